// Keeps each scenario's range slider and its two dates in step. See components/pages/scenarios/editor.py.
(() => {
  "use strict";
  const DAY = 86_400_000;

  /** NaN where the data have day numbers and no dates. */
  const dayZero = () => Date.parse(document.getElementById("scenario-editors")?.dataset.dayZero);

  function asText(day) {
    if (Number.isNaN(dayZero())) return String(day);
    return new Date(dayZero() + day * DAY).toISOString().slice(0, 10);
  }

  const asDay = (text) =>
    Number.isNaN(dayZero()) ? Number(text) : Math.round((Date.parse(text) - dayZero()) / DAY);

  function matchDates(range, from, until, daysAhead, lastDay) {
    const { no_update: same, callback_context: context } = dash_clientside;
    const last = lastDay + Number(daysAhead);
    const dragged =
      context.triggered.length === 1 && context.triggered_id?.scenario === "dates";
    if (dragged) {
      const start = Math.min(range[0], last - 1);
      const end = Math.max(range[1], start + 1);
      return [[start, end], same, asText(start), end === last ? "" : asText(end)];
    }
    const typed = [from?.trim() ? asDay(from.trim()) : lastDay, until?.trim() ? asDay(until.trim()) : last];
    const placed = typed.map((day) => Math.max(0, Math.min(day, last)));
    // The server explains a date that cannot be read.
    return [placed[0] <= placed[1] ? placed : same, last, same, same];
  }

  /** Build the page again, with no new entry in the history. */
  function reopen(ready) {
    if (!ready) return;
    const route = { path: location.pathname, search: location.search, visit: Date.now() };
    dash_clientside.set_props("route", { data: route });
  }

  window.dccFunctions = Object.assign(window.dccFunctions ?? {}, { scenarioDay: asText });
  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, { scenarios: { matchDates, reopen } });
})();
