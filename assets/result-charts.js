// Draw a page's charts one at a time, between frames. See components/result/panels.py.
(() => {
  "use strict";
  let waiting = [];
  let drawing = false;

  const afterPaint = () => new Promise((resume) => requestAnimationFrame(() => setTimeout(resume)));
  const isNear = ({ place }) => {
    const { top, bottom } = place.getBoundingClientRect();
    return bottom > 0 && top < innerHeight;
  };

  async function drawAll() {
    drawing = true;
    while (waiting.length) {
      await afterPaint();
      waiting = waiting
        .map((one) => ({ ...one, place: document.getElementById(JSON.stringify(one.id)) }))
        .filter(({ place }) => place && !place.firstChild);
      const [next] = waiting.splice(Math.max(waiting.findIndex(isNear), 0), 1);
      if (next) dash_clientside.set_props(next.id, { children: next.chart });
    }
    drawing = false;
  }

  function drawInTurn(ids, charts) {
    waiting = ids.map((id, index) => ({ id: { chart_place: id.waiting_chart }, chart: charts[index] }));
    if (!drawing) drawAll();
  }

  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, { charts: { drawInTurn } });
})();
