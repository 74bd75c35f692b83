// The Explore page. components/pages/explore/ lays out its frame and sends `setup`; from then on,
// everything happens here, and only choosing another model, disease or data asks the server.

import { compare } from "../solver/comparison.mjs";
import { ModelFault, slotsWithRole } from "../solver/network.mjs";
import { Chart } from "./chart.mjs";
import { Controls } from "./controls.mjs";
import { curvesCsv } from "./csv.mjs";
import { button, element, setText } from "./dom.mjs";
import { dataFigure, infectiousFigure, reproductionFigure, seriesFigure } from "./figures.mjs";
import { count, figure } from "./numbers.mjs";
import { Realizations } from "./realizations.mjs";
import { sceneOf } from "./scene.mjs";
import { BESIDE, CAPACITY, Settings } from "./settings.mjs";
import { dataHeadline, headline, notes, readouts } from "./wording.mjs";

const SETTLE = 150; // milliseconds; browsers limit how often the address may be rewritten
const part = (name) => document.getElementById(`explore-${name}`);
let page = null;
let chosenWith = null; // the control that asked for a new page, which gets the focus back

export async function start(setup) {
  // Dash may run this before it has put the frame on the page.
  for (let frames = 0; part("page")?.dataset.opening !== setup.opening; frames++) {
    if (frames > 600) return;
    await new Promise(requestAnimationFrame);
  }
  if (page?.setup.opening === setup.opening) return;
  page?.close();
  page = new Page(setup);
}

export const choose = (choice) => page?.choose(choice);

class Page {
  #frame = 0;
  #settling = 0;
  scene = null;

  constructor(setup) {
    this.setup = setup;
    this.root = part("page");
    this.settings = new Settings(setup);
    this.realizations = new Realizations(setup.overlay, () => this.schedule());
    this.controls = new Controls(setup, (name, value) => {
      this.settings.set(name, value);
      this.schedule();
    });
    part("controls").replaceChildren(...this.controls.groups);
    // A disabled button takes no click, and the value being typed may be about to enable it.
    part("controls").oninput = ({ target }) => {
      if (target.type === "text") this.enableButtons(true, true);
    };
    this.addCharts();
    this.addActions();
    this.address = location.href;
    this.render();
    part(chosenWith)?.focus({ preventScroll: true });
    chosenWith = null;
  }

  addCharts() {
    const { model, theme, overlay } = this.setup;
    const { charts } = model.description;
    this.charts = new Map();
    const add = (name, title, describe, ...actions) =>
      this.charts.set(new Chart(name, title, theme, ...actions), describe);
    if (overlay) {
      const title = `${overlay.region}${overlay.simulated ? " (simulated)" : ""} and the model`;
      add("data", title, (scene, runs, comparison) =>
        dataFigure(scene, runs, this.setup, comparison),
      );
    }
    if (slotsWithRole(model, "infectious").length) {
      this.pinButton = button("Pin this curve", "quiet", () => this.repin());
      this.pinButton.title = "Keep the present curve as the dashed one, to compare others with";
      this.pinButton.hidden = Boolean(this.setup.beside);
      const describe = (scene, runs) => infectiousFigure(scene, runs, this.setup);
      add("infectious", "People infectious", describe, this.pinButton);
    }
    if (model.reproduction?.varies) {
      add("reproduction", "Reproduction number at each day’s rates", (scene) =>
        reproductionFigure(scene, this.setup),
      );
    }
    const everyone = { title: "Where everyone is", series: model.totals, overview: true };
    [...charts, everyone].forEach((chart, i) => {
      const name = chart === everyone ? "compartments" : `${model.description.name}-${i + 1}`;
      const own = (runs) => (chart === everyone && this.pinButton ? { runs: [] } : runs);
      add(name, chart.title, (scene, runs) => seriesFigure(scene, own(runs), this.setup, chart));
    });
    for (const chart of this.charts.keys()) chart.isReady = () => this.readyToSave();
    const [lead, ...others] = [...this.charts.keys()].map((chart) => chart.element);
    part("lead").replaceChildren(lead);
    part("charts").replaceChildren(...others);
  }

  addActions() {
    const saveCsv = async () => {
      if (!(await this.readyToSave())) return;
      const { scene, setup } = this;
      const comparison = setup.overlay && compare(setup.overlay, scene.live);
      const text = curvesCsv(scene, this.realizations.of(scene), comparison);
      saving.save(`flatcurve-${this.setup.choice.model}.csv`, new Blob([text], { type: "text/csv" }));
    };
    const reset = () => {
      this.settings.reset();
      this.controls.restore();
      this.schedule();
    };
    this.csvButton = button("Download CSV", "secondary", saveCsv);
    const share = button("Copy link", "secondary", () => this.copyLink(share));
    part("actions").replaceChildren(button("Reset", "secondary", reset), share, this.csvButton);
    if (!part("window")) return;
    const { choice, overlay } = this.setup;
    const [from, to] = ["from", "to"].map((name) =>
      element("input", {
        type: "date",
        id: `explore-${name}`,
        value: choice[name] ?? overlay[name],
      }),
    );
    const problem = element("p", { className: "slider-problem", role: "alert" });
    const apply = () => {
      if (to.value && to.value < from.value) setText(problem, "The first date must come before the last.");
      else this.open({ from: from.value, to: to.value }, this.setup.from_counts);
    };
    part("window").replaceChildren(
      element("label", {}, "From ", from),
      element("label", {}, "to ", to),
      button("Use these dates", "secondary", apply),
      problem,
    );
  }

  /** A click can come before a box has given up its value, or before the frame that draws it. */
  catchUp() {
    this.controls.commit();
    this.render();
  }

  /** Whether there is anything to save, once the realizations have caught up too. */
  async readyToSave() {
    this.catchUp();
    while (this.scene && this.realizations.of(this.scene).stale) {
      await this.realizations.next();
      this.render();
    }
    return Boolean(this.scene);
  }

  async copyLink(control) {
    this.catchUp();
    this.settle();
    // The address bar may be ahead of the screen, while another page is on its way.
    const link = new URL(`?${this.settings.query()}`, location).href;
    // The clipboard is out of reach on a plain http address other than this machine's.
    const copied = await navigator.clipboard?.writeText(link).then(
      () => true,
      () => false,
    );
    if (!copied) return prompt("Copy this link", link);
    setText(control, "Copied");
    setTimeout(() => setText(control, "Copy link"), 2000);
  }

  repin() {
    this.catchUp();
    if (!this.scene) return;
    // An example capacity follows the pinned curve, and must not jump with it.
    if (this.scene.capacity) this.settings.set(CAPACITY, this.scene.capacity);
    this.settings.repin();
    this.schedule();
  }

  /** Several menus may have changed, if the page that the first asked for is still on its way. */
  choose({ model, data, region, disease, beside }) {
    const { choice, from_data: fromData, from_disease: fromDisease } = this.setup;
    const own = [...this.settings.query().keys()].filter((key) => !(key in choice));
    const dates = { from: null, to: null };
    const [changes, dropped] = [{}, []];
    const change = (keys, outdated) => {
      Object.assign(changes, keys);
      dropped.push(...outdated);
    };
    if (model !== choice.model) change({ model }, own);
    if ((data || null) !== choice.data)
      change({ data, region: null, ...dates }, [...fromData, CAPACITY]);
    else if (region && region !== choice.region)
      change({ region, ...dates }, [...fromData, CAPACITY]);
    if ((disease || null) !== choice.disease)
      change({ disease }, [...fromDisease, "generation-time", "delay"]);
    if ((beside || null) !== choice[BESIDE]) {
      const pinned = own.filter((key) => key.startsWith("pin."));
      change({ [BESIDE]: beside }, pinned);
    }
    if (Object.keys(changes).length) this.open(changes, dropped);
  }

  /** Ask the server for this page again, with some keys of the query changed and some dropped. */
  open(changes, dropped) {
    this.controls.commit();
    this.settle();
    [chosenWith] = Object.keys(changes);
    const query = this.settings.query();
    for (const key of dropped) query.delete(key);
    for (const [key, value] of Object.entries(changes))
      value ? query.set(key, value) : query.delete(key);
    dash_clientside.shell.open(`${location.pathname}?${query}`);
  }

  schedule() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      if (!this.root.isConnected) return this.close();
      this.render();
      clearTimeout(this.#settling);
      this.#settling = setTimeout(() => this.settle(), SETTLE);
    });
  }

  /** What can wait until the slider rests. */
  settle() {
    clearTimeout(this.#settling);
    for (const chart of this.charts.keys()) chart.flush();
    // The user may have followed a link meanwhile.
    if (location.href.split("#")[0] !== this.address.split("#")[0]) return;
    dash_clientside.shell.remember(`${location.pathname}?${this.settings.query()}`);
    this.address = location.href;
    setText(part("spoken"), `${part("title").textContent} ${part("sentence").textContent}`);
  }

  render() {
    let words;
    try {
      this.scene = sceneOf(this.setup, this.settings);
      words = this.draw(this.scene);
    } catch (error) {
      if (!(error instanceof ModelFault)) throw error;
      this.scene = null;
      words = ["These settings cannot be simulated.", `${error.message} Change a value, or reset.`];
    }
    this.root.classList.toggle("faulty", !this.scene);
    const { scene } = this;
    this.enableButtons(scene, scene && (scene.live !== scene.pinned || scene.pinFault));
    this.controls.show(this.settings.values, this.scene);
    setText(part("title"), words[0]);
    setText(part("sentence"), words[1]);
  }

  enableButtons(csv, pin) {
    this.csvButton.disabled = !csv;
    if (this.pinButton) this.pinButton.disabled = !pin;
  }

  /** Draw a scene, and return its headline. */
  draw(scene) {
    const { overlay } = this.setup;
    const runs = this.realizations.of(scene);
    const comparison = overlay && compare(overlay, scene.live);
    for (const [chart, describe] of this.charts)
      chart.show(() => describe(scene, runs, comparison));
    this.root.classList.toggle("drawing-runs", runs.stale);
    showReadouts(readouts(scene));
    setText(part("notes"), notes(scene, runs).join(" "));
    if (!overlay) return headline(scene);
    const { error, logged } = comparison;
    setText(part("error"), logged ? figure(error) : count(error));
    const fit = new URL(part("fit").href);
    if (overlay.population_parameter)
      fit.searchParams.set("population", scene.values[overlay.population_parameter]);
    part("fit").href = fit;
    return dataHeadline(scene, comparison, overlay);
  }

  close() {
    clearTimeout(this.#settling);
    this.realizations.close();
    for (const chart of this.charts.keys()) chart.close();
  }
}

function showReadouts(list) {
  const classes = {
    label: "readout-label",
    value: "readout-value",
    detail: "readout-detail",
    beside: "readout-beside",
    help: "help",
  };
  list.forEach((readout, i) => {
    if (!part("readouts").children[i]) {
      const lines = Object.values(classes).map((className) => element("div", { className }));
      part("readouts").append(
        element("div", { className: "readout", id: `readout-${readout.name}` }, ...lines),
      );
    }
    const lines = part("readouts").children[i].children;
    Object.keys(classes).forEach((key, line) => setText(lines[line], readout[key] ?? ""));
  });
}
