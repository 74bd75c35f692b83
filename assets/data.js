// The Data page: refuse files that are too large before dcc.Upload reads them into memory, and ask
// before a kept set's unsaved changes are left behind.
(() => {
  "use strict";
  const megabytes = (bytes) => `${Math.ceil(bytes / 1e5) / 10} MB`;

  function refuse(event, text) {
    event.preventDefault();
    event.stopImmediatePropagation();
    if (event.type === "change") event.target.value = "";
    else event.target.dispatchEvent(new DragEvent("dragleave", { bubbles: true }));
    const props = { children: text, className: "alert error", role: "alert" };
    dash_clientside.set_props("data-upload-message", {
      children: { namespace: "dash_html_components", type: "Div", props },
    });
  }

  function checkSizes(event) {
    const guard = event.target.closest?.(".drop-guard");
    if (!guard) return;
    const files = [...((event.dataTransfer ?? event.target).files ?? [])];
    const size = files.reduce((sum, file) => sum + file.size, 0);
    const limit = Number(guard.dataset.limit);
    if (size <= limit) return;
    const what = files.length > 1 ? `These ${files.length} files come to` : `${files[0].name} is`;
    refuse(
      event,
      `${what} ${megabytes(size)}, and the limit is ${megabytes(limit)}. Compress to a zip file, ` +
        "or keep only the regions, dates and columns that you need.",
    );
  }

  for (const type of ["change", "drop"]) addEventListener(type, checkSizes, { capture: true });

  function isSaved(title, disease, population, seen, typed, region) {
    const digits = (size) => String(size ?? "").replace(/\D/g, "");
    const stored = (name) => seen.populations[name] && Math.round(seen.populations[name]);
    const sizes = Object.entries({ ...typed, [region]: population });
    const sameSizes = sizes.every(([name, size]) => digits(size) === digits(stored(name)));
    return sameSizes && title === seen.title && (disease ?? "") === seen.disease;
  }

  function askBeforeLeaving(event) {
    const leaves = event.target.closest?.("a[href]:not([href^='#'], [download]), #data-fit");
    if (!leaves || document.getElementById("data-unsaved")?.hidden !== false) return;
    if (confirm("Your changes to this data set are not saved. Go on without them?")) return;
    event.preventDefault();
    event.stopImmediatePropagation();
  }

  addEventListener("click", askBeforeLeaving, { capture: true });
  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, { data: { isSaved } });
})();
