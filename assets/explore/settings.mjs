// What the user has set, and the address that restores it. components/pages/explore/settings.py reads it.

export const CAPACITY = "care-capacity";
export const CUT = "distancing-cut";
export const START = "distancing-start";
export const END = "distancing-end";
export const DAYS = "chart-days";
export const RUNS = "random-runs";
export const BESIDE = "beside-disease";
const DISTANCING = [CUT, START, END];

export class Settings {
  constructor(setup) {
    this.setup = setup;
    /** The capacity and the days shown are null until set, and then follow the curves. */
    this.values = { ...setup.values };
    this.pin = { ...setup.pin };
  }

  set(name, value) {
    const { values } = this;
    values[name] = value;
    // Each end of the distancing pushes the other along.
    if (name === START && values[END] <= value) values[END] = value + 1;
    if (name === END && values[START] >= value) values[START] = value - 1;
  }

  /** The pinned curve shares the population and the first cases with the live one. */
  get pinned() {
    return { ...this.values, ...this.pin };
  }

  repin() {
    for (const name in this.pin) this.pin[name] = this.values[name];
  }

  reset() {
    this.values = { ...this.setup.defaults };
    this.repin();
    Object.assign(this.pin, this.setup.beside?.values);
  }

  /** The query that restores these settings. It leaves out whatever would be assumed. */
  query() {
    const { choice, defaults, keys, beside } = this.setup;
    const assumed = { ...this.values, ...beside?.values };
    const query = new URLSearchParams(Object.entries(choice).filter(([, value]) => value));
    for (const [name, value] of Object.entries(this.values)) {
      if (value !== defaults[name]) query.set(keys[name], value);
    }
    for (const [name, value] of Object.entries(this.pin)) {
      const distancing = DISTANCING.includes(name);
      if (distancing && !this.pin[CUT]) continue;
      if (value !== (distancing ? defaults : assumed)[name]) query.set(`pin.${name}`, value);
    }
    return query;
  }
}

export const changesOf = (values) =>
  values[CUT] > 0
    ? [{ lever: "contact", factor: 1 - values[CUT] / 100, start: values[START], end: values[END] }]
    : [];
