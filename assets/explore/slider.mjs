// A slider with a box for typed entry. The box takes any value within the parameter's limits, even
// one beyond the slider's range.

import { element, setText } from "./dom.mjs";
import { figure, readNumber } from "./numbers.mjs";

const POSITIONS = 500;
const ARROWS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

export class Slider {
  #typed = false;

  constructor(name, parameter, onChange) {
    this.parameter = parameter;
    this.onChange = onChange;
    this.range = parameter.range;
    const [id, { label, unit, help }] = [`explore-${name}`, parameter];
    this.box = element("input", { id: `${id}-value`, inputMode: "decimal", autocomplete: "off" });
    this.track = element("input", { id: `${id}-slider`, type: "range", max: POSITIONS });
    this.track.ariaLabel = label;
    this.problem = element("p", {
      id: `${id}-problem`,
      className: "slider-problem",
      role: "alert",
    });
    const long = parameter.range[1] >= 1e4 || parameter.range[1] < 1;
    const units = unit && element("span", { className: "unit" }, unit);
    this.element = element(
      "div",
      { className: long ? "slider long" : "slider" },
      element("label", { htmlFor: this.box.id }, label, " ", units),
      this.box,
      this.track,
      this.problem,
      help && element("p", { id: `${id}-help`, className: "help" }, help),
    );
    this.box.setAttribute("aria-describedby", this.problem.id);
    if (help) this.track.setAttribute("aria-describedby", `${id}-help`);

    const slide = () => {
      this.#display(this.#valueAt(this.track.valueAsNumber));
      onChange(this.value);
    };
    this.track.oninput = slide;
    this.track.onkeydown = (event) => {
      const direction = ARROWS[event.key];
      if (!direction || event.altKey || event.metaKey) return;
      // Several positions may round to one value, and each press should count.
      event.preventDefault();
      let position = this.track.valueAsNumber;
      const passed = () => direction * (this.#valueAt(position) - this.value) > 0;
      while (position >= 0 && position <= POSITIONS && !passed()) position += direction;
      if (position < 0 || position > POSITIONS) return;
      this.track.value = position;
      slide();
    };
    this.box.oninput = () => (this.#typed = true);
    // Not `change`, which compares with the box as it was at its focus, and not at the last commit.
    this.box.onblur = () => this.commit();
    this.box.onkeydown = ({ key }) => {
      if (key === "Enter") this.commit();
    };
  }

  /** Take the value in the box, if one has been typed. */
  commit() {
    if (!this.#typed) return;
    const value = this.#read(this.box.value);
    const problem = this.#objection(value);
    if (problem) return this.#complain(`${problem} The charts still use ${this.#text()}.`);
    this.#display(value);
    this.#place();
    this.onChange(value);
  }

  /** "35%" is 35 where the unit is a percentage, and 0.35 of a share. */
  #read(typed) {
    const { unit, limits, integer } = this.parameter;
    const number = readNumber(typed.replace(/%\s*$/, ""), integer || unit === "people");
    if (!typed.includes("%") || /%|per ?cent/i.test(unit)) return number;
    return limits[1] <= 1 ? Number((number / 100).toPrecision(15)) : NaN;
  }

  /** Follow a change that was made elsewhere, without disturbing someone who is typing here. */
  show(value, range = this.range) {
    if (value === this.value && String(range) === String(this.range)) return;
    const { box } = this;
    const focused = document.activeElement === box;
    const selected = focused && box.selectionEnd - box.selectionStart === box.value.length;
    this.range = range;
    if (focused && this.#typed) this.value = value;
    else this.#display(value);
    if (selected) box.select();
    this.#place();
  }

  /** Drop a typed value that was refused. */
  restore() {
    this.#display(this.value);
  }

  #objection(value) {
    const { limits, integer } = this.parameter;
    if (Number.isNaN(value)) return "Type a number.";
    if (value < limits[0]) return `The least allowed is ${figure(limits[0], 6)}.`;
    if (value > limits[1]) return `The most allowed is ${figure(limits[1], 6)}.`;
    return integer && !Number.isInteger(value) ? "Type a whole number." : "";
  }

  #complain(problem) {
    setText(this.problem, problem);
    this.box.ariaInvalid = problem ? "true" : null;
  }

  #text() {
    return figure(this.value, Math.abs(this.value) >= 1000 ? 13 : 5);
  }

  #display(value) {
    this.#typed = false;
    this.value = value;
    this.box.value = this.#text();
    this.track.ariaValueText = `${this.box.value} ${this.parameter.unit}`.trim();
    this.#complain("");
  }

  #place() {
    const scaled = this.parameter.scale === "log" ? Math.log : Number;
    const [low, high] = this.range.map(scaled);
    const share = (scaled(Math.max(this.value, this.range[0])) - low) / (high - low);
    this.track.value = Math.round(POSITIONS * share);
  }

  #valueAt(position) {
    const [[low, high], share] = [this.range, position / POSITIONS];
    if (share <= 0 || share >= 1) return share <= 0 ? low : high;
    let value = Number((low * (high / low) ** share).toPrecision(3));
    if (this.parameter.scale !== "log") {
      const grain = 10 ** Math.floor(Math.log10((high - low) / 100));
      value = Number((Math.round((low + (high - low) * share) / grain) * grain).toPrecision(12));
    }
    return Math.min(Math.max(this.parameter.integer ? Math.round(value) : value, low), high);
  }
}
