// The curves as CSV, a row for each day.

import { byDay, infectiousTrace, seriesTrace } from "../solver/network.mjs";
import { reproductionNumber, withLevers } from "../solver/reproduction.mjs";
import { dateOf } from "./numbers.mjs";

function cell(value) {
  if (typeof value === "string") return /[",]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value;
  return Number.isFinite(value) ? Number(value.toPrecision(13)) : "";
}

/** The page's own columns have a space in their names, which no name in a model can have. */
export function curvesCsv(scene, { runs }, comparison) {
  const { model, live, pinned, dayZero, names } = scene;
  const last = Math.max(scene.days, scene.fullDays);
  const days = [...Array(Math.min(live.path.extendTo(last).day, last) + 1).keys()];
  const infectious = ({ network, path }) => byDay(infectiousTrace(network, path.extendTo(last), last));
  const columns = [["day", days]];
  if (dayZero)
    columns.push([
      "calendar date",
      days.map((day) => dateOf(dayZero, day).toISOString().slice(0, 10)),
    ]);
  for (const name in model.series) {
    const trace = seriesTrace(live.network, live.path, name, last);
    columns.push([name, byDay(withLevers(live.network, name, trace))]);
  }
  if (scene.hasOutbreak) {
    if (!scene.pinFault) columns.push(["pinned infectious", infectious(pinned)]);
    if (scene.capacity) columns.push(["healthcare capacity", days.map(() => scene.capacity)]);
    runs.forEach((run, i) => columns.push([`run ${i + 1} infectious`, byDay(run.infectious)]));
    if (names) columns.push([`${names.live} infectious`, infectious(live)]);
    if (names && !scene.pinFault) columns.push([`${names.pinned} infectious (pinned)`, infectious(pinned)]);
  }
  if (model.reproduction?.varies)
    columns.push(["reproduction number", days.map((day) => reproductionNumber(live.network, day))]);
  for (const { target, asNew, observed, modelled } of comparison?.measures ?? []) {
    const what = `${asNew ? "new " : ""}${target.label.toLowerCase()}`;
    const onDays = ({ x, y }) => days.map((day) => y[x.indexOf(day)]);
    columns.push([`observed ${what}`, onDays(observed)], [`modelled ${what}`, onDays(modelled)]);
  }
  const rows = days.map((day) => columns.map(([, values]) => values[day]));
  return [columns.map(([name]) => name), ...rows].map((row) => `${row.map(cell).join()}\r\n`).join("");
}
