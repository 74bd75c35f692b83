// The queue's rows. Each is made once and then edited in place, so that a refresh never swallows a
// click, takes the focus or moves anything. See components/pages/fit/queue.py.
(() => {
  "use strict";
  const ROW = `
    <div class="queue-name"><a></a> <span class="badge warning" hidden>Simulated</span></div>
    <span class="queue-about muted small"><span></span> <b></b></span>
    <span class="queue-status"><span></span></span>
    <progress max="1" value="0"></progress>
    <span class="queue-detail small"></span>
    <div class="queue-actions">
      <button type="button" class="button quiet"></button>
      <button type="button" class="button quiet danger" data-action="delete">Delete</button>
    </div>`;
  const ACTIONS = { cancel: "Cancel", again: "Run again" };

  function set(element, property, value) {
    if (element[property] !== value) element[property] = value;
  }

  function make(fit) {
    const row = document.createElement("li");
    row.innerHTML = ROW;
    row.dataset.id = fit.id;
    Object.assign(row.querySelector("a"), { href: fit.href, textContent: fit.region });
    row.querySelector(".badge").hidden = !fit.simulated;
    row.querySelector(".queue-about span").textContent = fit.about;
    row.querySelector("progress").ariaLabel = `Progress of ${fit.region}`;
    Object.assign(row.querySelector(".queue-actions"), { role: "group", ariaLabel: fit.region });
    return row;
  }

  function update(row, fit) {
    const [status, detail, action] = [".queue-status span", ".queue-detail", "button"].map(
      (selector) => row.querySelector(selector),
    );
    row.dataset.status = fit.status;
    set(row.querySelector(".queue-about b"), "textContent", fit.apart);
    set(status, "className", `badge ${fit.tone}`);
    set(status, "textContent", fit.status[0].toUpperCase() + fit.status.slice(1));
    set(detail, "textContent", fit.detail);
    set(detail, "title", fit.detail);
    set(row.querySelector("progress"), "value", fit.fraction);
    set(action, "textContent", ACTIONS[fit.action]);
    action.dataset.action = fit.action;
  }

  /** Rows change places as fits start and end, but never under the pointer or the keyboard. */
  function inOrder(fits, list) {
    const pointedAt = matchMedia("(hover: hover)").matches && list.matches(":hover");
    if (!pointedAt && !list.querySelector(":focus-visible")) return fits;
    const shown = [...list.children].map((row) => row.dataset.id);
    const place = (fit) => shown.indexOf(fit.id) + 1 || shown.length + 1;
    return fits.toSorted((one, other) => place(one) - place(other));
  }

  let latest = null;

  function draw(state) {
    latest = state;
    const list = document.getElementById("queue-rows");
    if (!state || !list) return;
    const wanted = new Set(state.rows.map((fit) => fit.id));
    const rows = new Map();
    for (const row of [...list.children]) {
      if (wanted.has(row.dataset.id)) rows.set(row.dataset.id, row);
      else {
        if (row.contains(document.activeElement)) {
          (row.nextElementSibling ?? row.previousElementSibling)?.querySelector("a").focus();
        }
        row.remove();
      }
    }
    inOrder(state.rows, list).forEach((fit, index) => {
      const row = rows.get(fit.id) ?? make(fit);
      update(row, fit);
      if (list.children[index] !== row) list.insertBefore(row, list.children[index] ?? null);
    });
    const { set_props } = window.dash_clientside;
    set_props("queue-counts", { children: state.counts });
    set_props("queue-message", { children: state.message });
    set_props("queue-more", { hidden: !state.more });
    set_props("queue-cancel-all", { hidden: !state.unfinished });
  }

  for (const leaving of ["pointerleave", "focusout"]) {
    const catchUp = ({ target }) => {
      const left = leaving === "focusout" ? target.closest?.("#queue-rows") : target;
      if (left?.id === "queue-rows") requestAnimationFrame(() => draw(latest));
    };
    document.addEventListener(leaving, catchUp, { capture: true });
  }

  function send(action, id) {
    dash_clientside.set_props("queue-action", { data: { action, id, at: performance.now() } });
  }

  // A fit may finish between the press and the release, which turns Cancel into Run again.
  let pressed = null;
  document.addEventListener("pointerdown", ({ target }) => {
    pressed = target.closest?.("#queue-rows button")?.dataset.action;
  });

  // A key that is held down clicks again and again.
  document.addEventListener("keydown", (event) => {
    if (event.repeat && event.key === "Enter" && event.target.closest?.("#queue-rows")) event.preventDefault();
  });

  document.addEventListener("click", (event) => {
    if (event.target.closest("#queue-cancel-all")) return send("cancel-all");
    const control = event.target.closest("#queue-rows :is(a, button)");
    if (!control) return;
    if (control.matches("a")) {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      return dash_clientside.shell.open(control.getAttribute("href"));
    }
    // The second click of a double click would answer "Sure?", or hit what the first moved there.
    if (event.detail > 1) return;
    const action = (event.detail && pressed) || control.dataset.action;
    if (action === "delete" && control.textContent === "Delete") {
      control.textContent = "Sure?";
      control.addEventListener("blur", () => (control.textContent = "Delete"), { once: true });
      return control.focus();
    }
    send(action, control.closest("li").dataset.id);
  });

  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, { queue: { draw } });
})();
