// The curves as CSV, a row for each day. A model's names are letters and digits, so none is quoted.

import { byDay, infectiousTrace, seriesTrace } from "../solver/network.mjs";
import { dateOf } from "./numbers.mjs";

export function curvesCsv(scene, { runs, stale }) {
  const { model, live, pinned, dayZero } = scene;
  const last = Math.max(scene.days, scene.fullDays);
  const days = [...Array(Math.min(live.path.extendTo(last).day, last) + 1).keys()];
  const columns = [["day", days]];
  if (dayZero)
    columns.push([
      "calendar date",
      days.map((day) => dateOf(dayZero, day).toISOString().slice(0, 10)),
    ]);
  for (const name in model.series) {
    columns.push([name, byDay(seriesTrace(live.network, live.path, name, last))]);
  }
  if (scene.hasOutbreak) {
    const pin = infectiousTrace(pinned.network, pinned.path.extendTo(last), last);
    if (!scene.pinFault) columns.push(["pinned infectious", byDay(pin)]);
    if (scene.capacity) columns.push(["healthcare capacity", days.map(() => scene.capacity)]);
    if (!stale)
      runs.forEach((run, i) => columns.push([`run ${i + 1} infectious`, byDay(run.infectious)]));
  }
  const cell = (value) =>
    typeof value === "string" ? value : Number.isFinite(value) ? Number(value.toPrecision(13)) : "";
  const rows = days.map((day) => columns.map(([, values]) => cell(values[day])));
  return [columns.map(([name]) => name), ...rows].map((row) => `${row.join()}\r\n`).join("");
}
