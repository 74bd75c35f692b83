// Every request of a page goes through here. Dash says nothing of one that fails, and never asks
// again. So this says what went wrong, and holds the request until the server is back.
(() => {
  "use strict";
  const UNREACHABLE =
    "The server cannot be reached, so this page may be out of date. It will catch up when the " +
    "server is back. Queued fits are safe.";
  const FAILED = "The server could not answer, so this page may be out of date.";
  const PASSING = [502, 503, 504];
  const MOST_TRIES = 9; // on a server that is up, since the request may be what brings it down
  const PATIENCE_MS = 15_000; // with a request that only reads, and twice as long each time
  const PAGE = "..page.children...";
  const plainFetch = window.fetch.bind(window);
  const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
  const prefix = () =>
    JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;

  function loginAddress() {
    const here = location.pathname.startsWith(prefix()) ? location.pathname.slice(prefix().length) : "";
    return `${prefix()}login?${new URLSearchParams({ next: `/${here}${location.search}` })}`;
  }

  // By what was asked for. Each is { message, outdates, waiting, loggedOut }.
  const problems = new Map();
  const add = (parent, tag, properties) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));

  function report(key, problem) {
    if (!problems.delete(key) && !problem) return;
    if (problem) problems.set(key, problem);
    const all = [...problems.values()];
    document.documentElement.classList.toggle("out-of-date", all.some(({ outdates }) => outdates));
    // The address and the menus already name the next page, so this one must not be used.
    document.getElementById("page").inert = [...problems.keys()].some((one) => one.startsWith(PAGE));
    show(...([...problems].at(-1) ?? []));
  }

  function show(key, problem) {
    const shown = document.querySelector(".refusal");
    if (problem && shown?.dataset.about === JSON.stringify(problem)) return;
    shown?.remove();
    if (!problem) return;
    const box = add(document.body, "div", { className: "refusal", role: "alert" });
    box.dataset.about = JSON.stringify(problem);
    add(box, "span", { textContent: problem.message });
    if (problem.loggedOut) add(box, "a", { textContent: "Log in", href: loginAddress() });
    if (problem.waiting) return;
    const dismiss = () => [...problems].forEach(([one, { outdates }]) => outdates || report(one));
    if (!problem.outdates) add(box, "button", { textContent: "Dismiss", onclick: dismiss });
    else add(box, "button", { textContent: "Reload", onclick: () => location.reload() });
  }

  /** The whole answer, or a status of 0 if none came. */
  async function attempt(url, options, patience) {
    try {
      const response = await plainFetch(url, { ...options, signal: patience && AbortSignal.timeout(patience) });
      const { ok, status, headers } = response;
      return { ok, status, headers, body: await response.blob() };
    } catch {
      return { ok: false, status: 0, body: new Blob() };
    }
  }

  /** A proxy answers in words of its own. */
  async function reasonFor({ status, body }) {
    const stated = await new Response(body).json().then(({ error }) => error, () => null);
    if (status === 413) return stated ?? "That is too large for this server.";
    return status === 500 ? null : stated;
  }

  let probing = null;

  /** Resolves once the server answers, to whether it was down. */
  function serverIsUp() {
    return (probing ??= (async () => {
      for (let wasDown = false; ; wasDown = true) {
        const { status } = await attempt(`${prefix()}_dash-layout`, {}, PATIENCE_MS);
        if (status && !PASSING.includes(status)) {
          probing = null;
          return wasDown;
        }
        await pause(1000);
      }
    })());
  }

  // A background job dies with its server. It is then started again, under handles that Dash,
  // which keeps asking by the first ones, knows nothing of.
  const starts = new Map();
  const renewed = new Map();

  function withRenewedHandles(address) {
    const url = new URL(address, location.href);
    url.search = new URLSearchParams([...url.searchParams].map(([k, v]) => [k, renewed.get(v) ?? v]));
    return url.href;
  }

  async function handlesIn({ ok, body }) {
    const isStart = ok && (await body.slice(0, 11).text()) === '{"cacheKey"';
    return isStart ? JSON.parse(await body.text()) : null;
  }

  async function startAgain({ url, options, cacheKey, job }) {
    const answer = await attempt(withRenewedHandles(`${url}&oldJob=${job}`), options);
    const fresh = await handlesIn(answer);
    if (fresh) renewed.set(cacheKey, fresh.cacheKey).set(job, fresh.job);
    return answer;
  }

  async function callBack(url, options) {
    const { output, changedPropIds: changed } = JSON.parse(options.body);
    const start = starts.get(new URL(url, location.href).searchParams.get("cacheKey"));
    const changedOnly = (pattern) => changed.length > 0 && changed.every((id) => pattern.test(id));
    const onlyReads = start || changedOnly(/\.n_intervals$|^route\./);
    const isAction = changedOnly(/\.(n_clicks|submit_n_clicks|contents)$|^queue-action\./);
    const ask = (tries) => attempt(withRenewedHandles(url), options, onlyReads ? PATIENCE_MS * 2 ** tries : undefined);

    let answer = await ask(0);
    for (let tries = 1; (!answer.status || PASSING.includes(answer.status)) && tries < MOST_TRIES; tries++) {
      const reason = await reasonFor(answer);
      const message = reason ? `${reason} This page will keep trying.` : UNREACHABLE;
      report(output, { message, outdates: true, waiting: true });
      await pause(Math.min(250 * 2 ** tries, 5000));
      if (await serverIsUp()) tries = 0;
      answer = await (start ? startAgain(start) : ask(tries));
    }

    if (answer.ok) {
      const handles = !start && (await handlesIn(answer));
      if (handles) starts.set(handles.cacheKey, { url, options, ...handles });
      if (output.startsWith(PAGE)) for (const [key, { waiting }] of problems) if (!waiting) report(key);
      report(output);
    } else {
      const message = (await reasonFor(answer)) ?? FAILED;
      report(output, { message, outdates: message === FAILED || !isAction, loggedOut: answer.status === 401 });
    }
    // Dash undoes a callback's `running` for any status, but not for a request that throws.
    const { status, headers, body } = answer;
    const response = new Response(status === 204 ? null : body, { status: status || 503, headers });
    response.text = () => body.text(); // which Dash reads twice for a 400 or a 401
    return response;
  }

  window.fetch = (url, options) =>
    (String(url).includes("_dash-update-component") ? callBack : plainFetch)(url, options);

  /** A browser does not ask twice for a script, so only a reload brings it. */
  async function scriptFailed() {
    report("script", { message: UNREACHABLE, outdates: true, waiting: true });
    if (await serverIsUp()) location.reload();
    else report("script", { message: "Part of this page could not be loaded.", outdates: true });
  }

  const isOurScript = (target) => target.tagName === "SCRIPT" && target.src.startsWith(location.origin);
  addEventListener("error", ({ target }) => isOurScript(target) && scriptFailed(), { capture: true });
  document.addEventListener("click", ({ target }) => {
    if (target.matches?.("a[data-login]")) target.href = loginAddress();
  });

  window.requests = {
    scriptFailed,

    /** Import a module of assets/. */
    load: (path) =>
      import(path).catch((error) => {
        scriptFailed();
        throw error;
      }),

    /** A file and its name, or else null once the reason is on the screen. */
    async file(url) {
      report("file");
      const answer = await attempt(url);
      if (answer.ok) {
        const [, name] = answer.headers.get("Content-Disposition").match(/filename="?([^";]+)/);
        return { name, blob: answer.body };
      }
      const unsaid = answer.status === 500 ? "The server could not make it." : "The server cannot be reached.";
      const message = `Nothing was saved. ${(await reasonFor(answer)) ?? unsaid}`;
      report("file", { message, loggedOut: answer.status === 401 });
      return null;
    },
  };
})();
