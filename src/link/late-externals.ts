// Node runs an `import` statement of the output before all of the bundle. That is wrong for an
// external which comes after other code, as in `import "./set-up.js"; import "client";`. Such an
// external is late, and the runtime loads it at its place in the order. So is a carried module.
import { Effect } from "../parse/effects.js";
import type { Part } from "../parse/module-info.js";
import { evaluationOrder } from "./chunks.js";
import { type LinkedModule, LiveModule, SyntheticModule } from "./linked-module.js";

/** A name such as "node:sqlite" is one of Node's own that this Node lacks, and has no effects. */
const mayBeLate = (module: LinkedModule): module is SyntheticModule =>
  isExternal(module) && !String(module.key).startsWith("node:");

const isExternal = (module: LinkedModule): module is SyntheticModule =>
  module instanceof SyntheticModule && module.kind === "external";

/** To read a global counts too, since an external may change it: `const now = Date.now`. */
export function dependsOnOrder(module: LinkedModule): boolean {
  if (module instanceof SyntheticModule)
    return module.module !== undefined && module.module.source.format !== "json";
  const isNoticed = (part: Part): boolean =>
    module.parts.has(part) && (part.effect >= Effect.Possible || part.globals.length > 0);
  return module.top.statements.some(
    ({ kind, parts }) => kind !== "function" && parts.some(isNoticed),
  );
}

/** How many modules at the start of a root's order can be left to a real `import`. */
function countEarly(
  { module }: LiveModule,
  order: LinkedModule[],
  late: Set<LinkedModule>,
): number {
  // `require` cannot wait for one, and between two calls of `import()` other code would run.
  if (module.importers.some(({ importKind }) => importKind === "require")) return 0;
  const isOnDemand = module.importers.some(({ importKind }) => importKind === "import()");
  const first = order.findIndex(
    (each) => dependsOnOrder(each) || late.has(each) || (isOnDemand && mayBeLate(each)),
  );
  return first < 0 ? order.length : first + 1;
}

/** What a module's imports lead to outside the bundle, in the order that Node runs them. */
export const externalsOf = (root: LiveModule): SyntheticModule[] =>
  evaluationOrder([root]).filter(isExternal);

export function lateExternalsOf(roots: LiveModule[], all: LinkedModule[]): Set<SyntheticModule> {
  const late = new Set<SyntheticModule>();
  if (!all.some(mayBeLate)) return late;
  const orders = roots.map((root) => evaluationOrder([root]));
  // What is late for one root makes those after it late for the others.
  for (let before = -1; before < late.size;) {
    before = late.size;
    for (const [n, order] of orders.entries())
      for (const module of order.slice(countEarly(roots[n], order, late)))
        if (mayBeLate(module)) late.add(module);
  }
  return late;
}
