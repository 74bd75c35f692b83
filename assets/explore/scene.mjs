// Everything that follows from the settings: the two outbreaks, the capacity and the days shown.

import { ModelFault, seriesTrace, uses } from "../solver/network.mjs";
import { Outbreak } from "../solver/outbreak.mjs";
import { CAPACITY, CUT, DAYS, END, START, changesOf } from "./settings.mjs";

// The chart lengthens in a few large steps, so that its axis holds still through most of a drag.
const LENGTHS = [15, 30, 60, 90, 120, 180, 240, 365, 540, 730, 1095, 1825, 3650];
const CAPACITY_SHARE = 0.45; // of the pinned peak, for a capacity that the user has not set
const recent = new Map();

export const outbreakKey = (model, values) =>
  JSON.stringify([model.parameters.map((name) => values[name]), changesOf(values)]);

function outbreak(model, values) {
  const key = outbreakKey(model, values);
  const kept = recent.get(key);
  const found =
    kept?.network.model === model ? kept : new Outbreak(model, values, changesOf(values));
  recent.delete(key);
  recent.set(key, found);
  if (recent.size > 3) recent.delete(recent.keys().next().value);
  return found;
}

/** How far, and for how long, one series is above another that is its capacity. */
function strain({ network, path, days }, names) {
  const [need, limit] = names.map((name) => seriesTrace(network, path, name, days));
  const excess = need.y.map((value, i) => value - limit.y[i]);
  let over = 0;
  for (let i = 1; i < excess.length; i++) {
    const [low, high] = [Math.min(excess[i - 1], excess[i]), Math.max(excess[i - 1], excess[i])];
    if (high > 0) over += (need.x[i] - need.x[i - 1]) * (low > 0 ? 1 : high / (high - low));
  }
  const { label } = network.model.description.outputs[names[1]];
  return { name: names[1], label, over, peak: need.y.reduce((a, b) => Math.max(a, b)) };
}

/** What the two curves are called. One is a disease's only while it has that disease's values. */
function namesOf({ model, defaults, disease, beside }, { values, pinned }) {
  const name = (preset, own) => {
    if (!preset) return null;
    const usual = { ...defaults, ...preset.values };
    const rates = model.parameters.filter((key) => !model.description.parameters[key].integer);
    const changed = rates.some((key) => own[key] !== usual[key]);
    return `${preset.title}${changed ? " (changed)" : ""}${own[CUT] > 0 ? " with distancing" : ""}`;
  };
  return beside && { live: name(disease, values) ?? "Your outbreak", pinned: name(beside, pinned) };
}

/** What the pinned curve stands for: "inaction", "undistanced", or nothing in particular. */
function roleOfPin({ model, defaults }, settings, live, pinned) {
  const own = model.parameters.filter((name) => Object.hasOwn(settings.pin, name));
  const has = (values) => own.every((name) => settings.pin[name] === values[name]);
  if (settings.pin[CUT]) return null;
  // Rates that change with time are a response that the model has built in. So are the defaults,
  // once the sliders give a worse outbreak than they do.
  const responds =
    model.rates.some((rate) => uses(rate, "time")) ||
    (!has(settings.values) && live.peak.value > 1.005 * pinned.peak.value);
  if (has(defaults) && !responds) return "inaction";
  return has(settings.values) && settings.values[CUT] ? "undistanced" : null;
}

/** Throws a ModelFault if the live curve cannot be had. */
export function sceneOf(setup, settings) {
  const { model, overlay } = setup;
  const values = { ...settings.values };
  const live = outbreak(model, values);
  let [pinned, pinFault] = [live, null];
  try {
    pinned = outbreak(model, settings.pinned);
  } catch (error) {
    if (!(error instanceof ModelFault)) throw error;
    pinFault = error;
  }
  const least = overlay?.days ?? model.description.days;
  // An infection that stays has no end to show, so show its peak and as long again.
  const extent = (one) => (one.network.replenished ? 2 * one.peak.day : one.lastVisibleDay);
  const needed = Math.max(extent(live), extent(pinned));
  const fullDays =
    needed <= least ? least : (LENGTHS.find((days) => days >= needed) ?? LENGTHS.at(-1));
  const days = values[DAYS] ?? fullDays;
  live.path.extendTo(Math.max(days, least));
  pinned.path.extendTo(days);
  const exampleCapacity = Math.max(
    1,
    Math.round((CAPACITY_SHARE * pinned.peak.value).toPrecision(1)),
  );
  const moved = [CUT, START, END].some((name) => values[name] !== setup.defaults[name]);
  return {
    model,
    values,
    live,
    pinned,
    pinFault,
    names: namesOf(setup, settings),
    pinRole: roleOfPin(setup, settings, live, pinned),
    hasOutbreak: live.network.infectious.length > 0,
    days,
    fullDays,
    exampleCapacity,
    // A model with capacities of its own gets no example to contradict them.
    capacity: Object.hasOwn(setup.controls, CAPACITY) ? (values[CAPACITY] ?? exampleCapacity) : null,
    strains: model.description.charts.filter((c) => c.capacity).map((c) => strain(live, c.series)),
    distancing: moved ? { cut: values[CUT], start: values[START], end: values[END] } : null,
    dayZero: overlay ? overlay.day_zero : model.description.start_date,
  };
}
