// Dash shows nothing when the server refuses a callback or cannot be reached. This does.
(() => {
  const plainFetch = window.fetch.bind(window);
  const UNREACHABLE = "The server cannot be reached. Queued fits are safe; try again when it is back.";

  const loginAddress = () => {
    const config = JSON.parse(document.getElementById("_dash-config").textContent);
    const prefix = config.requests_pathname_prefix;
    const here = location.pathname.startsWith(prefix) ? location.pathname.slice(prefix.length) : "";
    return `${prefix}login?${new URLSearchParams({ next: `/${here}${location.search}` })}`;
  };

  const add = (parent, tag, properties) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));
  const current = () => document.querySelector(".refusal");

  const show = (message, offerLogin) => {
    if (current()?.firstChild.textContent === message) return;
    current()?.remove();
    const box = add(document.body, "div", { className: "refusal", role: "alert" });
    add(box, "span", { textContent: message });
    if (offerLogin) add(box, "a", { textContent: "Log in", href: loginAddress() });
    add(box, "button", { textContent: "Dismiss", onclick: () => box.remove() });
  };

  window.fetch = async (resource, options) => {
    if (!String(resource).includes("_dash-update-component")) return plainFetch(resource, options);
    let response;
    try {
      response = await plainFetch(resource, options);
    } catch (error) {
      if (error.name !== "AbortError") show(UNREACHABLE);
      throw error;
    }
    if (!response.ok) {
      const answer = await response.clone().json().catch(() => ({}));
      // Dash reads the body of a 400 or a 401 twice, which would throw.
      response.text = () => response.clone().text();
      // A proxy answers in words of its own.
      const fallback = response.status === 413 ? "That is too large for this server." : UNREACHABLE;
      show(answer.error ?? fallback, response.status === 401);
    } else if (current()?.firstChild.textContent === UNREACHABLE) {
      current().remove();
    }
    return response;
  };

  document.addEventListener("click", (event) => {
    if (event.target.matches?.("a[data-login]")) event.target.href = loginAddress();
  });
})();
