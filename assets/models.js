// The model editor's part in the browser. See components/pages/models/editor.py.
(() => {
  "use strict";
  const PAUSE = 250; // milliseconds without typing, after which the text is checked
  let latest = 0;

  function notice(kind, children) {
    const props = { children, className: `alert ${kind}`, role: kind === "error" ? "alert" : "status" };
    return { namespace: "dash_html_components", type: "Div", props };
  }

  const say = (...message) => dash_clientside.set_props("models-message", { children: notice(...message) });

  // A draft is `{text, base}`, where `base` is the `{text, version}` that it began from.
  const draftKey = (opened) => `model draft: ${opened.key}`;

  function readDraft(opened) {
    try {
      return JSON.parse(sessionStorage.getItem(draftKey(opened)));
    } catch {
      return null; // storage is forbidden
    }
  }

  /** Null forgets the draft. */
  function writeDraft(opened, draft) {
    try {
      if (draft) sessionStorage.setItem(draftKey(opened), JSON.stringify(draft));
      else sessionStorage.removeItem(draftKey(opened));
    } catch {
      if (draft) say("warning", "This tab cannot keep your changes. Save or download them before you leave.");
    }
  }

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
    say("error", `${large.name} is far too large for a model or a contact matrix.`);
  }

  for (const type of ["change", "drop"]) addEventListener(type, refuseLargeFiles, { capture: true });
  addEventListener("click", ({ target }) => {
    const line = target.closest?.(".model-writing [data-line]")?.dataset.line;
    if (line) goToLine(Number(line));
  });

  // A draft goes with its tab.
  let hasDraft = false;
  addEventListener("beforeunload", (event) => {
    if (hasDraft && document.getElementById("models-text")) event.preventDefault();
  });

  const models = {
    async settle(text) {
      const mine = ++latest;
      await new Promise((resume) => setTimeout(resume, PAUSE));
      return mine === latest ? text : dash_clientside.no_update;
    },

    restoreDraft(opened) {
      const draft = readDraft(opened);
      if (!draft || draft.text === opened.text) return [opened.text ?? "", opened];
      if (draft.text !== draft.base.text)
        setTimeout(say, 0, "info", "These are your unsaved changes from earlier. Start again discards them.");
      return [draft.text, draft.base];
    },

    /** It also takes down the refusal of an earlier text. */
    keepDraft(text, base, opened) {
      // The server keeps no upload, so even an unchanged one is a draft.
      const unsaved = text && (text !== opened.text || opened.key.startsWith("upload "));
      if (base) writeDraft(opened, unsaved ? { text, base } : null);
      hasDraft = Boolean(unsaved);
      return null;
    },

    saved(address, opened) {
      if (!address) return;
      writeDraft(opened, null);
      dash_clientside.shell.open(address);
    },

    /** The box is as large as its text, so that it and the numbers scroll as one. */
    numberLines(text) {
      const lines = (text ?? "").split("\n");
      const longest = lines.reduce((most, line) => Math.max(most, line.length), 0);
      return [lines.map((_, i) => i + 1).join("\n"), { minWidth: `${longest + 6}ch` }];
    },

    async preview(setup) {
      (await requests.load("./models/preview.mjs")).show(setup);
      return true;
    },

    restart(_, opened, base) {
      if (!confirm("Discard your changes?")) throw dash_clientside.PreventUpdate;
      const start = opened.text === null ? base : opened;
      return [start.text ?? "", start, null];
    },

    download: (_, content) => ({
      content,
      filename: `${content.match(/^name\s*=\s*["']([\w-]{1,40})["']/m)?.[1] ?? "model"}.toml`,
    }),
  };
  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, { models });
})();
