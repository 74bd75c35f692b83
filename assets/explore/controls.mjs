// The panel of sliders, built from the model's parameters and the page's own.

import { element } from "./dom.mjs";
import { CAPACITY, CUT, DAYS, END, RUNS, START } from "./settings.mjs";
import { Slider } from "./slider.mjs";

const USUAL_RUNS = 20;

/** The parameters that move a line. A reported share does so only against data. */
export function movers({ parameters, idle }, overlay) {
  const still = [...idle.walks, ...idle.scatter, ...(overlay ? [] : idle.shares)];
  return parameters.filter((name) => !still.includes(name));
}

export class Controls {
  sliders = new Map();

  constructor({ model, controls, overlay }, onChange) {
    const slider = (name) => {
      if (!Object.hasOwn(controls, name)) return null;
      this.sliders.set(name, new Slider(name, controls[name], (value) => onChange(name, value)));
      return this.sliders.get(name).element;
    };
    const group = (title, ...parts) =>
      parts.some(Boolean) ? element("fieldset", {}, element("legend", {}, title), ...parts) : null;
    this.switch = element("input", {
      id: "explore-realizations",
      type: "checkbox",
      role: "switch",
    });
    this.switch.onchange = () => onChange(RUNS, this.switch.checked ? USUAL_RUNS : 0);
    const chance = element(
      "div",
      {},
      element("label", { className: "switch" }, this.switch, "Show realizations"),
      element(
        "p",
        { className: "help" },
        "Each thin line is one way that chance could play this outbreak out.",
        model.walks.length ? " Each drifts in its own way." : "",
      ),
    );
    this.drift = element("div", { className: "drift-sliders" }, ...model.idle.walks.map(slider));
    this.groups = [
      group("The outbreak", ...movers(model, overlay).map(slider)),
      group("The response", ...[CAPACITY, CUT, START, END].map(slider)),
      group("The charts", chance, this.drift, slider(DAYS)),
    ].filter(Boolean);
  }

  /** With no scene, the sliders that follow the curves stay where they were. */
  show(values, scene) {
    for (const [name, slider] of this.sliders) if (values[name] !== null) slider.show(values[name]);
    this.switch.checked = values[RUNS] > 0;
    // They move the realizations alone.
    this.drift.hidden = !this.switch.checked || !this.drift.children.length;
    if (!scene) return;
    const example = scene.exampleCapacity;
    this.sliders.get(CAPACITY)?.show(scene.capacity, [Math.ceil(example / 50), 10 * example]);
    this.sliders.get(DAYS).show(scene.days);
  }

  commit() {
    for (const slider of this.sliders.values()) slider.commit();
  }

  restore() {
    for (const slider of this.sliders.values()) if (slider.value !== undefined) slider.restore();
  }
}
