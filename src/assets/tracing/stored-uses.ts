// What a tracer has found as JSON holds it, and the way back.
import type { Node } from "oxc-parser";
import type { ReadonlyGraph } from "../../graph/module-graph.js";
import { astOf } from "../../graph/sites.js";
import { Ast } from "../../parse/ast.js";
import type { Call } from "../../parse/nodes.js";
import type { LoadUse, PathUse, Uses } from "../../trace/uses.js";

export interface Traced extends Uses {
  createRequires: Call[];
}

/** A module's file, and the keys that lead from the root of its tree to a node. */
type StoredNode = [file: string, ...keys: (string | number)[]];

export interface StoredUses {
  paths: (Omit<PathUse, "node" | "call"> & { node: StoredNode; call?: StoredNode })[];
  loads: (Omit<LoadUse, "node"> & { node: StoredNode })[];
  createRequires: StoredNode[];
}

function keysTo(node: Node, parent: Node): (string | number)[] {
  for (const [key, value] of Object.entries(parent)) {
    if (value === node) return [key];
    if (Array.isArray(value) && value.includes(node)) return [key, value.indexOf(node)];
  }
  throw new Error(`a ${node.type} is no child of its parent`);
}

function storedNode(node: Node): StoredNode {
  const keys: (string | number)[] = [];
  for (let at = node; at.parent; at = at.parent) keys.unshift(...keysTo(at, at.parent));
  return [Ast.of(node).file, ...keys];
}

/** Nothing if JSON would change a value, as it does `NaN`. */
export function storeUses({ paths, loads, createRequires }: Traced): StoredUses | undefined {
  const texts = [...paths.map(({ path }) => path), ...loads.map(({ name }) => name)];
  if (texts.some(({ primitive = 0 }) => !Number.isFinite(Number(primitive)))) return undefined;
  return {
    paths: paths.map((use) => ({
      ...use,
      node: storedNode(use.node),
      call: use.call && storedNode(use.call),
    })),
    loads: loads.map((use) => ({ ...use, node: storedNode(use.node) })),
    createRequires: createRequires.map(storedNode),
  };
}

/** Parses only the modules that hold a use. */
export function restoreUses(stored: StoredUses, graph: ReadonlyGraph): Traced {
  const nodeAt = <Found extends Node>([file, ...keys]: StoredNode): Found => {
    const root: object = astOf(graph.moduleAt(file))!.program;
    return keys.reduce((holder, key) => Reflect.get(holder, key), root) as Found;
  };
  return {
    paths: stored.paths.map((use) => ({
      ...use,
      node: nodeAt(use.node),
      call: use.call && nodeAt<Call>(use.call),
    })),
    loads: stored.loads.map((use) => ({ ...use, node: nodeAt(use.node) })),
    createRequires: stored.createRequires.map(nodeAt<Call>),
  };
}
