// The reproduction number from the next-generation matrix: the twin of models/reproduction.py,
// which explains the method and makes the plan.

import { sumOf } from "./network.mjs";

const TRACE = 1e-4;
const LEAK = 1e-12;
const ENDLESS = 1e8;
const TOLERANCE = 1e-3;

/** With everyone susceptible. A day brings its rates, distancing too. NaN where there is none. */
export function reproductionNumber(network, day = null) {
  const plan = network.model.reproduction;
  if (!plan) return derivedValues(network).get("R0") ?? NaN;
  const rates = day === null ? network.restingRates() : network.ratesOn(day);
  return fromMatrix(network, plan, rates, day ?? 0);
}

/** By name. The twin of `derived_values` in models/formulas.py, which explains the check on R0. */
export function derivedValues(network) {
  const { derived, formulas } = network.model;
  const values = new Map(Object.entries(derived).map(([name, tree]) => [name, network.bind(tree)()]));
  for (const { name, days, dependents } of formulas.r0) {
    const numbers = days.map((day) => fromMatrix(network, formulas.plan, network.restingRates(), day));
    const matrix = numbers.reduce((sum, number) => sum + number) / days.length;
    if (Math.abs(values.get(name) - matrix) <= 1e-9 + TOLERANCE * matrix) continue;
    values.set(name, matrix);
    for (const dependent of dependents) values.set(dependent, NaN);
  }
  return values;
}

const leverFactors = new WeakMap(); // for each network, since all its realizations share them

/** A series' trace. If it is a formula for Rt, which knows no levers, it falls as they cut Rt. */
export function withLevers(network, name, trace) {
  const { plan, rt } = network.model.formulas;
  if (!rt.includes(name) || !network.changes.length) return trace;
  if (!leverFactors.has(network)) leverFactors.set(network, new Map());
  const factors = leverFactors.get(network);
  const factorOn = (day) => {
    const [rates, resting] = [network.ratesOn(day), network.restingRates()];
    if (rates === resting) return 1;
    const when = plan.varies ? day : rates;
    if (!factors.has(when)) {
      const [cut, whole] = [rates, resting].map((each) => fromMatrix(network, plan, each, day));
      factors.set(when, whole ? cut / whole : 1);
    }
    return factors.get(when);
  };
  return { ...trace, y: trace.y.map((value, i) => value * factorOn(Math.floor(trace.x[i]))) };
}

function fromMatrix(network, plan, rates, day) {
  const { infected } = plan;
  const state = diseaseFreeState(network, plan);
  const rateOf = (flow) => rates.each[flow.rate](state, day);
  const rowsOf = (flows, trace) => slopes(network, flows, state, rateOf, trace, infected);
  const [fresh, doubled] = [rowsOf(plan.infections, TRACE), rowsOf(plan.infections, 2 * TRACE)];
  const scale = Math.max(...fresh.map((row) => Math.max(...row.map(Math.abs))));
  const linear = (slope, i, slot) =>
    Math.abs(slope - doubled[i][slot]) <= 1e-3 * scale &&
    (infected.includes(slot) ? slope >= 0 : Math.abs(slope) <= 1e-3 * scale);
  if (!fresh.every((row, i) => row.every((slope, slot) => linear(slope, i, slot)))) return NaN;

  const exits = rowsOf(plan.moves, TRACE).map((row, i) =>
    infected.map((slot, k) => (i === k) * LEAK - row[slot]),
  );
  const entries = [...new Set(plan.infections.map(({ target }) => infected.indexOf(target)))];
  const stays = solve(
    exits,
    infected.map((_, i) => entries.map((entry) => +(entry === i))),
  );
  if (!stays) return NaN;
  const infecting = entries.map((entry) => infected.map((slot) => fresh[entry][slot]));
  const number = spectralRadius(product(infecting, stays));
  return number < ENDLESS ? number : NaN;
}

function diseaseFreeState(network, { pools, infected, records }) {
  const state = network.initialState();
  for (const { slots, susceptible } of pools.filter((pool) => pool.susceptible.length)) {
    const everyone = sumOf(state, slots);
    const weights = susceptible.map((slot) => state[slot] + 1e-100);
    for (const slot of slots) state[slot] = 0;
    const total = weights.reduce((sum, weight) => sum + weight);
    susceptible.forEach((slot, i) => (state[slot] = (everyone * weights[i]) / total));
  }
  for (const slot of [...infected, ...records]) state[slot] = 0;
  return state;
}

/** How the flows' net effect on each of `rows` grows with each slot. */
function slopes(network, flows, state, rateOf, trace, rows) {
  const resting = state.slice();
  const amount = (flow) => {
    const counts = rows.includes(flow.source) ? state : resting;
    const people = flow.source < 0 ? 1 : counts[flow.source];
    return people > 0 ? people * rateOf(flow) : 0;
  };
  const everySlot = [...network.model.initial.keys()];
  const found = rows.map(() => everySlot.map(() => 0));
  for (const flow of flows) {
    const before = amount(flow);
    const [loser, gainer] = [found[rows.indexOf(flow.source)], found[rows.indexOf(flow.target)]];
    const ownSource = flow.source < 0 ? [] : [flow.source];
    for (const slot of network.feedback[flow.rate] ? everySlot : ownSource) {
      const was = state[slot];
      state[slot] += trace;
      const slope = (amount(flow) - before) / trace;
      state[slot] = was;
      if (loser) loser[slot] -= slope;
      if (gainer) gainer[slot] += slope;
    }
  }
  return found;
}

/** Gauss-Jordan elimination. Every pivot is positive if the infected leave at all; else null. */
function solve(matrix, sides) {
  const rows = matrix.map((row, i) => [...row, ...sides[i]]);
  for (const [i, pivot] of rows.entries()) {
    if (!(pivot[i] > 0 && pivot[i] < Infinity)) return null;
    for (const row of rows) {
      const factor = row[i] / pivot[i];
      if (row !== pivot && factor) for (let k = i; k < row.length; k++) row[k] -= factor * pivot[k];
    }
  }
  return rows.map((row, i) => row.slice(rows.length).map((value) => value / row[i]));
}

const product = (a, b) =>
  a.map((row) => b[0].map((_, k) => row.reduce((sum, value, j) => sum + value * b[j][k], 0)));

/** Gelfand's formula by repeated squaring, which also copes with host-vector cycles. */
function spectralRadius(matrix) {
  if (matrix.length === 1) return Math.abs(matrix[0][0]);
  let logRadius = 0;
  for (let power = 1; power < 2 ** 40; power *= 2) {
    const norm = matrix.flat().reduce((sum, value) => sum + Math.abs(value), 0);
    if (norm === 0) return 0;
    logRadius += Math.log(norm) / power;
    const scaled = matrix.map((row) => row.map((value) => value / norm));
    matrix = product(scaled, scaled);
  }
  return Math.exp(logRadius);
}
