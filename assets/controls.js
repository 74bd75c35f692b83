// Mends the markup of Dash's own controls for keyboards and screen readers, since Dash has no
// settings for it. tests/browser/test_accessibility.py shows whether each mend is still needed.
(() => {
  "use strict";
  const LISTS = ":is(.dash-radioitems, .dash-checklist)";
  const legendOf = (control) => control.closest("fieldset")?.querySelector("legend").textContent;

  const MENDS = {
    // Dash sends the focus through a hidden input, which base.css takes out.
    "button.dash-dropdown[tabindex='-1']"(button) {
      button.tabIndex = 0;
    },
    // These hold real radio buttons and checkboxes, which the roles of a list box would hide.
    [`${LISTS}[role=listbox]`](list) {
      list.role = list.matches(".dash-radioitems") ? "radiogroup" : "group";
    },
    [`${LISTS} [aria-selected]`](label) {
      label.role = label.ariaSelected = null;
    },
    // The button beside it opens the same dialog.
    "input[type=file]:not([hidden])"(input) {
      input.hidden = true;
    },
    "fieldset .dash-slider-container input:not([aria-label])"(box) {
      box.ariaLabel = legendOf(box);
    },
    "fieldset .dash-slider-container [role=slider]:not([data-named])"(thumb) {
      thumb.dataset.named = "";
      thumb.ariaLabel = [legendOf(thumb), thumb.ariaLabel].filter(Boolean).join(": ");
    },
  };

  // A slider's box takes its value only as the focus leaves, and Enter would do nothing.
  addEventListener("keydown", ({ key, target }) => {
    if (key !== "Enter" || !target.matches(".dash-slider-container input")) return;
    target.blur();
    target.focus();
  });

  // It would also drop a decimal comma, and take 2,5 for 25.
  addEventListener("beforeinput", (event) => {
    if (!event.data?.includes(",") || !event.target.matches(".dash-slider-container input")) return;
    event.preventDefault();
    document.execCommand("insertText", false, event.data.replaceAll(",", "."));
  });

  let due = false;
  function mend() {
    due = false;
    for (const [selector, apply] of Object.entries(MENDS)) {
      document.querySelectorAll(selector).forEach(apply);
    }
  }

  new MutationObserver((changes) => {
    if (due || changes.every(({ target }) => target instanceof SVGElement)) return;
    due = true;
    requestAnimationFrame(mend);
  }).observe(document.body, { subtree: true, childList: true, attributeFilter: ["aria-selected"] });
})();
