// What is saved is what is on the screen. A value that is typed reaches the server only as its box
// loses the focus, so a click that saves is held until the page has caught up.
(() => {
  "use strict";
  const SAVERS = "#page :is([data-waits], a[download], .chart-save [data-save])";
  const CATCHING_UP = "._dash-loading-callback, .dash-graph--pending, #page [data-catching-up=true]";
  const savers = () => [...document.querySelectorAll(SAVERS)];
  const held = new Set();
  let released = null;

  function save(name, blob) {
    const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  }

  /** One answer sets off the next request within a frame, so a few quiet frames mean the end. */
  async function caughtUp() {
    for (let quiet = 0; quiet < 4; quiet = document.querySelector(CATCHING_UP) ? 0 : quiet + 1) {
      await new Promise(requestAnimationFrame);
    }
  }

  /** The control as it stands after the wait, in which the page may have made it anew. */
  async function afterWaiting(control) {
    const [path, before] = [location.pathname, savers()];
    await caughtUp();
    if (location.pathname !== path) return null;
    if (control.isConnected) return control;
    if (control.id) return document.getElementById(control.id);
    return savers().length === before.length ? savers()[before.indexOf(control)] : null;
  }

  async function use(control) {
    const { file, content, withQuery } = control.dataset;
    if (file) return save(file, new Blob([content], { type: "text/csv" }));
    if (control.matches("a[download]")) {
      // Left to the browser, a refusal would be a failed download with no reason.
      const found = await window.requests.file(control.href + (withQuery ? location.search : ""));
      return found && save(found.name, found.blob);
    }
    released = control;
    control.click();
    released = null;
  }

  async function hold(event) {
    const clicked = event.target.closest?.(SAVERS);
    if (!clicked || clicked === released) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    if (held.has(clicked)) return;
    held.add(clicked);
    clicked.ariaBusy = "true";
    try {
      const control = await afterWaiting(clicked);
      if (control?.checkVisibility()) await use(control); // a refused value hides the results
    } finally {
      held.delete(clicked);
      clicked.ariaBusy = null;
    }
  }

  addEventListener("click", hold, { capture: true });
  window.saving = { save };
})();
