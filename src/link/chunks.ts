// A chunk is a list of modules that share one scope, and always run in one go and in one order.
// Its head comes last, and only through the head can the others be reached.
import { push } from "../util/lists.js";
import { isBuiltinModule, type LinkedModule } from "./linked-module.js";

export interface Chunk {
  head: LinkedModule;
  /** In the order that they run. */
  members: ChunkMember[];
}

export interface ChunkMember {
  module: LinkedModule;
  /** The heads of the other chunks that run just before it, unless they have run already. */
  after: LinkedModule[];
}

/**
 * The order in which Node runs modules: each after what it imports. What `enters` refuses is listed
 * without its own imports. It does not recurse, since a chain of imports may be long.
 */
export function evaluationOrder(
  roots: LinkedModule[],
  enters: (module: LinkedModule) => boolean = () => true,
): LinkedModule[] {
  const order: LinkedModule[] = [];
  const seen = new Set<LinkedModule>();
  for (const root of roots) {
    const stack = seen.has(root) ? [] : [{ module: root, next: 0 }];
    seen.add(root);
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      const dependency = top.module.dependencies[top.next++];
      if (!dependency) order.push(stack.pop()!.module);
      // Node's own modules are ready before any other runs.
      if (!dependency || seen.has(dependency) || isBuiltinModule(dependency)) continue;
      seen.add(dependency);
      if (enters(dependency)) stack.push({ module: dependency, next: 0 });
      else order.push(dependency);
    }
  }
  return order;
}

export function importersIn(modules: LinkedModule[]): Map<LinkedModule, LinkedModule[]> {
  const importers = new Map<LinkedModule, LinkedModule[]>();
  for (const module of modules)
    for (const dependency of module.dependencies) push(importers, dependency, module);
  return importers;
}

/**
 * Adds to `heads` each module that two chunks import. `order` is that of evaluation, so read
 * backwards it has an importer before what it imports, but in a cycle.
 */
function addSharedModules(order: LinkedModule[], heads: Set<LinkedModule>): void {
  for (let before = -1; before < heads.size;) {
    before = heads.size;
    const headOf = new Map<LinkedModule, LinkedModule>();
    for (const module of order.toReversed()) {
      const head = heads.has(module) ? module : headOf.get(module)!;
      for (const dependency of module.dependencies) {
        if (isBuiltinModule(dependency)) continue;
        if (!headOf.has(dependency)) headOf.set(dependency, head);
        else if (headOf.get(dependency) !== head) heads.add(dependency);
      }
    }
  }
}

function chunkOf(head: LinkedModule, heads: Set<LinkedModule>): Chunk {
  const members: ChunkMember[] = [];
  let after: LinkedModule[] = [];
  for (const module of evaluationOrder([head], (each) => !heads.has(each))) {
    if (module !== head && heads.has(module)) {
      after.push(module);
    } else {
      members.push({ module, after });
      after = [];
    }
  }
  return { head, members };
}

/** The fewest chunks in which each of `givenHeads` is a head, and each of `alone` has no other. */
export function chunksOf(
  order: LinkedModule[],
  givenHeads: LinkedModule[],
  alone: Set<LinkedModule>,
): Chunk[] {
  const heads = new Set([...givenHeads, ...alone]);
  for (const { dependencies } of alone)
    for (const each of dependencies) if (!isBuiltinModule(each)) heads.add(each);
  if (heads.size > 1) addSharedModules(order, heads);
  return order.filter((module) => heads.has(module)).map((head) => chunkOf(head, heads));
}
