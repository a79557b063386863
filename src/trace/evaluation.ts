import type { MemberExpression, Node } from "oxc-parser";
import type { Call, FunctionNode } from "../parse/nodes.js";
import type { Changes } from "./changes.js";
import type { ProgramView } from "./program-view.js";
import type { Callers } from "./references.js";
import type { Collection, Frame, Value } from "./values.js";

/**
 * The evaluator as its parts see it. Expressions nest in any order, so each part calls on the
 * others.
 */
export interface Evaluation {
  readonly program: ProgramView;
  /** Values that were seen to reach a node. They answer for it when evaluating is cut short. */
  readonly reached: Map<Node, Value[]>;
  /**
   * The paths and `require` functions that modules share by a name: a global's, or
   * `process.env.NAME`.
   */
  readonly shared: Map<string, Value[]>;
  /** The current question has had its share of work. */
  readonly exhausted: boolean;
  evaluate(node: Node | null | undefined, frame?: Frame): Value[];
  /** Ends the circles that recursive functions and objects would lead round. */
  once(node: Node, work: () => Value[]): Value[];
  /** How many calls of `once` are at work. */
  readonly nesting: number;
  /**
   * Does work whose result is kept for other questions, so it must not depend on what this one has
   * half done.
   */
  aside<Result>(work: () => Result): Result;
  load(from: string, specifiers: Value[], importKind: "require" | "import"): Value[];
  readonly members: {
    of(objects: Value[], name: string | undefined): Value[];
    written(site: Node, objects: Value[], name: string): Value[];
    withWhole(values: Value[]): Value[];
    keysOf(objects: Value[]): Value[];
  };
  readonly collections: {
    forget(): void;
    valuesOf(collection: Collection, name: string | undefined): Value[];
    keysOf(collection: Collection): Value[];
    iterate(values: Value[]): Value[];
    itemsInOrder(array: Value): Value[][] | undefined;
    propertyValue(value: Node, frame: Frame): Value[];
    assignedAt(member: MemberExpression, frame: Frame): Value[];
    changesToModule(file: string): Changes;
    laterValues(changes: Changes, name: string | undefined, frame: Frame): Value[];
  };
  readonly calls: {
    calleesOf(call: Call): Value[];
    wrapsImport(call: Call): boolean;
    returnedBy(callee: FunctionNode, args: Value[][], outer: Frame): Value[];
    spread(nodes: (Node | null)[], frame: Frame): Value[][];
  };
  readonly variables: { callersOf(callee: FunctionNode): Callers };
}
