// Draws realizations off the page's thread, so that they never hold up a slider.

import { compare } from "./comparison.mjs";
import { ModelFault, Network, infectiousTrace, seriesTrace, sumOf } from "./network.mjs";
import { realize } from "./stochastic.mjs";

const PATIENCE = 400; // milliseconds for which a request goes on once a newer one has come
let waiting = null;
let busy = false;

const pause = () => new Promise((resume) => setTimeout(resume));

async function answer({ key, model, values, changes, days, runs, names, overlay }) {
  const network = new Network(model, values, changes);
  const began = performance.now();
  const longest = Math.max(days, overlay?.days ?? 0);
  const samples = longest <= 60 ? 4 : 1;
  const found = [];
  for (let seed = 1; seed <= runs; seed++) {
    const path = realize(network, longest, seed, samples);
    const last = path.states.at(-1);
    found.push({
      infectious: infectiousTrace(network, path, days),
      series: Object.fromEntries(
        names.map((name) => [name, seriesTrace(network, path, name, days)]),
      ),
      measures:
        overlay && compare(overlay, { network, path }).measures.map(({ modelled }) => modelled),
      over: sumOf(last, network.infected) === 0,
      totalInfected: last[network.infections],
    });
    if (performance.now() - began > PATIENCE) {
      await pause();
      if (waiting) return;
    }
  }
  postMessage({ key, runs: found });
}

onmessage = async ({ data }) => {
  waiting = data;
  if (busy) return;
  busy = true;
  // Each pause lets queued requests replace one another, so that only the newest is answered.
  for (await pause(); waiting; await pause()) {
    const request = waiting;
    waiting = null;
    await answer(request).catch((error) => {
      if (!(error instanceof ModelFault)) reportError(error);
      postMessage({ key: request.key, runs: [], fault: error.message });
    });
  }
  busy = false;
};
