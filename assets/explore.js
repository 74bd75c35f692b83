// Dash's way in to the Explore page, whose modules load when the page is first opened.
window.dash_clientside = Object.assign(window.dash_clientside ?? {}, {
  explore: {
    async start(setup) {
      await (await requests.load("./explore/page.mjs")).start(setup);
      return "false"; // no longer busy
    },

    async choose(model, data, region, disease, beside) {
      (await requests.load("./explore/page.mjs")).choose({ model, data, region, disease, beside });
    },
  },
});
