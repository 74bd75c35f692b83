// One day's step of the parameters that drift: the twin of models/kernels/drift.py.

import { ModelFault, compile } from "./program.mjs";
import { normal } from "./random.mjs";

/** The parameters for the day that starts now. */
export function drifted(model, before, day, random) {
  const parameters = [...before];
  for (const { parameter, amounts, logged, within } of model.walks) {
    const [sd, chance, jumpSd] = amounts.map((tree) => compile(tree, parameters)());
    if (!(sd >= 0 && jumpSd >= 0 && sd + jumpSd < Infinity && chance >= 0 && chance <= 1)) {
      const name = model.parameters[parameter];
      throw new ModelFault(
        `On day ${day}, the drift of ${name} has an sd below 0, or a chance outside 0 to 1.`,
      );
    }
    const step = normal(random) * (random() < chance ? Math.hypot(sd, jumpSd) : sd);
    const from = parameters[parameter];
    const to = logged ? from * Math.exp(step) : from + step;
    // One that starts outside its bounds is not pulled in, but goes no further out.
    const [least, most] = [Math.min(from, within[0]), Math.max(from, within[1])];
    const inside = (value) => Math.min(Math.max(value, least), most);
    const edge = inside(to);
    parameters[parameter] = edge === to ? to : inside(logged ? edge ** 2 / to : 2 * edge - to);
  }
  return parameters;
}

/** Whether a tree has a parameter that drifts. */
export const drifts = (model, tree) =>
  tree[0] === "parameter"
    ? model.walks.some(({ parameter }) => parameter === tree[1])
    : tree.some((arg) => Array.isArray(arg) && drifts(model, arg));
