// What is saved is what is on the screen. A value that is typed reaches the server only as its box
// loses the focus, so a click that saves it or passes it on is held until the page has caught up.
(() => {
  "use strict";
  const SAVERS = "#page :is(button[data-waits], [data-waits] a[href], a[download], .chart-save [data-save])";
  const CATCHING_UP = "._dash-loading-callback, .dash-graph--pending, #page [data-catching-up=true]";
  const namesakes = (text) => [...document.querySelectorAll(SAVERS)].filter((one) => one.textContent === text);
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
    const [path, text] = [location.pathname, control.textContent];
    const place = namesakes(text).indexOf(control);
    await caughtUp();
    if (location.pathname !== path) return null;
    return control.isConnected && control.textContent === text ? control : namesakes(text)[place];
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

  const isTyping = () => document.activeElement.matches("#page input");
  const opensElsewhere = (event) => event.target.closest("a") && (event.ctrlKey || event.metaKey || event.shiftKey);

  async function hold(event) {
    const clicked = event.target.closest?.(SAVERS);
    if (!clicked || clicked === released || opensElsewhere(event)) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    if (held.has(clicked)) return;
    held.add(clicked);
    if (isTyping()) clicked.focus({ preventScroll: true });
    clicked.ariaBusy = "true";
    try {
      const control = await afterWaiting(clicked);
      if (control?.checkVisibility()) await use(control); // a refused value hides the results
    } finally {
      held.delete(clicked);
      clicked.ariaBusy = null;
    }
  }

  // The box keeps the focus until the click is whole, or its answer could move the control away.
  addEventListener("mousedown", (event) => {
    if (isTyping() && event.target.closest?.(SAVERS)) event.preventDefault();
  });
  addEventListener("click", hold, { capture: true });
  window.saving = { save };
})();
