// Draw each `.plot` from the figure that it carries: one to a frame, and those in view first.
// See components/result/panels.py. Exported reports run this script too.
(() => {
  "use strict";
  const NARROW = 410; // pixels
  const places = document.getElementsByClassName("plot");
  const shown = new Map(); // each drawn place, and the text of its figure
  let drawing = false;

  const afterPaint = () => new Promise((resume) => requestAnimationFrame(() => setTimeout(resume)));
  const waiting = () => [...places].filter((place) => shown.get(place) !== place.dataset.figure);

  const isUnfolded = (place) => !place.closest("details:not([open])");

  function isInView(place) {
    const { top, bottom } = place.getBoundingClientRect();
    return isUnfolded(place) && bottom > 0 && top < innerHeight;
  }

  /** Dash fetches Plotly only for a dcc.Graph, which may be doing so already. */
  function loadPlotly() {
    const src = new URL(window._dashPlotlyJSURL, location.href).href;
    const script =
      [...document.scripts].find((one) => one.src === src) ??
      document.body.appendChild(Object.assign(document.createElement("script"), { src }));
    return new Promise((resume, fail) => {
      script.addEventListener("load", resume);
      script.addEventListener("error", () => {
        script.remove();
        fail(new Error("The charts could not be loaded."));
      });
    });
  }

  const resizes = new ResizeObserver((entries) => {
    for (const { target: place } of entries) {
      const width = place.clientWidth;
      if (width && width !== place.firstChild.layout?.width) shown.set(place, null);
    }
    drawInTurn();
  });

  function draw(place) {
    shown.set(place, place.dataset.figure);
    const { data, layout } = JSON.parse(place.dataset.figure);
    const size = { width: place.clientWidth || undefined, height: place.clientHeight || undefined };
    // In a narrow chart, a legend may need more rows than fixed margins leave room for.
    if (size.width < NARROW && layout.showlegend !== false) delete layout.margin?.autoexpand;
    const chart = place.firstChild ?? place.appendChild(document.createElement("div"));
    resizes.observe(place);
    return Plotly.newPlot(chart, data, { ...layout, ...size }, { displayModeBar: false });
  }

  function forgetRemoved() {
    for (const place of shown.keys()) {
      if (place.isConnected) continue;
      shown.delete(place);
      resizes.unobserve(place);
      Plotly.purge(place.firstChild);
    }
  }

  async function drawInTurn() {
    forgetRemoved();
    if (drawing || !waiting().length) return;
    drawing = true;
    try {
      await afterPaint();
      if (!window.Plotly) await loadPlotly();
      for (let left = waiting(); left.length; left = waiting()) {
        await draw(left.find(isInView) ?? left.find(isUnfolded) ?? left[0]);
        await afterPaint();
      }
    } finally {
      drawing = false;
    }
  }

  const changes = { subtree: true, childList: true, attributeFilter: ["data-figure"] };
  new MutationObserver(drawInTurn).observe(document.documentElement, changes);
  addEventListener("beforeprint", () => window.Plotly && waiting().forEach(draw));
  drawInTurn();
})();
