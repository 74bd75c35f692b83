// A chart on the page: plain SVG that is patched in place, since it must redraw within a frame.

import { button, element, setText } from "./dom.mjs";
import { Drawing } from "./drawing.mjs";
import { count, dateOf, longDate } from "./numbers.mjs";

const SVG = "http://www.w3.org/2000/svg";
const SAVED = { width: 960, height: 540, margin: 24, heading: 40 };

function patch(parent, shapes) {
  shapes.forEach(([tag, attributes, text = ""], i) => {
    let node = parent.children[i];
    if (node?.tagName !== tag) {
      const fresh = document.createElementNS(SVG, tag);
      node ? node.replaceWith(fresh) : parent.append(fresh);
      node = fresh;
    }
    const before = node.drawnWith ?? {};
    for (const name in before) if (!(name in attributes)) node.removeAttribute(name);
    for (const name in attributes) {
      if (before[name] !== attributes[name]) node.setAttribute(name, attributes[name]);
    }
    node.drawnWith = attributes;
    setText(node, text);
  });
  while (parent.children.length > shapes.length) parent.lastChild.remove();
}

export class Chart {
  #describe = null;
  #drawing = null;
  #dirty = false;
  #visible = true;
  #size = null;
  /** Awaited before a save, which is called off if it gives false. */
  isReady = async () => true;

  constructor(name, title, theme, ...actions) {
    Object.assign(this, { name, title, theme });
    this.svg = document.createElementNS(SVG, "svg");
    this.svg.role = "img";
    this.svg.ariaLabel = title;
    this.rule = element("div", { className: "live-rule", hidden: true });
    this.tip = element("div", { className: "live-tip", hidden: true });
    this.plot = element("div", { className: "live-plot" }, this.svg, this.rule, this.tip);
    const saves = ["png", "svg"].map((kind) => {
      const label = kind.toUpperCase();
      return button(label, "quiet", () => this.#save(kind), `Save “${title}” as ${label}`);
    });
    const tools = element("div", { className: "chart-save" }, ...actions, ...saves);
    const heading = element("div", { className: "live-heading" }, element("h2", {}, title), tools);
    this.element = element(
      "section",
      { className: "card live-chart", id: `chart-${name}` },
      heading,
      this.plot,
    );

    this.plot.onpointermove = (event) => this.#point(event);
    this.plot.onpointerleave = () => (this.tip.hidden = this.rule.hidden = true);
    this.observers = [
      new ResizeObserver(([{ contentRect }]) => {
        this.#size = contentRect;
        this.#dirty = true;
        this.flush();
      }),
      new IntersectionObserver((entries) => {
        this.#visible = entries.at(-1).isIntersecting;
        this.flush();
      }),
    ];
    for (const observer of this.observers) observer.observe(this.plot);
  }

  /** `describe` gives the chart's description. Off screen, it waits for `flush`. */
  show(describe) {
    this.#describe = describe;
    this.#dirty = true;
    if (this.#visible) this.flush();
  }

  flush() {
    if (!this.#dirty || !this.#describe || !this.#size?.width) return;
    this.#dirty = false;
    this.#drawing = new Drawing(this.#describe(), this.#size.width, this.#size.height, this.theme);
    patch(this.svg, this.#drawing.shapes);
  }

  close() {
    for (const observer of this.observers) observer.disconnect();
  }

  #point({ clientX }) {
    if (!this.#drawing) return;
    const { chart, left, right, top, bottom, width } = this.#drawing;
    const share = (clientX - this.plot.getBoundingClientRect().left - left) / (right - left);
    const day = Math.round(share * chart.days) + 0;
    this.tip.hidden = this.rule.hidden = day < 0 || day > chart.days;
    if (this.tip.hidden) return;
    const date = chart.dayZero ? `, ${longDate(dateOf(chart.dayZero, day))}` : "";
    const rows = chart.lines.flatMap(({ label, colour, x, y }) => {
      const value = y[x.indexOf(day)];
      if (value === undefined) return [];
      const swatch = element("i");
      swatch.style.background = colour;
      const text = Math.abs(value) < 1e-4 ? "0" : count(value);
      return element("div", {}, swatch, element("span", {}, label), element("b", {}, text));
    });
    this.tip.replaceChildren(element("b", {}, `Day ${Math.abs(day)}${date}`), ...rows);
    const x = this.#drawing.x(day);
    Object.assign(this.rule.style, {
      left: `${x}px`,
      top: `${top}px`,
      height: `${bottom - top}px`,
    });
    const beside = x < width / 2 ? x + 12 : x - 12 - this.tip.offsetWidth;
    const inside = Math.max(Math.min(beside, width - this.tip.offsetWidth), 0);
    Object.assign(this.tip.style, { left: `${inside}px`, top: `${top}px` });
  }

  /** Saved charts are one size, and dark on white, whatever the screen and its theme. */
  async #save(kind) {
    if (!(await this.isReady()) || !this.#describe) return;
    const [{ width, height, margin, heading }, { theme }] = [SAVED, this];
    const svg = document.createElementNS(SVG, "svg");
    const frame = { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": theme.font };
    for (const name in frame) svg.setAttribute(name, frame[name]);
    patch(svg, [
      ["rect", { width, height, fill: theme.paper }],
      [
        "text",
        { x: margin, y: margin + 18, "font-size": 20, "font-weight": 700, fill: theme.ink },
        this.title,
      ],
      ["g", { transform: `translate(${margin} ${margin + heading})` }],
    ]);
    const size = [width - 2 * margin, height - 2 * margin - heading];
    patch(svg.lastChild, new Drawing(this.#describe(), ...size, theme).shapes);
    const text = new XMLSerializer().serializeToString(svg);
    const file = `flatcurve-${this.name}.${kind}`;
    if (kind === "svg") return saving.save(file, new Blob([text], { type: "image/svg+xml" }));
    const image = element("img", { src: `data:image/svg+xml,${encodeURIComponent(text)}` });
    await image.decode();
    const canvas = element("canvas", { width: 2 * width, height: 2 * height });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    canvas.toBlob((blob) => saving.save(file, blob));
  }
}
