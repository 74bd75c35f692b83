// Expression trees as a flat list of instructions, so that no text is ever evaluated. A part that
// several trees share is worked out once, and one that needs only parameters, once for each setting.

import { valueAt } from "./table.mjs";

/** A run that cannot go on, with a message for the user. */
export class ModelFault extends Error {}

/** A difference such as 1 - S / N - R / N may round to just under its true value of zero. */
export const unrounded = (rate) => (rate < 0 && rate > -1e-12 ? 0 : rate);

// An operation's code is its place here. `run` tries the commonest first, which beats a switch.
const OPERATIONS =
  "+ * slot / - time if < <= > >= min max neg exp ^ log sqrt abs sin cos table".split(" ");
const WIDTH = 5; // of an instruction: its code, its own register, and three arguments

function run(code, r, y, t, tables) {
  for (let i = 0; i < code.length; i += WIDTH) {
    const to = code[i + 1];
    const a = code[i + 2];
    const b = code[i + 3];
    const op = code[i];
    if (op === 0) r[to] = r[a] + r[b];
    else if (op === 1) r[to] = r[a] * r[b];
    else if (op === 2) r[to] = y[a];
    else if (op === 3) r[to] = r[a] / r[b];
    else if (op === 4) r[to] = r[a] - r[b];
    else if (op === 5) r[to] = t;
    else if (op === 6) r[to] = r[a] !== 0 ? r[b] : r[code[i + 4]];
    else if (op === 7) r[to] = r[a] < r[b] ? 1 : 0;
    else if (op === 8) r[to] = r[a] <= r[b] ? 1 : 0;
    else if (op === 9) r[to] = r[a] > r[b] ? 1 : 0;
    else if (op === 10) r[to] = r[a] >= r[b] ? 1 : 0;
    else if (op === 11) r[to] = Math.min(r[a], r[b]);
    else if (op === 12) r[to] = Math.max(r[a], r[b]);
    else if (op === 13) r[to] = -r[a];
    else if (op === 14) r[to] = Math.exp(r[a]);
    else if (op === 15) r[to] = r[a] ** r[b];
    else if (op === 16) r[to] = Math.log(r[a]);
    else if (op === 17) r[to] = Math.sqrt(r[a]);
    else if (op === 18) r[to] = Math.abs(r[a]);
    else if (op === 19) r[to] = Math.sin(r[a]);
    else if (op === 20) r[to] = Math.cos(r[a]);
    else r[to] = valueAt(tables[a], t);
  }
}

function assemble(trees) {
  const [known, start, moves, inputs, once, always] = [new Map(), [], [], [], [], []];
  const visit = ([op, ...rest]) => {
    const leaf = ["number", "parameter", "slot", "time", "table"].includes(op);
    const args = leaf ? rest.slice(0, 1) : rest.map(visit);
    const key = `${op} ${args}`;
    if (known.has(key)) return known.get(key);
    const register = start.push(op === "number" ? args[0] : 0) - 1;
    moves.push(leaf ? op !== "number" && op !== "parameter" : args.some((arg) => moves[arg]));
    if (op === "parameter") inputs.push([register, args[0]]);
    else if (op !== "number") {
      if (!OPERATIONS.includes(op)) throw new ModelFault(`Unknown operation '${op}'.`);
      const [a = 0, b = 0, c = 0] = args;
      (moves[register] ? always : once).push(OPERATIONS.indexOf(op), register, a, b, c);
    }
    known.set(key, register);
    return register;
  };
  const results = Int32Array.from(trees, visit);
  return { results, start, inputs, once: Int32Array.from(once), always: Int32Array.from(always) };
}

const assembled = new WeakMap();

/** After `run`, the value of tree `i` is in `registers[results[i]]`. */
export class Program {
  /** The instructions are kept for as long as `owner`, a part of the model, lives. */
  constructor(trees, parameters, tables = [], owner = trees) {
    if (!assembled.has(owner)) assembled.set(owner, assemble(trees));
    const { results, start, inputs, once, always } = assembled.get(owner);
    this.results = results;
    this.code = always;
    this.tables = tables;
    this.registers = new Float64Array(start);
    for (const [register, index] of inputs) this.registers[register] = parameters[index];
    run(once, this.registers, this.registers, 0);
  }

  run(slots, time) {
    run(this.code, this.registers, slots, time, this.tables);
  }
}

/** One tree as a function of the slots and the time. */
export function compile(tree, parameters, tables = []) {
  const { code, registers, results } = new Program([tree], parameters, tables, tree);
  return (slots, time = 0) => {
    run(code, registers, slots, time, tables);
    return registers[results[0]];
  };
}
