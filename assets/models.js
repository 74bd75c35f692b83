// The model editor's part in the browser. See components/models_page/editor.py.
(() => {
  "use strict";
  const PAUSE = 250; // milliseconds without typing, after which the text is checked
  let latest = 0;

  function goToLine(number) {
    const box = document.getElementById("models-text");
    const lines = box.value.split("\n");
    const start = lines.slice(0, number - 1).reduce((sum, line) => sum + line.length + 1, 0);
    box.focus({ preventScroll: true });
    box.setSelectionRange(start, start + (lines[number - 1]?.length ?? 0));
    const frame = box.closest(".model-source");
    frame.scrollTop = (box.offsetHeight * number) / lines.length - frame.clientHeight / 2;
  }

  function refuseLargeFiles(event) {
    const limit = event.target.closest?.(".model-upload")?.dataset.limit;
    const large = limit && [...(event.dataTransfer ?? event.target).files].find(({ size }) => size > limit);
    if (!large) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    if (event.type === "change") event.target.value = "";
    const children = `${large.name} is far too large for a model or a contact matrix.`;
    const props = { children, className: "alert error", role: "alert" };
    dash_clientside.set_props("models-message", {
      children: { namespace: "dash_html_components", type: "Div", props },
    });
  }

  for (const type of ["change", "drop"]) addEventListener(type, refuseLargeFiles, { capture: true });
  addEventListener("click", ({ target }) => {
    const line = target.closest?.("#models-status [data-line]")?.dataset.line;
    if (line) goToLine(Number(line));
  });

  const models = {
    async settle(text) {
      const mine = ++latest;
      await new Promise((resume) => setTimeout(resume, PAUSE));
      return mine === latest ? text : dash_clientside.no_update;
    },

    /** The server keeps no upload, so after a reload there is no `original` but the tab's. */
    keepUpload(text, original, isUpload) {
      if (!isUpload) return dash_clientside.no_update;
      try {
        if (typeof original !== "string") {
          const kept = JSON.parse(sessionStorage.uploadedModel);
          setTimeout(() => dash_clientside.set_props("models-text", { value: kept.text }));
          return kept.original;
        }
        sessionStorage.uploadedModel = JSON.stringify({ text, original });
      } catch {} // storage is forbidden, full or empty
      return original ?? "";
    },

    /** The box is as large as its text, so that it and the numbers scroll as one. */
    numberLines(text) {
      const lines = (text ?? "").split("\n");
      const longest = lines.reduce((most, line) => Math.max(most, line.length), 0);
      return [lines.map((_, i) => i + 1).join("\n"), { minWidth: `${longest + 6}ch` }];
    },

    async preview(setup) {
      (await import("./models/preview.mjs")).show(setup);
      return true;
    },

    restart: (_, original) => (confirm("Discard your changes?") ? original : dash_clientside.no_update),

    download: (_, content) => ({
      content,
      filename: `${content.match(/^name\s*=\s*["']([\w-]{1,40})["']/m)?.[1] ?? "model"}.toml`,
    }),
  };
  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, { models });
})();
