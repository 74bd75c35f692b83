// The editor's live chart and sliders, made from the Explore page's parts.

import { Chart } from "../explore/chart.mjs";
import { movers } from "../explore/controls.mjs";
import { element, setText } from "../explore/dom.mjs";
import { seriesFigure } from "../explore/figures.mjs";
import { Slider } from "../explore/slider.mjs";
import { ModelFault, Network } from "../solver/network.mjs";
import { Solution } from "../solver/ode.mjs";

let chart = null;

export function show(setup) {
  const { model, theme } = setup;
  const { parameters, days, start_date: dayZero } = model.description;
  const values = {};
  const fault = element("p", { className: "alert error", id: "models-run-fault", role: "alert" });
  chart?.close();
  chart = new Chart(model.description.name, "Where everyone is", theme);

  function draw() {
    try {
      const network = new Network(model, values);
      const path = new Solution(network).extendTo(days);
      const scene = { model, live: { network, path }, days, dayZero };
      chart.show(() => seriesFigure(scene, { runs: [] }, setup, { series: model.totals, overview: true }));
      setText(fault, path.fault ? `${path.fault.message} The curves stop there.` : "");
      chart.element.hidden = false;
    } catch (error) {
      if (!(error instanceof ModelFault)) throw error;
      setText(fault, error.message);
      chart.element.hidden = true;
    }
    fault.hidden = !fault.textContent;
  }

  const sliders = movers(model).map((name) => {
    const slider = new Slider(name, { ...parameters[name], help: "" }, (value) => {
      values[name] = value;
      draw();
    });
    slider.show((values[name] = parameters[name].default));
    return slider.element;
  });
  const panel = element("div", { className: "grid" }, ...sliders);
  document.getElementById("models-live")?.replaceChildren(fault, chart.element, panel);
  draw();
}
