// A model's network, from `Model.for_browser()`, bound to parameter values.
// Expression trees become closures, so no text is ever evaluated.

/** A run that cannot go on, with a message for the user. */
export class ModelFault extends Error {}

const OPERATIONS = {
  "+": (a, b) => (y, t) => a(y, t) + b(y, t),
  "-": (a, b) => (y, t) => a(y, t) - b(y, t),
  "*": (a, b) => (y, t) => a(y, t) * b(y, t),
  "/": (a, b) => (y, t) => a(y, t) / b(y, t),
  "^": (a, b) => (y, t) => a(y, t) ** b(y, t),
  "<": (a, b) => (y, t) => +(a(y, t) < b(y, t)),
  "<=": (a, b) => (y, t) => +(a(y, t) <= b(y, t)),
  ">": (a, b) => (y, t) => +(a(y, t) > b(y, t)),
  ">=": (a, b) => (y, t) => +(a(y, t) >= b(y, t)),
  neg: (a) => (y, t) => -a(y, t),
  exp: (a) => (y, t) => Math.exp(a(y, t)),
  log: (a) => (y, t) => Math.log(a(y, t)),
  sqrt: (a) => (y, t) => Math.sqrt(a(y, t)),
  abs: (a) => (y, t) => Math.abs(a(y, t)),
  min: (a, b) => (y, t) => Math.min(a(y, t), b(y, t)),
  max: (a, b) => (y, t) => Math.max(a(y, t), b(y, t)),
  if: (test, yes, no) => (y, t) => (test(y, t) !== 0 ? yes(y, t) : no(y, t)),
};

export const uses = ([op, ...args], leaf) =>
  op === leaf || args.some((arg) => Array.isArray(arg) && uses(arg, leaf));

/** A function of the slots and the time. Parts that depend on neither are worked out once. */
function compile(tree, parameters) {
  const [op, first] = tree;
  if (op === "slot") return (y) => y[first];
  if (op === "time") return (_, t) => t;
  if (op === "number") return constant(first);
  if (op === "parameter") return constant(parameters[first]);
  const slots = op === "+" && summedSlots(tree);
  if (slots) return (y) => sumOf(y, slots);
  if (!Object.hasOwn(OPERATIONS, op)) throw new ModelFault(`Unknown operation '${op}'.`);
  const args = tree.slice(1).map((arg) => compile(arg, parameters));
  const closure = OPERATIONS[op](...args);
  return args.every((arg) => arg.constant) ? constant(closure()) : closure;
}

/** The slots of a tree that only adds slots up, as a compartment with stages does. */
function summedSlots([op, ...args]) {
  if (op !== "+") return op === "slot" ? args : null;
  const parts = args.map(summedSlots);
  return parts.includes(null) ? null : parts.flat();
}

const constant = (value) => Object.assign(() => value, { constant: true });

export function sumOf(values, slots) {
  let sum = 0;
  for (let i = 0; i < slots.length; i++) sum += values[slots[i]];
  return sum;
}

export function slotsWithRole(model, ...roles) {
  return Object.entries(model.stages).flatMap(([name, slots]) =>
    roles.includes(model.description.compartments[name].role) ? slots : [],
  );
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
  bind(tree) {
    return compile(tree, this.parameters);
  }

  initialState(whole = false) {
    const state = Float64Array.from([...this.model.initial.map((tree) => this.bind(tree)()), 0]);
    for (const [name, slots] of Object.entries(this.model.stages)) {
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

  /** The rate functions, with the levers as they stand on a day. */
  ratesOn(day) {
    if (!this.changes.length) return (this.#resting ??= this.restingRates());
    const current = this.changes.filter(({ start, end }) => start <= day && day < end);
    const levers = this.model.levers.map((lever) =>
      current.reduce((product, one) => (one.lever === lever ? product * one.factor : product), 1),
    );
    return this.#ratesWith(levers);
  }

  restingRates() {
    return this.#ratesWith(this.model.levers.map(() => 1));
  }

  #ratesWith(levers) {
    const key = levers.join();
    if (!this.#rates.has(key)) {
      const parameters = [...this.parameters, ...levers];
      this.#rates.set(
        key,
        this.model.rates.map((tree) => compile(tree, parameters)),
      );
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
    y.push(quantity(path.states[i], path.times[i]));
  }
  return { x, y };
}

/** The values of a trace on whole days. */
export const byDay = ({ x, y }) => y.filter((_, i) => Number.isInteger(x[i]));

/** A compartment or an output along a path. A daily one is the rise since the day before. */
export function seriesTrace(network, path, name, lastDay) {
  const { tree, daily } = network.model.series[name];
  const whole = trace(path, network.bind(tree), lastDay);
  if (!daily) return whole;
  const levels = byDay(whole);
  return { x: [...levels.keys()], y: levels.map((level, day) => level - levels[day && day - 1]) };
}

export const infectiousTrace = (network, path, lastDay) =>
  trace(path, (state) => sumOf(state, network.infectious), lastDay);
