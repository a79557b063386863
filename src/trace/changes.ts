import type { MemberExpression, Node } from "oxc-parser";
import { type Call, callOf, isCall, isWritten, lastName, memberName } from "../parse/nodes.js";
import { methodNamed } from "./methods.js";

/** What happens to an object or an array after it is made. */
export interface Changes {
  /** The properties and items that are assigned to. */
  writes: MemberExpression[];
  /** The calls of methods such as `push` and `set`. */
  additions: Call[];
  /** The objects that `Object.assign` copies into it. */
  sources: Node[];
  /** Its items may be in other places than they were. */
  isReordered: boolean;
  /** Code that is not seen may do anything to it. */
  escapes: boolean;
}

export const NO_CHANGES: Changes = {
  writes: [],
  additions: [],
  sources: [],
  isReordered: false,
  escapes: false,
};
export const ANY_CHANGES: Changes = { ...NO_CHANGES, isReordered: true, escapes: true };

/** Reads the changes off the places that may be the object. */
export function changesAt({ nodes, escapes }: { nodes: Node[]; escapes: boolean }): Changes {
  const changes: Changes = {
    writes: [],
    additions: [],
    sources: [],
    isReordered: escapes,
    escapes,
  };
  for (const node of nodes) {
    const { parent } = node;
    if (isCall(parent) && parent.arguments[0] === node && lastName(parent.callee) === "assign") {
      changes.sources.push(...parent.arguments.slice(1));
      changes.isReordered = true;
    }
    if (parent?.type !== "MemberExpression" || parent.object !== node) continue;
    const call = callOf(parent);
    const { stores, moves } = methodNamed(call && memberName(parent));
    const isDeleted =
      parent.parent?.type === "UnaryExpression" && parent.parent.operator === "delete";
    if (isWritten(parent)) changes.writes.push(parent);
    if (stores) changes.additions.push(call!);
    changes.isReordered ||= isDeleted || isWritten(parent) || moves === true;
  }
  return changes;
}
