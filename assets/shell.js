// Routing, the theme switch and the buttons that save Plotly charts. See components/shell.py.
(() => {
  "use strict";
  const root = document.documentElement;
  const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

  // Storage throws where the browser forbids it; the choice then lasts until the next reload.
  try {
    if (localStorage.theme) root.dataset.theme = localStorage.theme;
  } catch {}

  function switchTheme() {
    const system = systemIsDark.matches ? "dark" : "light";
    const next = (root.dataset.theme ?? system) === "dark" ? "light" : "dark";
    // Switching back to the system's theme means following the system again.
    if (next === system) delete root.dataset.theme;
    else root.dataset.theme = next;
    try {
      if (next === system) localStorage.removeItem("theme");
      else localStorage.theme = next;
    } catch {}
  }

  /** A button saves the chart that it stands in, or the one that is chosen beside it. */
  async function saveChart(button) {
    const choice = button.parentElement.querySelector("select");
    const charts = (button.closest(".chart-group") ?? document).querySelectorAll(".chart");
    const chart = choice ? charts[choice.value] : button.closest(".chart");
    const place = chart.querySelector(".plot");
    const plot = place ?? chart.querySelector(".js-plotly-plot");
    if (!plot) return;
    const figure = place ? await window.resultCharts.whole(place) : plot;
    const format = button.dataset.save;
    window.Plotly.downloadImage(figure, {
      format,
      filename: chart.dataset.name ?? button.dataset.name,
      width: Math.max(plot.clientWidth, 800),
      height: Math.max(parseInt(plot.style.height) || plot.clientHeight, 360),
      scale: format === "png" ? 2 : 1,
    });
  }

  document.addEventListener("click", ({ target }) => {
    if (target.closest("#theme-switch")) switchTheme();
    else if (target.closest(".chart-save [data-save]")) saveChart(target.closest("[data-save]"));
  });

  const address = () => location.pathname + location.search;
  let shown = null;
  let visit = 0;

  function route() {
    shown = address();
    return { path: location.pathname, search: location.search, visit: ++visit };
  }

  function follow() {
    if (shown !== null && address() !== shown)
      dash_clientside.set_props("route", { data: route() });
  }
  addEventListener("popstate", follow);
  addEventListener("_dashprivate_pushstate", follow); // what dcc.Link sends

  const shell = {
    /** Rewrite the address bar, with no request and no new entry in the history. */
    remember(url) {
      // A late answer for a page that the user has left must not rewrite the new page's address.
      if (new URL(url, location.href).pathname !== location.pathname) return;
      history.replaceState(null, "", url);
      shown = address();
    },

    open(url) {
      dash_clientside.set_props("go-to", { data: { address: url } });
    },

    goTo(request) {
      if (request?.stay) {
        shell.remember(request.address);
        return dash_clientside.no_update;
      }
      if (request) {
        history.pushState(null, "", request.address);
        scrollTo(0, 0);
      }
      return route();
    },

    arrived(page) {
      if (!page) return;
      document.title = `${page.title} · Flatcurve`;
      requestAnimationFrame(() => {
        for (const entry of document.querySelectorAll("#navigation a")) {
          entry.ariaCurrent = entry.classList.contains("current") ? "page" : null;
        }
        const content = document.getElementById("page");
        const moveFocus = page.visit > 1 && !content.contains(document.activeElement);
        if (moveFocus) content.focus({ preventScroll: true });
      });
    },
  };
  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, { shell });
})();
