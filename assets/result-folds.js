// Keep a result's open sections in its address. See components/result/sections.py.
addEventListener(
  "toggle",
  ({ target }) => {
    if (!target.dataset.fold || !target.isConnected) return;
    const url = new URL(location.href);
    url.searchParams.delete("open");
    for (const fold of document.querySelectorAll("[data-fold][open]")) {
      url.searchParams.append("open", fold.dataset.fold);
    }
    dash_clientside.shell.remember(url.href);
  },
  { capture: true },
);
