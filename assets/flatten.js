// The sliders of "Flatten this curve". See components/pages/scenarios/present/page.py.
// Dash drops an answer that a newer request has overtaken, so a steady drag would never redraw.
// Here only one request is out at a time, and the latest settings follow when it is answered.
(() => {
  "use strict";
  const DAY = 86_400_000;
  const SETTLED_MS = 350;
  const LOST_MS = 10_000; // a request that failed must not hold up the next for ever
  const set = (id, props) => document.getElementById("flatten-layout") && dash_clientside.set_props(id, props);
  let [wanted, sent, sentAt, serial, timer] = [null, null, 0, 0, null];

  /** For assets/saving.js, which cannot see the pauses between these requests. */
  const catchingUp = (is) => document.getElementById("flatten-layout")?.setAttribute("data-catching-up", is);

  function send() {
    [sent, sentAt] = [wanted, Date.now()];
    set("flatten-asked", { data: { ...wanted, serial: ++serial } });
  }

  function inWords(fit, ahead) {
    if (!fit.dated) return `day ${fit.last + ahead}`;
    const date = new Date(Date.parse(fit.zero) + (fit.last + ahead) * DAY);
    const parts = { weekday: "long", day: "numeric", month: "long", timeZone: "UTC" };
    return date.toLocaleDateString("en-GB", parts);
  }

  function changed(cut, start, length, isolation, capacity, watch, days, hold, scale, kept, most, fit) {
    const { no_update: same, callback_context: context } = dash_clientside;
    if (!context.triggered_id) [wanted, sentAt] = [null, 0]; // the page has just opened
    const endless = length >= most || length >= Number(days);
    const resized = Number(days) !== most;
    const before = wanted;
    wanted = { cut, start, length, endless, isolation, capacity, watch, days, hold, scale, kept };
    const apartFromCut = (settings) => JSON.stringify({ ...settings, cut: 0, scale: 0, kept: 0 });
    if (before && apartFromCut(before) !== apartFromCut(wanted)) set("flatten-advice", { className: "stale" });
    clearTimeout(timer);
    catchingUp(true);
    if (Date.now() - sentAt > LOST_MS) {
      sentAt = Date.now();
      setTimeout(send);
    }
    return [
      cut ? `${Math.abs(cut)}% ${cut > 0 ? "fewer" : "more"} contacts` : "No change: drag to flatten the curve",
      `From ${inWords(fit, start)}`,
      endless ? "With no end" : `${length} day${length === 1 ? "" : "s"}, until ${inWords(fit, start + length)}`,
      resized && endless ? Number(days) : same,
      resized ? Number(days) : same,
      resized ? { [days]: "no end" } : same,
    ];
  }

  function answered(number) {
    if (number !== serial) return;
    if (sent !== wanted) return send();
    sentAt = 0;
    timer = setTimeout(() => {
      set("flatten-settled", { data: serial });
      catchingUp(false);
    }, SETTLED_MS);
  }

  function setCut(clicks, least) {
    if (clicks && least) set("flatten-cut", { value: least });
  }

  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, { flatten: { changed, answered, setCut } });
})();
