// Node runs an `import` statement of the output before all of the bundle. That is wrong for an
// external which comes after other code, as in `import "./set-up.js"; import "client";`. Such an
// external is late, and the runtime loads it at its place in the order.
import { Effect } from "../parse/effects.js";
import { evaluationOrder } from "./chunks.js";
import { type LinkedModule, LiveModule, SyntheticModule } from "./linked-module.js";

/** A name with a scheme, such as "node:sqlite", is one of Node's own that this Node lacks. */
const isExternal = (module: LinkedModule): module is SyntheticModule =>
  module instanceof SyntheticModule &&
  module.kind === "external" &&
  typeof module.key === "string" &&
  !module.key.startsWith("node:");

function mayHaveEffects(module: LinkedModule): boolean {
  if (module instanceof LiveModule)
    return [...module.parts].some(({ effect }) => effect >= Effect.Possible);
  return module.module !== undefined && module.module.source.format !== "json";
}

export function lateExternalsOf(roots: LiveModule[], all: LinkedModule[]): Set<SyntheticModule> {
  const late = new Set<SyntheticModule>();
  if (!all.some(isExternal)) return late;
  const orders = roots.map((root) => evaluationOrder([root]));
  const isInBundle = (module: LinkedModule): boolean =>
    isExternal(module) ? late.has(module) : mayHaveEffects(module);
  // What is late for one root makes those after it late for the others.
  for (let before = -1; before < late.size;) {
    before = late.size;
    for (const order of orders) {
      const first = order.findIndex(isInBundle);
      for (const module of first < 0 ? [] : order.slice(first))
        if (isExternal(module)) late.add(module);
    }
  }
  return late;
}
