// A scene in words: the headline, the readouts and the notes.

import { derivedValues, reproductionNumber } from "../solver/reproduction.mjs";
import { movers } from "./controls.mjs";
import { count, dateOf, figure, fixed, longDate, percent, plural, roughly } from "./numbers.mjs";
import { CAPACITY, RUNS } from "./settings.mjs";

const PIN_WORDS = { inaction: "if we do nothing", undistanced: "with no distancing" };

const people = (value) =>
  `${roughly(value)} ${roughly(value) === "1" ? "person is" : "people are"}`;
const days = (value, places = 0) => plural(fixed(value, places), "day");
const stillRising = (outbreak) => !outbreak.ended && outbreak.peak.day === outbreak.days;
const when = ({ dayZero }, day) => (dayZero ? longDate(dateOf(dayZero, day)) : `day ${fixed(day)}`);

export function headline(scene) {
  const { live, model } = scene;
  if (!scene.hasOutbreak) {
    const advice =
      "Give a compartment the role “infectious” to see its peak and the capacity line.";
    return [model.description.title, advice];
  }
  const { value, day } = live.peak;
  let title = `${people(value)} infectious at the peak, on ${when(scene, day)}.`;
  if (day === 0)
    title = value
      ? "The outbreak never grows beyond its first cases."
      : "Nobody is ever infectious.";
  if (stillRising(live)) title = `After ${days(day)}, ${people(value)} infectious, and rising.`;
  if (scene.names) title = namedPeak(scene, "live");
  const sentences = [
    scene.names ? "" : againstPin(scene),
    againstCapacity(scene),
    rebound(scene) || invitation(scene),
    scene.names && !scene.pinFault && namedPeak(scene, "pinned"),
    medianPath(scene),
  ];
  return [title, sentences.filter(Boolean).join(" ")];
}

function namedPeak(scene, which) {
  const [name, outbreak] = [scene.names[which], scene[which]];
  const { value, day } = outbreak.peak;
  if (stillRising(outbreak)) return `${name} is still rising after ${days(day)}.`;
  if (day === 0) return `${name} never grows.`;
  return `${name} peaks at ${roughly(value)} infectious, on ${when(scene, day)}.`;
}

function againstPin({ live, pinned, pinRole }) {
  if (live === pinned || stillRising(live) || stillRising(pinned) || !pinned.peak.value) return "";
  const other = PIN_WORDS[pinRole] ?? "the pinned one";
  const [ratio, delay] = [live.peak.value / pinned.peak.value, live.peak.day - pinned.peak.day];
  const parts = [];
  if (ratio > 2) parts.push(`${figure(ratio, 2)} times higher`);
  else if (Math.abs(ratio - 1) >= 0.005)
    parts.push(`${percent(Math.abs(ratio - 1))} ${ratio < 1 ? "lower" : "higher"}`);
  if (live.peak.day > 0 && pinned.peak.day > 0 && Math.abs(delay) >= 0.5) {
    parts.push(`${days(Math.abs(delay))} ${delay > 0 ? "later" : "sooner"}`);
  }
  return `The peak is ${parts.length ? `${parts.join(" and ")} than` : "much the same as"} ${other}.`;
}

function againstCapacity({ live, capacity, values, strains }) {
  if (strains.length) {
    const state = (over) => (over ? `short for ${over < 1 ? "under a day" : days(over)}` : "enough");
    const within = live.ended ? "" : ` in the first ${days(live.days)}`;
    return strains.map(({ label, over }) => `${label}: ${state(over)}${within}.`).join(" ");
  }
  const limit = values[CAPACITY] === null ? "the example capacity" : "healthcare capacity";
  const over = live.daysOver(capacity);
  const during = live.ended ? "" : ` of the first ${fixed(live.days)}`;
  if (over === 0)
    return `Cases stay within ${limit}${live.ended ? "" : ` for the first ${days(live.days)}`}.`;
  return `Cases exceed ${limit} for ${over < 1 ? "under a day" : days(over) + during}.`;
}

function rebound({ live, distancing }) {
  if (!distancing?.cut || distancing.end >= live.days) return "";
  const next = live.peakFrom(distancing.end);
  const visible = next.day > distancing.end + 1 && next.value >= Math.max(1, live.peak.value / 100);
  return visible ? `When distancing ends, they rebound to ${roughly(next.value)}.` : "";
}

function medianPath({ model, values }) {
  if (!model.walks.length) return "";
  const rest = values[RUNS] ? "the thin ones drift" : "“Show realizations” adds it";
  return `The line is the median path, without drift; ${rest}.`;
}

function invitation({ live, pinned, model }) {
  const first = model.description.parameters[movers(model)[0]];
  if (live !== pinned || !first || live.peak.day === 0) return "";
  return `Drag “${first.label}” to change that.`;
}

export function dataHeadline(scene, { error, logged }, { region, simulated }) {
  const place = simulated ? `${region} (simulated)` : region;
  const title = logged
    ? `The model misses ${place} by a factor of about ${figure(Math.exp(error), 2)}.`
    : `The model misses ${place} by about ${roughly(error)} people.`;
  const advice =
    "Move the sliders to bring the line to the points, then see if the machine does better.";
  const sentence = `${advice} ${medianPath(scene)}`.trim();
  return [Number.isFinite(error) ? title : `The model cannot be compared with ${place}.`, sentence];
}

// Near 1, the third decimal of R0 decides the outbreak's size.
const nearOne = (number) => figure(number, Math.abs(number - 1) < 0.2 ? 4 : 3);

/** Rates that change with time have no R0, only a number for each day. */
export function reproductionReadouts(scene) {
  const { live, model } = scene;
  if (!model.reproduction) return [];
  const readout = (name, label, day, detail, help) => {
    const number = reproductionNumber(live.network, day);
    return { name, label, number, value: nearOne(number), detail, help };
  };
  if (!model.reproduction.varies) {
    const meaning = "The people that one case infects while everyone else is susceptible.";
    return [readout("R0", "R0", null, "", meaning)];
  }
  const help = "Not an R0: it holds only while the rates do.";
  return Object.entries({ "R-first": 0, "R-last": scene.days }).map(([name, day]) =>
    readout(name, `R on day ${fixed(day)}`, day, "reproduction number at that day’s rates", help),
  );
}

/** Each is `{name, label, value, detail, beside, help}`. */
export function readouts(scene) {
  const own = readoutsOfLive(scene);
  if (!scene.names || scene.pinFault) return own;
  const others = readoutsOfLive({ ...scene, live: scene.pinned, strains: [] });
  return own.map((readout) => {
    const other = others.find(({ name }) => name === readout.name);
    return { ...readout, beside: other && `${scene.names.pinned}: ${other.value}` };
  });
}

function readoutsOfLive(scene) {
  const { live, model, capacity } = scene;
  const numbers = derivedValues(live.network);
  const derived = Object.entries(model.description.derived).map(([name, { label, unit, help }]) => {
    const number = numbers.get(name);
    return {
      name,
      number,
      label,
      value: name === "R0" ? nearOne(number) : figure(number),
      detail: unit,
      help,
    };
  });
  derived.unshift(...reproductionReadouts(scene));
  if (!scene.hasOutbreak) return derived;
  const r0 = derived.find(({ name }) => name === "R0");
  if (r0 && Number.isNaN(r0.number)) r0.detail = "not defined at these values";
  if (r0) r0.detail ||= r0.number > 1 + 1e-9 ? "above 1: can spread" : "too low to spread";
  const soFar = live.ended ? "" : `in the first ${days(live.days)}`;
  const date = scene.dayZero ? longDate(dateOf(scene.dayZero, live.peak.day)) : "";
  const share = (value) =>
    live.population ? `${percent(value / live.population)} of everyone` : "";
  const rising = stillRising(live);
  return [
    ...derived,
    {
      name: "peak-size",
      label: "Peak size",
      value: `${rising ? "over " : ""}${count(live.peak.value)}`,
      detail: soFar || share(live.peak.value),
      help: "The most people who are infectious at one time.",
    },
    {
      name: "peak-day",
      label: "Peak day",
      value: `${rising ? "after " : ""}${fixed(live.peak.day, 1)}`,
      detail: rising ? "still rising" : date || "days from the start",
      help: "A later peak leaves more time to prepare.",
    },
    {
      name: "total-infected",
      label: live.network.replenished ? "Total infections" : "Total infected",
      value: count(live.totalInfected),
      detail: soFar || share(live.totalInfected),
      help: live.network.replenished
        ? "Births or repeat infections can take this above the population."
        : "Every case from first to last, even past the chart's end.",
    },
    ...scene.strains.map(({ name, label, over, peak }) => ({
      name: `days-over-${name}`,
      label: `Days short: ${label}`,
      value: fixed(over),
      detail: soFar || `peak need ${roughly(peak)}`,
      help: "Days on which the need is above this capacity.",
    })),
    capacity && {
      name: "days-over",
      label: "Days over capacity",
      value: fixed(live.daysOver(capacity), 1),
      detail: soFar || `above ${count(capacity)}`,
      help: "Days with more cases than health care can handle.",
    },
    r0 && {
      name: "herd-immunity",
      label: "Herd immunity",
      value: r0.number > 1 ? percent(1 - 1 / r0.number) : Number.isNaN(r0.number) ? "–" : "0%",
      detail: r0.number <= 1 ? "none is needed" : "threshold, 1 − 1/R0",
      help: "Once this share is immune, cases fall by themselves.",
    },
  ].filter(Boolean);
}

export function notes(scene, { runs, stale, fault }) {
  const { live, pinFault } = scene;
  const found = [];
  if (live.path.fault) found.push(`${live.path.fault.message} The curves stop there.`);
  if (pinFault) found.push(`The pinned curve cannot be drawn. ${pinFault.message}`);
  if (fault) found.push(`The realizations cannot be drawn. ${fault}`);
  if (!scene.hasOutbreak) return found;
  if (!live.ended) {
    found.push(`The infection may outlast the ${days(live.days)} that the figures cover.`);
    if (live.peak.day > scene.days) found.push("Its peak lies past the chart's end.");
  } else if (live.lastVisibleDay > scene.days) {
    const end = fixed(live.lastVisibleDay);
    found.push(
      `The outbreak runs past the chart, to about day ${end}. The figures cover all of it.`,
    );
  }
  const gone = live.revivedAfter;
  if (gone !== null) {
    found.push(
      `By day ${Math.ceil(gone)} less than one person is infected. The equations let that fraction ` +
        "grow back, but a real outbreak could end there, as the realizations show.",
    );
  }
  const fizzled = runs.filter(
    (run) => run.over && run.totalInfected < live.totalInfected / 10,
  ).length;
  if (fizzled && !stale) {
    found.push(
      `By chance, ${fizzled} of the ${runs.length} realizations died out with under a tenth of the cases.`,
    );
  }
  return found;
}
