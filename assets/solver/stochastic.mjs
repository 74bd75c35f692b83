// One stochastic realization, for populations from a handful to billions.
//
// While events are few they are drawn one by one (Gillespie), so early extinction has its true
// chance. When they are many, each flow in turn moves a binomial number of people, through the
// flows in order for half a step and back for the other half (Strang splitting). That is of second
// order: a plain tau-leap at this step would visibly part from the ODE in a large population.

import { drifted } from "./drift.mjs";
import { ModelFault } from "./network.mjs";
import { unrounded } from "./program.mjs";
import { binomial, poisson, stream } from "./random.mjs";

const LONGEST_STEP = 0.25; // days; also how long a rate that varies with time is held still
const MOST_FEEDBACK = 0.08; // the most that a flow with feedback adds to its target in a step
const MOST_TURNOVER = 0.3; // the most that any rate times the step may be
const FEW_EVENTS = 30;
const MAX_STEPS = 500_000;
const MAX_COUNT = 1e15; // doubles count exactly up to 2 ** 53

/** A path with `times` and `states`, `samples` to a day. Its numbers depend on `seed` alone. */
export function realize(network, days, seed, samples = 1) {
  const run = new Run(network);
  const path = { times: [0], states: [run.state.slice()] };
  if (network.model.walks.length) path.parameters = [run.parameters];
  for (let sample = 0; sample < days * samples; sample++) {
    const day = sample / samples;
    if (Number.isInteger(day)) run.startDay(day, stream(seed, -1 - day));
    // A fresh stream for each stretch keeps a run recognisable while a slider moves.
    run.advance(day, (sample + 1) / samples, stream(seed, sample));
    path.times.push((sample + 1) / samples);
    path.states.push(run.state.slice());
    path.parameters?.push(run.parameters);
  }
  return path;
}

class Run {
  steps = 0;

  constructor(network) {
    this.network = network;
    this.parameters = network.parameters;
    this.flows = network.flows;
    this.state = network.initialState(true);
    this.knownRates = new Float64Array(network.model.rates.length);
    this.knownAt = new Float64Array(network.model.rates.length).fill(-1);
    this.propensities = new Float64Array(this.flows.length);
  }

  startDay(day, random) {
    const { network } = this;
    if (network.model.walks.length) {
      this.parameters = drifted(network.model, this.parameters, day, random);
      const withLevers = [...this.parameters, ...network.leversOn(day)];
      this.rates = network.model.rates.map((tree) => network.bind(tree, withLevers));
    } else this.rates = network.ratesOn(day).each;
  }

  advance(time, stop, random) {
    this.random = random;
    while (stop - time > 1e-9) {
      const total = this.measure(time + 1e-9);
      if (++this.steps > MAX_STEPS || total > MAX_COUNT) {
        throw new ModelFault(`By day ${time.toFixed(1)} there are too many events to follow here.`);
      }
      const step = Math.min(stop - time, this.longestStep());
      if (total * step < FEW_EVENTS) this.oneByOne(time + step / 2, step);
      else {
        for (const flow of this.flows) this.leap(flow, time + step / 4, step / 2);
        for (let i = this.flows.length; i--;)
          this.leap(this.flows[i], time + 0.75 * step, step / 2);
      }
      time += step;
    }
  }

  people(flow) {
    return flow.source < 0 ? 1 : this.state[flow.source];
  }

  rate(flow, time) {
    if (!flow.feedback && this.knownAt[flow.rate] === time) return this.knownRates[flow.rate];
    const rate = unrounded(this.rates[flow.rate](this.state, time));
    this.knownRates[flow.rate] = rate;
    this.knownAt[flow.rate] = time;
    if (!(rate >= 0 && rate < Infinity)) throw this.network.badRate(flow, rate, time);
    return rate;
  }

  move(flow, people) {
    if (flow.source >= 0) this.state[flow.source] -= people;
    for (const slot of flow.gains) this.state[slot] += people;
  }

  /** Set each flow's events a day, and return their sum. */
  measure(time) {
    let total = 0;
    for (let i = 0; i < this.flows.length; i++) {
      const people = this.people(this.flows[i]);
      total += this.propensities[i] = people > 0 ? people * this.rate(this.flows[i], time) : 0;
    }
    return total;
  }

  longestStep() {
    let step = LONGEST_STEP;
    this.flows.forEach((flow, i) => {
      const events = this.propensities[i];
      if (events === 0) return;
      if (flow.source >= 0) step = Math.min(step, (MOST_TURNOVER * this.people(flow)) / events);
      if (flow.feedback && flow.target >= 0) {
        step = Math.min(step, (MOST_FEEDBACK * Math.max(this.state[flow.target], 10)) / events);
      }
    });
    return step;
  }

  oneByOne(time, span) {
    for (let events = 0; events < 100 * FEW_EVENTS; events++) {
      const total = this.measure(time);
      span += Math.log(this.random()) / total;
      if (span < 0) return;
      let [chosen, left] = [0, this.random() * total];
      while ((left -= this.propensities[chosen]) > 0) chosen++;
      this.move(this.flows[chosen], 1);
    }
    // A rate that leapt within the step: take the rest of it in bulk.
    for (const flow of this.flows) this.leap(flow, time, span);
  }

  leap(flow, time, span) {
    const people = this.people(flow);
    if (people === 0) return;
    let rate = this.rate(flow, time);
    if (flow.feedback) {
      // Take the rate half-way through this flow's own move. Whole people keep the undoing exact.
      const expected =
        flow.source < 0 ? (rate * span) / 2 : -people * Math.expm1((-rate * span) / 2);
      const half = Math.min(
        Math.floor(expected + this.random()),
        flow.source < 0 ? Infinity : people - 1,
      );
      this.move(flow, half);
      rate = this.rate(flow, time);
      this.move(flow, -half);
    }
    const moved =
      flow.source < 0
        ? poisson(rate * span, this.random)
        : binomial(people, -Math.expm1(-rate * span), this.random);
    this.move(flow, moved);
  }
}
