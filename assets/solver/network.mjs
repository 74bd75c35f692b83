// A model's network, from `Model.for_browser()`, bound to parameter values.

import { drifts } from "./drift.mjs";
import { ModelFault, Program, compile } from "./program.mjs";

export { ModelFault };

export const uses = (tree, leaf) =>
  tree[0] === leaf || tree.some((arg) => Array.isArray(arg) && uses(arg, leaf));

export function sumOf(values, slots) {
  let sum = 0;
  for (let i = 0; i < slots.length; i++) sum += values[slots[i]];
  return sum;
}

/** The slots that hold people, and not records of people who are also in another. */
export const slotsOfPeople = (model) =>
  Object.values(model.stages)
    .flat()
    .filter((slot) => !model.records.includes(slot));

export function slotsWithRole(model, ...roles) {
  return Object.entries(model.stages)
    .flatMap(([name, slots]) =>
      roles.includes(model.description.compartments[name].role) ? slots : [],
    )
    .filter((slot) => !model.records.includes(slot));
}

/** Share the first stage's people out. Rounding the running sums keeps their total. */
function shareOut(state, slots, ratio, whole) {
  const weights = slots.map((_, stage) => ratio ** stage);
  const [total, all] = [state[slots[0]], weights.reduce((sum, weight) => sum + weight)];
  let [weight, before] = [0, 0];
  slots.forEach((slot, stage) => {
    const exact = total * ((weight += weights[stage]) / all);
    const upTo = whole ? Math.round(exact) : exact;
    [state[slot], before] = [upTo - before, upTo];
  });
}

export class Network {
  #rates = new Map();
  #resting = null;

  /** `changes` are `{lever, factor, start, end}`, in force on whole days with start <= t < end. */
  constructor(model, values, changes = []) {
    this.model = model;
    this.changes = changes;
    this.parameters = model.parameters.map(
      (name) => values[name] ?? model.description.parameters[name].default,
    );
    this.infectious = slotsWithRole(model, "infectious");
    this.infected = slotsWithRole(model, "exposed", "infectious");
    const ill = [...this.infected, ...slotsWithRole(model, "isolated")];
    const susceptible = slotsWithRole(model, "susceptible");
    // Births or waning immunity can bring an outbreak back, however long it has been quiet.
    this.replenished = model.flows.some(
      (flow) => susceptible.includes(flow.target) && !susceptible.includes(flow.source),
    );
    // One slot beyond the model's own counts everyone who has been infected.
    this.infections = model.initial.length;
    this.feedback = model.rates.map((rate) => uses(rate, "slot"));
    this.flows = model.flows.map(({ rate, source, target, counter }) => {
      const infects = this.infected.includes(target) && !ill.includes(source);
      const gains = [target, counter, infects ? this.infections : -1].filter((slot) => slot >= 0);
      return { rate, source, target, gains, feedback: this.feedback[rate] };
    });
  }

  /** A tree of the model's as a function of the slots and the time. */
  bind(tree, parameters = this.parameters) {
    return compile(tree, parameters, this.model.tables);
  }

  initialState(whole = false) {
    const { registers, results } = new Program(this.model.initial, this.parameters);
    const state = new Float64Array(results.length + 1);
    results.forEach((register, slot) => (state[slot] = registers[register]));
    for (const [name, slots] of Object.entries(this.model.stages)) {
      if (Object.hasOwn(this.model.stage_ratios, name)) {
        shareOut(state, slots, this.bind(this.model.stage_ratios[name])(state), whole);
      }
      for (const slot of slots) {
        if (!(state[slot] >= 0 && state[slot] < Infinity)) {
          const { label } = this.model.description.compartments[name];
          const people = state[slot].toLocaleString("en");
          throw new ModelFault(`${label} (${name}) would start with ${people} people.`);
        }
        if (whole) state[slot] = Math.round(state[slot]);
      }
    }
    state[this.infections] = sumOf(state, this.infected);
    return state;
  }

  /** The rates with the levers as they stand on a day: `each` a function, and `all` a program. */
  ratesOn(day) {
    if (!this.changes.length) return (this.#resting ??= this.restingRates());
    return this.#ratesWith(this.leversOn(day));
  }

  leversOn(day) {
    const current = this.changes.filter(({ start, end }) => start <= day && day < end);
    return this.model.levers.map((lever) =>
      current.reduce((product, one) => (one.lever === lever ? product * one.factor : product), 1),
    );
  }

  restingRates() {
    return this.#ratesWith(this.model.levers.map(() => 1));
  }

  #ratesWith(levers) {
    const key = levers.join();
    if (!this.#rates.has(key)) {
      const parameters = [...this.parameters, ...levers];
      const { rates, tables } = this.model;
      const each = rates.map((tree) => this.bind(tree, parameters));
      this.#rates.set(key, { each, all: new Program(rates, parameters, tables) });
    }
    return this.#rates.get(key);
  }

  badRate(flow, rate, time) {
    const fault = rate < 0 ? "negative" : rate > 0 ? "infinite" : "undefined";
    const name = this.model.rate_names[flow.rate];
    return new ModelFault(
      `The rate of the transition '${name}' is ${fault} on day ${time.toFixed(1)}.`,
    );
  }
}

/** A quantity along a path, which has `times` and `states`, as `{x, y}`. */
export function trace(path, quantity, lastDay) {
  const [x, y] = [[], []];
  for (let i = 0; i < path.times.length && path.times[i] <= lastDay; i++) {
    x.push(path.times[i]);
    y.push(quantity(path.states[i], path.times[i], i));
  }
  return { x, y };
}

/**
 * A tree along a path. If the path drifts, it has the `parameters` that led to each state.
 * Their steps then act on what a running `total` gains, and not on what it already holds.
 */
export function treeTrace(network, path, tree, lastDay, total = false) {
  let quantity = network.bind(tree);
  if (!path.parameters || !drifts(network.model, tree)) return trace(path, quantity, lastDay);
  let shift = 0;
  const drifting = (state, time, i) => {
    if (i && path.parameters[i] !== path.parameters[i - 1]) {
      const [before, last] = [quantity, [path.states[i - 1], path.times[i - 1]]];
      quantity = network.bind(tree, path.parameters[i]);
      if (total) shift += before(...last) - quantity(...last);
    }
    return quantity(state, time) + shift;
  };
  return trace(path, drifting, lastDay);
}

/** The values of a trace on whole days. */
export const byDay = ({ x, y }) => y.filter((_, i) => Number.isInteger(x[i]));

/** A compartment or an output along a path. A daily one is the rise since the day before. */
export function seriesTrace(network, path, name, lastDay) {
  const { tree, daily } = network.model.series[name];
  const whole = treeTrace(network, path, tree, lastDay, daily);
  if (!daily) return whole;
  const levels = byDay(whole);
  return { x: [...levels.keys()], y: levels.map((level, day) => level - levels[day && day - 1]) };
}

export const infectiousTrace = (network, path, lastDay) =>
  trace(path, (state) => sumOf(state, network.infectious), lastDay);
