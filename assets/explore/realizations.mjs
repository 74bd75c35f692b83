// The page's side of solver/worker.mjs. The last answer stands, marked stale, until the next comes.

import { drifts } from "../solver/drift.mjs";
import { uses } from "../solver/network.mjs";
import { outbreakKey } from "./scene.mjs";
import { RUNS, changesOf } from "./settings.mjs";

const NONE = { runs: [], stale: false };

export class Realizations {
  #worker = null;
  #asked = null;
  #answer = NONE;
  #waiting = [];

  constructor(overlay, onAnswer) {
    this.overlay = overlay;
    this.onAnswer = onAnswer;
  }

  /** `{runs, stale, fault}` for a scene, asking for fresh ones if they are needed. */
  of({ model, values, days, hasOutbreak }) {
    if (!values[RUNS]) {
      [this.#asked, this.#answer] = [null, NONE];
      this.#wake();
      return NONE;
    }
    const key = `${outbreakKey(model, values)} ${days} ${values[RUNS]}`;
    if (key !== this.#asked) {
      this.#asked = key;
      const charted = model.description.charts.flatMap(({ series }) => series);
      if (!hasOutbreak) charted.push(...model.totals);
      const random = ({ tree }) => uses(tree, "slot") || drifts(model, tree);
      const names = [...new Set(charted)].filter((name) => random(model.series[name]));
      const request = {
        key,
        model,
        values,
        changes: changesOf(values),
        days,
        runs: values[RUNS],
        names,
        overlay: this.overlay,
      };
      (this.#worker ??= this.#start()).postMessage(request);
    }
    return { ...this.#answer, stale: this.#answer.key !== key };
  }

  /** Resolves when the thread next answers, or is no longer asked to. */
  next() {
    return new Promise((resume) => this.#waiting.push(resume));
  }

  #wake() {
    for (const resume of this.#waiting.splice(0)) resume();
  }

  #start() {
    const worker = new Worker(new URL("../solver/worker.mjs", import.meta.url), { type: "module" });
    worker.onmessage = ({ data }) => {
      this.#answer = data;
      this.onAnswer();
      this.#wake();
    };
    worker.onerror = ({ message }) => {
      if (!message) requests.scriptFailed(); // it never started
      worker.onmessage({
        data: { key: this.#asked, runs: [], fault: "Reload the page to try again." },
      });
    };
    return worker;
  }

  close() {
    this.#worker?.terminate();
  }
}
