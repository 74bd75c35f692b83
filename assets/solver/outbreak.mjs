// Follow an outbreak to its end, however long the chart is, and measure it.

import { Network, infectiousTrace, slotsOfPeople, sumOf } from "./network.mjs";
import { Solution } from "./ode.mjs";

const LONGEST = 3650; // days
const NOBODY = 1e-3; // so few are infected that the totals can no longer move by one person
const QUIET_DAYS = 30;

export class Outbreak {
  #curve;

  /** Throws a ModelFault unless the model can be followed for the days that its file names. */
  constructor(model, values, changes = []) {
    const network = (this.network = new Network(model, values, changes));
    const path = (this.path = new Solution(network).extendTo(model.description.days));
    if (path.fault) throw path.fault;
    this.population = sumOf(path.states[0], slotsOfPeople(model));
    this.ended = network.infectious.length > 0 && this.#followToTheEnd();
    /** The days that the measures cover, which stay as they are if a chart extends the path. */
    this.days = path.day;
    this.#curve = this.#monotonePieces(infectiousTrace(network, path, this.days));
    this.totalInfected = path.states[path.times.lastIndexOf(this.days)][network.infections];
    this.peak = this.peakFrom(0);
  }

  #followToTheEnd() {
    const { network, path } = this;
    const infected = (day) => sumOf(path.states[path.times.lastIndexOf(day)], network.infected);
    const lastChange = Math.max(0, ...network.changes.map(({ end }) => Math.min(end, LONGEST)));
    // However few are left, they can start a second wave unless their number is also falling.
    const over = (day) =>
      infected(day) < NOBODY &&
      infected(day) <= Math.min(infected(day - 1), infected(day - QUIET_DAYS));
    if (network.replenished) {
      // It may never end. Follow it for the model's own days, and at least until it has peaked.
      path.extendTo(Math.min(lastChange + 365, LONGEST));
      const now = infected(path.day);
      if (path.states.every((state) => sumOf(state, network.infected) <= now))
        path.extendTo(LONGEST);
      return false;
    }
    // A table may bring the infection back, up to its last day.
    const lastEvent = Math.max(lastChange, ...network.model.tables.map(({ days }) => days.at(-1)));
    path.extendTo(Math.min(lastEvent + QUIET_DAYS, LONGEST));
    while (!path.fault && path.day < LONGEST && !over(path.day)) path.extendTo(path.day + 1);
    return !path.fault && path.day < LONGEST;
  }

  /** Between two steps the count follows the solver's own interpolant. */
  #monotonePieces({ x, y }) {
    const pieces = [];
    for (let i = 0; i + 1 < x.length; i++) {
      const [start, length, rise] = [x[i], x[i + 1] - x[i], y[i + 1] - y[i]];
      const slopes = this.path.slopes[i];
      const [a, b, bulge] = [slopes[0] * length, slopes[1] * length, slopes[2] * length];
      const [square, cube] = [3 * rise - 2 * a - b, a + b - 2 * rise];
      const at = (t) => {
        const u = (t - start) / length;
        return y[i] + u * (a + u * (square + u * cube)) + bulge * (u * (1 - u)) ** 2;
      };
      if (a * b < 0) {
        const slope = (u) =>
          a + u * (2 * square + 3 * u * cube + 2 * bulge * (1 - u) * (1 - 2 * u));
        const turn = start + length * crossing(slope, 0, 1);
        pieces.push({ from: start, day: turn, before: y[i], value: at(turn), at });
        pieces.push({ from: turn, day: x[i + 1], before: at(turn), value: y[i + 1], at });
      } else pieces.push({ from: start, day: x[i + 1], before: y[i], value: y[i + 1], at });
    }
    return [{ from: 0, day: 0, before: y[0], value: y[0] }, ...pieces];
  }

  /** The most people infectious at once on or after a whole day, as `{day, value}`. */
  peakFrom(first) {
    let best = { day: first, value: -1 };
    for (const { day, value } of this.#curve) {
      if (day >= first && value > best.value * (1 + 1e-12)) best = { day, value };
    }
    return best;
  }

  daysOver(level) {
    let days = 0;
    for (const { from, day, before, value, at } of this.#curve) {
      if (before > level && value > level) days += day - from;
      else if (before > level || value > level) {
        const when = crossing((t) => at(t) - level, from, day);
        days += before > level ? when - from : day - when;
      }
    }
    return days;
  }

  /** The last day on which the curve would show on a chart of its own height. */
  get lastVisibleDay() {
    const floor = Math.max(this.peak.value / 100, Math.min(0.5, this.peak.value / 2));
    return this.#curve.findLast(({ value }) => value > floor)?.day ?? 0;
  }

  /** The day on which under one person is infected, if the equations then bring it back. */
  get revivedAfter() {
    const { states, times } = this.path;
    const alive = (state) => sumOf(state, this.network.infected) >= 1 - 1e-9;
    const gone = states.findIndex((state, i) => i && times[i] >= 1 && !alive(state));
    const wasAlive = gone > 0 && states.slice(0, gone).some(alive);
    return wasAlive && states.findLastIndex(alive) > gone ? times[gone] : null;
  }
}

/** Where a function that changes sign between two points is zero, by bisection. */
function crossing(f, low, high) {
  const startsAbove = f(low) > 0;
  for (let i = 0; i < 30; i++) {
    const middle = (low + high) / 2;
    if (f(middle) > 0 === startsAbove) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}
