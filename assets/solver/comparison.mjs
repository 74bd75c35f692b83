// The model against observed counts. This is the twin of inference/request/targets.py and
// inference/scoring/distances.py, so the error is the one that a least-squares fit reports.

import { byDay, treeTrace } from "./network.mjs";

const LOG_OFFSET = 10;
const rises = (levels) => levels.slice(1).map((level, i) => level - levels[i]);

/** The model's measure on the scale of the data, which may start late or miss some days. */
function placed(network, path, target, days) {
  const tree = network.model.measures[target.measure];
  const curve = treeTrace(network, path, tree, days, target.cumulative);
  const daily = byDay(curve);
  let shift = target.origin === null ? 0 : target.origin - daily[0];
  if (target.counted.every(Boolean))
    return { x: curve.x, y: curve.y.map((value) => value + shift) };
  const y = daily.map((value, day) => {
    if (day && !target.counted[day]) shift -= value - daily[day - 1];
    return value + shift;
  });
  return { x: [...y.keys()], y };
}

/** The error, and for each measure the `observed` and `modelled` traces that it compares. */
export function compare(overlay, { network, path }) {
  const logged = overlay.distance === "log";
  const scaled = logged ? (value) => Math.log(Math.max(value, 0) + LOG_OFFSET) : Number;
  let squares = 0;
  const measures = overlay.targets.map((target) => {
    const curve = placed(network, path, target, overlay.days);
    const daily = byDay(curve);
    const asNew = logged && target.cumulative;
    const compared = asNew ? rises : (levels) => levels;
    const [found, wanted] = [
      compared(target.days.map((day) => daily[day])),
      compared(target.levels),
    ];
    found.forEach(
      (value, i) => (squares += (scaled(value) - scaled(wanted[i])) ** 2 / found.length),
    );
    const x = target.days.slice(asNew ? 1 : 0);
    const observed = { x, y: compared(target.reported) };
    return { target, asNew, observed, modelled: asNew ? { x, y: found } : curve };
  });
  return { error: Math.sqrt(squares), logged, measures };
}
