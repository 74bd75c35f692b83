// Draw each `.plot` from the figure that it carries, once it is nearly in view: one to a frame.
// See components/charts/panels.py. Exported reports run this script too, and draw every chart.
(() => {
  "use strict";
  const NARROW = 410; // pixels
  const AHEAD = 200; // pixels beyond the screen, so that a chart is ready when it is scrolled to
  const CONFIG = { displayModeBar: false, showAxisDragHandles: false };
  // Plotly gives every chart these, for other kinds of trace.
  const UNUSED_LAYERS = `.polarlayer, .smithlayer, .ternarylayer, .geolayer, .funnelarealayer,
    .iciclelayer, .treemaplayer, .sunburstlayer`;
  const places = document.getElementsByClassName("plot");
  const watched = new Set();
  const near = new Set();
  const shown = new Map(); // each drawn place, and the text of its figure
  let drawing = false;

  const afterPaint = () => new Promise((resume) => requestAnimationFrame(() => setTimeout(resume)));
  const isStale = (place) => shown.get(place) !== place.dataset.figure;
  const isUnfolded = (place) => !place.closest("details:not([open])");
  const isWanted = (place) =>
    (near.has(place) && isUnfolded(place)) || place.closest("[data-draw-all]");
  const waiting = () => [...places].filter((place) => isWanted(place) && isStale(place));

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

  const arrivals = new IntersectionObserver(
    (entries) => {
      for (const { target: place, isIntersecting } of entries) {
        if (isIntersecting) near.add(place);
        else near.delete(place);
      }
      drawInTurn();
    },
    { root: document, rootMargin: `${AHEAD}px` },
  );

  const resizes = new ResizeObserver((entries) => {
    for (const { target: place } of entries) {
      const width = place.clientWidth;
      if (width && width !== place.firstChild.layout?.width) shown.set(place, null);
    }
    drawInTurn();
  });

  /** Less the marks that are switched off in a legend that it shares. */
  function figureOf(place) {
    const figure = JSON.parse(place.dataset.figure);
    const off = place.closest(".chart-group")?.querySelectorAll("[data-mark][aria-pressed=false]");
    const marks = [...figure.data, ...(figure.layout.shapes ?? [])];
    for (const { dataset } of off ?? []) {
      const group = marks.find(({ name }) => name === dataset.mark)?.legendgroup;
      for (const mark of marks) {
        if (mark.name === dataset.mark || (group && mark.legendgroup === group)) mark.visible = false;
      }
    }
    return figure;
  }

  function switchMark(button) {
    button.ariaPressed = button.ariaPressed !== "true";
    for (const place of button.closest(".chart-group").querySelectorAll(".plot")) shown.delete(place);
    drawInTurn();
  }

  async function draw(place) {
    shown.set(place, place.dataset.figure);
    const { data, layout } = figureOf(place);
    Object.assign(layout, layout.meta?.screen);
    const size = { width: place.clientWidth || undefined, height: place.clientHeight || undefined };
    // In a narrow chart, a legend may need more rows than fixed margins leave room for.
    if (size.width < NARROW && layout.showlegend !== false) delete layout.margin?.autoexpand;
    const chart = place.firstChild ?? place.appendChild(document.createElement("div"));
    resizes.observe(place);
    await Plotly.newPlot(chart, data, { ...layout, ...size }, CONFIG);
    for (const layer of chart.querySelectorAll(`:is(${UNUSED_LAYERS}):empty`)) layer.remove();
    // So that it can shrink to the width of a printed page.
    for (const svg of chart.querySelectorAll(".main-svg[width]")) {
      svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
    }
  }

  function watchPlaces() {
    for (const place of watched) {
      if (place.isConnected) continue;
      for (const kept of [watched, near, shown]) kept.delete(place);
      for (const observer of [arrivals, resizes]) observer.unobserve(place);
      if (place.firstChild) Plotly.purge(place.firstChild);
    }
    for (const place of places) {
      if (watched.has(place)) continue;
      watched.add(place);
      arrivals.observe(place);
    }
    drawInTurn();
  }

  async function drawInTurn() {
    // Plotly is loaded even if no chart is near, since printing cannot wait for it.
    if (drawing || !(window.Plotly ? waiting() : places).length) return;
    drawing = true;
    try {
      if (!window.Plotly) await loadPlotly();
      await afterPaint();
      for (let left = waiting(); left.length; left = waiting()) {
        await draw(left.find(isInView) ?? left.find(isUnfolded) ?? left[0]);
        await afterPaint();
      }
    } finally {
      drawing = false;
    }
  }

  window.resultCharts = {
    /** The chart as it is saved, with its own legend and titles. It need not have been drawn. */
    async whole(place) {
      if (!window.Plotly) await loadPlotly();
      return figureOf(place);
    },
  };

  const changes = { subtree: true, childList: true, attributeFilter: ["data-figure"] };
  new MutationObserver(watchPlaces).observe(document.documentElement, changes);
  addEventListener("toggle", drawInTurn, { capture: true });
  addEventListener("click", ({ target }) => target.dataset?.mark && switchMark(target));

  // Paper cannot be unfolded.
  let unfolded = [];
  addEventListener("beforeprint", () => {
    unfolded = [...document.querySelectorAll("details.folded:not([open])")];
    for (const fold of unfolded) fold.open = true;
    if (window.Plotly) [...places].filter(isStale).forEach(draw);
  });
  addEventListener("afterprint", () => {
    for (const fold of unfolded.splice(0)) fold.open = false;
  });
  watchPlaces();
})();
