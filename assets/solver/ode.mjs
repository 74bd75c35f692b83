// The deterministic limit, by the adaptive Dormand-Prince 5(4) method. Steps end at each midnight,
// where levers switch and observations fall.

import { ModelFault, sumOf } from "./network.mjs";
import { unrounded } from "./program.mjs";

const RELATIVE_ERROR = 1e-7;
const ABSOLUTE_ERROR = 1e-12;
const SHORTEST = 1e-11; // a step this short is taken whatever its error, to pass a jump in a rate
const MAX_COUNT = 1e30;
const WORK_BUDGET = 1_500_000; // steps times flows and slots, so that no model can hang the page
const NODES = [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1];
const WEIGHTS = [
  [],
  [1 / 5],
  [3 / 40, 9 / 40],
  [44 / 45, -56 / 15, 32 / 9],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
].map((row) => Float64Array.from(row));
const ERRORS = Float64Array.of(
  71 / 57600,
  0,
  -71 / 16695,
  71 / 1920,
  -17253 / 339200,
  22 / 525,
  -1 / 40,
);
// The method's dense output (Hairer, Nørsett and Wanner) is the Hermite cubic plus a quartic bulge.
const BULGES = Float64Array.of(
  -12715105075 / 11282082432,
  0,
  87487479700 / 32700410799,
  -10690763975 / 1880347072,
  701980252875 / 199316789632,
  -1453857185 / 822651844,
  69997945 / 29380423,
);

/** A path that grows on demand. If it cannot, it keeps the days it has and says why in `fault`. */
export class Solution {
  day = 0;
  fault = null;
  times = [0];
  /** For each step, the slope of the infectious count at its start and its end, and its bulge. */
  slopes = [];
  #step = 0.1;
  #stepsLeft;
  #stages;
  #trial;
  #flows;
  #badRate = null;

  constructor(network) {
    this.network = network;
    this.states = [Array.from(network.initialState())];
    const slots = this.states[0].length;
    this.#stepsLeft = Math.min(WORK_BUDGET / (slots + network.flows.length), 60_000);
    this.#stages = NODES.map(() => new Float64Array(slots));
    this.#trial = new Float64Array(slots);
    // For each flow: its rate, its source, and up to three slots that gain.
    const row = ({ rate, source, gains: [a = -1, b = -1, c = -1] }) => [rate, source, a, b, c];
    this.#flows = Int32Array.from(network.flows.flatMap(row));
  }

  extendTo(day) {
    try {
      while (this.day < day && !this.fault) this.#advanceOneDay();
    } catch (error) {
      if (!(error instanceof ModelFault)) throw error;
      this.fault = error;
    }
    return this;
  }

  #advanceOneDay() {
    const rates = this.network.ratesOn(this.day).all;
    for (let done = 0; done < 1;) {
      const now = this.day + done;
      if (--this.#stepsLeft < 0) {
        throw new ModelFault(`By day ${now.toFixed(1)} the rates are too fast to follow here.`);
      }
      const step = Math.min(this.#step, 1 - done);
      const error = this.#attempt(rates, done, step);
      if (step <= SHORTEST && this.#badRate) throw this.network.badRate(...this.#badRate, now);
      const accepted = !this.#badRate && (error <= 1 || step <= SHORTEST);
      if (accepted) {
        done = done + step > 1 - SHORTEST ? 1 : done + step;
        const state = [];
        for (let slot = 0; slot < this.#trial.length; slot++) state.push(this.#trial[slot]);
        if (!state.every((count) => count < MAX_COUNT)) {
          throw new ModelFault(`By day ${now.toFixed(1)} the model grows without limit.`);
        }
        this.times.push(this.day + done);
        this.states.push(state);
        this.slopes.push(this.#infectiousSlopes());
        this.#stages[0].set(this.#stages[6]);
      }
      // A step that was cut short by midnight says little about the next.
      if (!accepted || step === this.#step) {
        const growth = Math.min(Math.max(0.9 * error ** -0.2, 0.2), 5) || 0.2;
        this.#step = Math.min(Math.max(step * growth, SHORTEST), 1);
      }
    }
    this.day++;
  }

  #infectiousSlopes() {
    const [stages, { infectious }] = [this.#stages, this.network];
    let bulge = 0;
    for (let k = 0; k < 7; k++) bulge += BULGES[k] * sumOf(stages[k], infectious);
    return [sumOf(stages[0], infectious), sumOf(stages[6], infectious), bulge];
  }

  /** Leave the state one step on in `#trial`, and return its error over the error allowed. */
  #attempt(rates, done, step) {
    const [state, stages, trial] = [this.states.at(-1), this.#stages, this.#trial];
    this.#badRate = null;
    // After the day's first step, the slopes at the start are known from the step before.
    for (let stage = done > 0 ? 1 : 0; stage < 7; stage++) {
      const weights = WEIGHTS[stage];
      for (let slot = 0; slot < trial.length; slot++) trial[slot] = state[slot];
      for (let k = 0; k < stage; k++) {
        const weight = step * weights[k];
        const slope = stages[k];
        for (let slot = 0; slot < trial.length; slot++) trial[slot] += weight * slope[slot];
      }
      for (let slot = 0; slot < trial.length; slot++) if (trial[slot] < 0) trial[slot] = 0;
      // Keeping inside the day makes a rate that switches at midnight smooth.
      const time = this.day + Math.min(Math.max(done + step * NODES[stage], 1e-10), 1 - 1e-10);
      this.#differentiate(rates, time, stages[stage]);
      if (this.#badRate) return Infinity;
    }
    // A nearly empty slot need be no more exact than the infected count, which sets the future.
    const least =
      ABSOLUTE_ERROR + RELATIVE_ERROR * Math.min(sumOf(state, this.network.infected), 1);
    let error = 1e-10;
    for (let slot = 0; slot < trial.length; slot++) {
      let gap = 0;
      for (let stage = 0; stage < 7; stage++) gap += ERRORS[stage] * stages[stage][slot];
      const allowed = least + RELATIVE_ERROR * Math.max(state[slot], trial[slot]);
      error = Math.max(error, Math.abs(step * gap) / allowed);
    }
    return error;
  }

  #differentiate(rates, time, slope) {
    const state = this.#trial;
    const flows = this.#flows;
    const { registers, results } = rates;
    rates.run(state, time);
    for (let slot = 0; slot < slope.length; slot++) slope[slot] = 0;
    for (let i = 0; i < flows.length; i += 5) {
      const source = flows[i + 1];
      const people = source < 0 ? 1 : state[source];
      if (!(people > 0)) continue;
      const rate = unrounded(registers[results[flows[i]]]);
      if (!(rate >= 0 && rate < Infinity)) this.#badRate ??= [this.network.flows[i / 5], rate];
      if (source >= 0) slope[source] -= rate * people;
      for (let k = i + 2; k < i + 5 && flows[k] >= 0; k++) slope[flows[k]] += rate * people;
    }
  }
}
