// Node runs an `import` statement of the output before all of the bundle. That is wrong for an
// external which comes after other code, as in `import "./set-up.js"; import "client";`. Such an
// external is late, and the runtime loads it at its place in the order. So is a carried module.
import { Effect } from "../parse/effects.js";
import { evaluationOrder } from "./chunks.js";
import { type LinkedModule, LiveModule, SyntheticModule } from "./linked-module.js";

/** A name such as "node:sqlite" is one of Node's own that this Node lacks, and has no effects. */
const mayBeLate = (module: LinkedModule): module is SyntheticModule =>
  isExternal(module) && !String(module.key).startsWith("node:");

const isExternal = (module: LinkedModule): module is SyntheticModule =>
  module instanceof SyntheticModule && module.kind === "external";

function mayHaveEffects(module: LinkedModule): boolean {
  if (module instanceof LiveModule)
    return [...module.parts].some(({ effect }) => effect >= Effect.Possible);
  return module.module !== undefined && module.module.source.format !== "json";
}

/** What a module's imports lead to outside the bundle, in the order that Node runs them. */
export const externalsOf = (root: LiveModule): SyntheticModule[] =>
  evaluationOrder([root]).filter(isExternal);

export function lateExternalsOf(roots: LiveModule[], all: LinkedModule[]): Set<SyntheticModule> {
  const late = new Set<SyntheticModule>();
  if (!all.some(mayBeLate)) return late;
  const orders = roots.map((root) => evaluationOrder([root]));
  const comesAfterImports = (module: LinkedModule): boolean =>
    mayHaveEffects(module) || late.has(module as SyntheticModule);
  // What is late for one root makes those after it late for the others.
  for (let before = -1; before < late.size;) {
    before = late.size;
    for (const order of orders) {
      const first = order.findIndex(comesAfterImports);
      for (const module of first < 0 ? [] : order.slice(first + 1))
        if (mayBeLate(module)) late.add(module);
    }
  }
  return late;
}
