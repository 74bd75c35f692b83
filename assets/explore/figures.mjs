// The description of each chart (see drawing.mjs), from a scene and its realizations.

import { drifts } from "../solver/drift.mjs";
import { infectiousTrace, seriesTrace, uses } from "../solver/network.mjs";
import { reproductionNumber, withLevers } from "../solver/reproduction.mjs";
import { fixed, roughly } from "./numbers.mjs";

const PIN_LABELS = { inaction: "Do nothing", undistanced: "No distancing" };

const highest = (traces) =>
  traces.reduce((top, { y }) => y.reduce((a, b) => (b > a ? b : a), top), 0);

function frame({ days, dayZero, distancing }, theme, labelled = false) {
  const label =
    labelled && distancing ? `Distancing: ${fixed(distancing.cut, 1)}% fewer contacts` : "";
  return { days, dayZero, band: distancing && { ...distancing, label, colour: theme.accent } };
}

export function infectiousFigure(scene, { runs, stale }, { theme }) {
  const { live, pinned, capacity, days } = scene;
  const curve = ({ network, path }) => infectiousTrace(network, path, days);
  const lines = [
    {
      ...curve(pinned),
      name: "pinned",
      label: scene.names?.pinned ?? PIN_LABELS[scene.pinRole] ?? "Pinned",
      colour: theme.pinned,
      kind: "dashed",
      fill: live === pinned ? 0 : 0.13,
    },
    {
      ...curve(live),
      name: "infectious",
      label: scene.names?.live ?? "Your settings",
      colour: theme.infectious,
      fill: runs.length ? 0 : 0.2,
      runs: runs.map((run) => run.infectious),
      stale,
    },
  ];
  if (scene.pinFault) lines.shift();
  const tallest = highest([...lines, ...lines.at(-1).runs]);
  // A capacity far above the curves would squash them flat.
  const shown = capacity <= 4 * tallest;
  const label = `Healthcare capacity${shown ? "" : " (far above)"}`;
  return {
    ...frame(scene, theme, true),
    unit: "people",
    lines,
    top: 1.04 * Math.max(tallest, shown ? capacity : 0),
    level: capacity && { value: capacity, label, colour: theme.ink, kind: "level" },
    peak: live.peak.day > 0 && {
      ...live.peak,
      label: roughly(live.peak.value),
      colour: theme.infectious,
    },
  };
}

/** A chart of compartments and outputs, as a model file's `charts` describe one. */
export function seriesFigure(
  scene,
  { runs, stale },
  { theme, colours },
  { series, log, overview },
) {
  const { model, live, days } = scene;
  const entry = (name) =>
    (Object.hasOwn(model.stages, name)
      ? model.description.compartments
      : model.description.outputs)[name];
  const taken = new Set();
  const distinct = (colour) => {
    const free = [colour, ...theme.categories].find((choice) => !taken.has(choice)) ?? colour;
    taken.add(free);
    return free;
  };
  const lines = series.map((name) => {
    const { tree } = model.series[name];
    const shown = (trace) => withLevers(live.network, name, trace);
    const reference = !uses(tree, "slot") && !uses(tree, "time") && !drifts(model, tree);
    return {
      ...shown(seriesTrace(live.network, live.path, name, days)),
      name,
      label: entry(name).label,
      colour: distinct(reference ? theme.pinned : colours[name]),
      kind: reference ? "dashed" : "solid",
      runs: runs.flatMap((run) => (Object.hasOwn(run.series, name) ? shown(run.series[name]) : [])),
      stale,
    };
  });
  const units = new Set(series.map((name) => entry(name).unit ?? "people"));
  const figure = {
    ...frame(scene, theme),
    unit: [...units].join("; "),
    lines,
    scale: log && "log",
  };
  if (!overview) return figure;
  // Where an outbreak reaches few, the susceptible would squash every other line flat.
  const untouched = lines.filter(({ name }) => entry(name).role === "susceptible");
  const others = highest(lines.filter((line) => !untouched.includes(line)));
  const far = untouched.filter(({ y }) => others > 0 && y.every((value) => value > 50 * others));
  for (const line of far) line.label += " (far above)";
  return { ...figure, top: highest(lines.filter((line) => !far.includes(line))) };
}

export function reproductionFigure(scene, { theme }) {
  const stride = Math.ceil(scene.days / 150);
  const x = Array.from({ length: Math.floor(scene.days / stride) + 1 }, (_, i) => i * stride);
  const y = x.map((day) => reproductionNumber(scene.live.network, day));
  const lines = [
    { x, y, name: "reproduction", label: "If everyone were susceptible", colour: theme.accent },
    {
      x,
      y: x.map(() => 1),
      name: "threshold",
      label: "Below 1, cases fall",
      colour: theme.pinned,
      kind: "dashed",
    },
  ];
  return { ...frame(scene, theme), unit: "people infected by one case", lines };
}

export function dataFigure(scene, { runs, stale }, { theme, overlay }, { logged, measures }) {
  const lines = measures.flatMap(({ target, asNew, observed, modelled }, i) => {
    const { colour, measure: name } = target;
    const label = asNew ? `New ${target.label.toLowerCase()}` : target.label;
    return [
      {
        ...observed,
        name,
        colour,
        kind: "points",
        label: `${label}, ${overlay.simulated ? "simulated" : "reported"}`,
      },
      {
        ...modelled,
        name,
        colour,
        label: "Model",
        runs: runs.map((run) => run.measures[i]),
        stale,
      },
    ];
  });
  return {
    ...frame(scene, theme, true),
    days: overlay.days,
    unit: "people",
    lines,
    scale: logged && "count",
    // The data set the scale, so that it holds still while the curve is brought to them.
    top: 1.25 * highest(measures.map(({ observed }) => observed)),
  };
}
