// A chart's description turned into SVG shapes, each `[tag, attributes, text]`.
//
// A description has `days`, `unit` and `lines`, and may have `dayZero`, `scale` ("log" or "count"),
// `top` (the highest value to make room for), `band`, `level` and `peak`. A line has `x`, `y` and
// `colour`, and may have a `label` (for the legend), `kind` (a key of STROKES, or "points"), `fill`
// (an opacity) and `runs` (its realizations).

import { countScale, dayScale, linearScale, logScale } from "./axes.mjs";
import { compact, dateOf, figure, shortDate, shortDateWithYear } from "./numbers.mjs";

const STROKES = {
  solid: { "stroke-width": 2.5 },
  dashed: { "stroke-width": 1.75, "stroke-dasharray": "6 4" },
  level: { "stroke-width": 1.5 },
};
const ruler = document.createElement("canvas").getContext("2d");
const widths = new Map();

function textWidth(text, size, font) {
  const key = `${size} ${text}`;
  if (!widths.has(key)) {
    ruler.font = `${size}px ${font}`;
    if (widths.size > 500) widths.clear();
    widths.set(key, ruler.measureText(text).width);
  }
  return widths.get(key);
}

function valueScale({ lines, scale, top }, intervals) {
  let [least, leastPositive, most] = [0, Infinity, 0];
  for (const { y } of lines.flatMap((line) => [line, ...(line.runs ?? [])])) {
    for (const value of y) {
      if (!Number.isFinite(value)) continue;
      if (value > most) most = value;
      if (value < least) least = value;
      if (value > 0 && value < leastPositive) leastPositive = value;
    }
  }
  most = top ?? most;
  if (scale === "count") return countScale(most);
  if (scale === "log") return logScale(leastPositive, most, intervals);
  return linearScale(least < -1e-6 * most ? least : 0, most, intervals);
}

export class Drawing {
  shapes = [];

  constructor(chart, width, height, theme) {
    Object.assign(this, { chart, width, height, theme, size: width < 480 ? 11.5 : 13 });
    this.top = this.legend() + 2 * this.size + 10;
    this.bottom = height - (chart.dayZero ? 2.3 : 1.1) * this.size - 11;
    this.values = valueScale(chart, this.bottom - this.top < 110 ? 4 : 6);
    this.left = 4.2 * this.size;
    this.right = width - (chart.dayZero ? 2.4 : 1.3) * this.size;
    this.days = dayScale(chart.days, Math.max((this.right - this.left) / 75, 4));
    this.band();
    this.axes();
    for (const line of chart.lines) this.line(line);
    this.level();
    this.peak();
  }

  x(day) {
    return this.left + (this.right - this.left) * this.days.share(day);
  }

  y(value) {
    return this.bottom - (this.bottom - this.top) * this.values.share(value);
  }

  measure(text) {
    return textWidth(text, this.size, this.theme.font);
  }

  text(text, x, y, attributes = {}) {
    const look = { fill: this.theme.muted, "font-size": this.size, ...attributes };
    this.shapes.push(["text", { x: x.toFixed(1), y: y.toFixed(1), ...look }, text]);
  }

  /** Text that stays legible over lines, and inside the plot. */
  label(text, centre, y, attributes) {
    const half = 0.56 * this.measure(text);
    const x = Math.max(Math.min(centre, this.right - half), this.left + half + 4);
    const halo = { stroke: this.theme.paper, "stroke-width": 3, "paint-order": "stroke" };
    this.text(text, x, y, {
      "text-anchor": "middle",
      "stroke-linejoin": "round",
      ...halo,
      ...attributes,
    });
  }

  path(d, attributes) {
    this.shapes.push(["path", { d, fill: "none", "stroke-linejoin": "round", ...attributes }]);
  }

  /** Draw the legend, and return its height. */
  legend() {
    const { lines, level } = this.chart;
    let [x, y] = [0, this.size];
    for (const { label, colour, kind = "solid" } of [...lines, level ?? {}]) {
      if (!label) continue;
      const length = 26 + this.measure(label);
      if (x > 0 && x + length > this.width) [x, y] = [0, y + this.size + 5];
      if (kind === "points") this.path(`M${x + 12} ${y - 4}h0`, this.dots(colour, 7));
      else this.path(`M${x} ${y - 4}h20`, { stroke: colour, ...STROKES[kind] });
      this.text(label, x + 26, y, { fill: this.theme.ink });
      x += length + 16;
    }
    return y + 2;
  }

  dots(colour, diameter) {
    return { stroke: colour, "stroke-width": diameter, "stroke-linecap": "round" };
  }

  axes() {
    const { chart, theme, left, right, bottom, size } = this;
    const scale = chart.scale ? "log scale" : "";
    const unit = [chart.unit, scale].filter(Boolean).join(", ");
    this.text(
      unit.replace(/^./, (letter) => letter.toUpperCase()),
      0,
      this.top - size - 1,
    );
    const grid = this.values.ticks.map(
      (value) => `M${left} ${Math.round(this.y(value)) + 0.5}H${right}`,
    );
    this.path(grid.join(""), { stroke: theme.grid });
    for (const value of this.values.ticks) {
      const text =
        value && Math.abs(value) < 1e-3
          ? value.toExponential(0)
          : tickText(value, this.values.ticks.at(-1));
      this.text(text, left - 7, this.y(value) + 4, { "text-anchor": "end" });
    }
    const marks = this.days.ticks.map((day) => `M${Math.round(this.x(day)) + 0.5} ${bottom}v5`);
    this.path(`M${left} ${Math.round(bottom) + 0.5}H${right}${marks.join("")}`, {
      stroke: theme.muted,
    });
    const dateText = chart.days > 365 ? shortDateWithYear : shortDate;
    for (const day of this.days.ticks) {
      const [x, centred] = [this.x(day), { "text-anchor": "middle" }];
      this.text(day ? figure(day, 4) : "Day 0", x, bottom + size + 6, centred);
      if (chart.dayZero)
        this.text(dateText(dateOf(chart.dayZero, day)), x, bottom + 2.2 * size + 6, centred);
    }
  }

  /** A trace's outline. It breaks at an undefined value, and where it leaves the plot. */
  outline({ x, y }, broken = true) {
    const [ceiling, floor] = [this.top - 6, this.bottom];
    let [d, pen, lastX, lastY, drawnX, drawnY] = ["", "M", NaN, NaN, -9, -9];
    const to = (px, py) => {
      d += `${pen}${tenths(px)} ${tenths(py)}`;
      [pen, drawnX, drawnY] = ["L", px, py];
    };
    const crossing = (px, py) => lastX + ((px - lastX) * (ceiling - lastY)) / (py - lastY);
    for (let i = 0; i < x.length && x[i] <= this.chart.days; i++) {
      const [px, py] = [this.x(x[i]), Math.min(this.y(y[i]), floor)];
      if (!Number.isFinite(py)) pen = broken || !d ? "M" : "L";
      else if (py < ceiling) {
        if (lastY >= ceiling) to(crossing(px, py), ceiling);
        if (broken) pen = "M";
      } else {
        if (lastY < ceiling) to(crossing(px, py), ceiling);
        const moved = px - drawnX > 3 || Math.abs(py - drawnY) > 1;
        if (moved || pen === "M" || i === x.length - 1) to(px, py);
      }
      [lastX, lastY] = [px, py];
    }
    return d;
  }

  line(line) {
    const { colour, kind = "solid", fill, runs, stale, name = "" } = line;
    if (kind === "points") {
      const dots = line.x.map(
        (day, i) => `M${this.x(day).toFixed(1)} ${this.y(line.y[i]).toFixed(1)}h0`,
      );
      const diameter = line.x.length > 150 || this.width < 480 ? 4.5 : 7;
      return this.path(dots.join(""), { ...this.dots(colour, diameter), "data-points": name });
    }
    const d = this.outline(line);
    if (fill && d) {
      const area = `${this.outline(line, false)}V${this.bottom}H${this.left}Z`;
      this.path(area, { fill: colour, "fill-opacity": fill });
    }
    for (const run of runs ?? []) {
      const look = { stroke: colour, "stroke-opacity": stale ? 0.15 : 0.4, "data-run": name };
      this.path(this.outline(run), look);
    }
    this.path(d, { stroke: colour, ...STROKES[kind], "data-line": name });
  }

  band() {
    const { band, days } = this.chart;
    if (!band || band.start >= days) return;
    const [from, to] = [this.x(band.start), this.x(Math.min(band.end, days))];
    const top = this.top - 1.7 * this.size;
    this.path(`M${from} ${top}H${to}V${this.bottom}H${from}Z`, {
      fill: band.colour,
      "fill-opacity": 0.11,
    });
    // Clear of the axis's unit on the left.
    const half = this.measure(band.label) / 2;
    const least = this.measure(this.chart.unit) + half + 16;
    const centre = Math.min(Math.max((from + to) / 2, least), this.width - half);
    this.text(band.label, centre, this.top - 0.6 * this.size, { "text-anchor": "middle" });
  }

  level() {
    const { level } = this.chart;
    if (!level || this.values.share(level.value) > 1) return;
    const y = this.y(level.value);
    this.path(`M${this.left} ${y}H${this.right}`, {
      stroke: level.colour,
      ...STROKES.level,
      "data-line": "capacity",
    });
  }

  peak() {
    const { peak, days } = this.chart;
    if (!peak || peak.day > days || this.values.share(peak.value) > 1) return;
    const [x, y] = [this.x(peak.day), this.y(peak.value)];
    this.path(`M${x} ${y}h0`, this.dots(peak.colour, 9));
    // Beside the dot when the plot's top or the level leaves no room above it.
    const underLevel = this.chart.level ? y - this.y(this.chart.level.value) : 0;
    const crowded = (gap) => gap > 4 && gap < 1.9 * this.size;
    const above = y - this.top > 1.6 * this.size && !crowded(underLevel);
    const aside = above
      ? 0
      : (0.56 * this.measure(peak.label) + 12) * (x < 0.7 * this.right ? 1 : -1);
    this.label(peak.label, x + aside, above ? y - 10 : y + 7, {
      fill: this.theme.ink,
      "font-weight": 600,
    });
  }
}

/** A coordinate to one decimal. Whole numbers turn into text far faster than fractions do. */
function tenths(value) {
  const count = Math.round(10 * Math.max(value, 0)) | 0;
  return `${(count / 10) | 0}.${count % 10}`;
}

const tickText = (value, top) => (top <= 5e4 ? figure(value) : compact(value));
