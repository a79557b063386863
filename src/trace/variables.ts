import type { MemberExpression, Node } from "oxc-parser";
import { Ast } from "../parse/ast.js";
import type { Variable } from "../parse/node-index.js";
import {
  type Call,
  type FunctionNode,
  type Identifier,
  isCall,
  isFunction,
  keyName,
  memberName,
  partsOf,
} from "../parse/nodes.js";
import { combine, distinct, newIn } from "./alternatives.js";
import type { Evaluation } from "./evaluation.js";
import { LIMITS } from "./limits.js";
import { inOrderOfRunning, mayRepeat, settle, type Unfinished } from "./loops.js";
import { isReducer, methodNamed } from "./methods.js";
import { type Callers, callersOf } from "./references.js";
import { add, type Frame, GAP, itemAt, listOf, orUnknown, UNKNOWN, type Value } from "./values.js";

/**
 * Works out the values of variables and parameters, from everything that is assigned or passed to
 * them.
 */
export class Variables {
  /** Calls that were seen to pass a path or a loader to a function, under whatever name. */
  readonly #trackedCalls = new Map<FunctionNode, Set<Call>>();
  readonly #callers = new Map<FunctionNode, Callers>();
  readonly #known = new Map<Variable, Value[]>();
  readonly #arrived = new Map<Variable, Value[]>();
  #unfinished: Unfinished[] = [];

  constructor(private readonly evaluator: Evaluation) {}

  /** Drops what was worked out, since more is known now. */
  forget(alsoCallers = false): void {
    this.#known.clear();
    if (!alsoCallers) return;
    this.#callers.clear();
    this.evaluator.collections.forget();
  }

  /** Does some work as if no variable were unfinished. */
  aside<Result>(work: () => Result): Result {
    const unfinished = this.#unfinished;
    this.#unfinished = [];
    const result = work();
    this.#unfinished = unfinished;
    return result;
  }

  /**
   * Records values that were seen to reach a name. They answer for it when evaluating is cut short.
   */
  noteArrival(target: Node, values: Value[]): void {
    const variable = target.type === "Identifier" ? Ast.of(target).variableOf(target) : undefined;
    if (!variable) return;
    this.#arrived.set(variable, distinct([...(this.#arrived.get(variable) ?? []), ...values]));
    this.#known.delete(variable);
  }

  noteCall(callee: FunctionNode, call: Call): void {
    this.#trackedCalls.set(callee, (this.#trackedCalls.get(callee) ?? new Set()).add(call));
    this.forget();
  }

  /** The calls that were seen to pass a path or a loader to a function. */
  trackedCallsOf(callee: FunctionNode): Call[] {
    return [...(this.#trackedCalls.get(callee) ?? [])];
  }

  callersOf(callee: FunctionNode): Callers {
    if (!this.#callers.has(callee))
      this.#callers.set(callee, callersOf(this.evaluator.program, callee));
    const { calls, open, exposed } = this.#callers.get(callee)!;
    const crowded = calls.length > LIMITS.callers;
    const found = crowded ? [] : calls;
    return {
      calls: this.#trackedCalls.has(callee)
        ? [...new Set([...this.trackedCallsOf(callee), ...found])]
        : found,
      open: open || crowded,
      exposed,
    };
  }

  /** Nothing for a name that the module does not declare. */
  valuesOf(id: Identifier, frame: Frame): Value[] | undefined {
    const variable = Ast.of(id).variableOf(id);
    if (!variable) return undefined;
    const scoped = frameAround(variable.writes[0] ?? id, frame);
    const earlier =
      this.#valuesSoFar(variable, scoped) ?? (scoped ? undefined : this.#known.get(variable));
    if (earlier) return earlier;
    const arrived = scoped ? [] : (this.#arrived.get(variable) ?? []);
    if (variable.writes.length > LIMITS.variableWrites || this.evaluator.exhausted)
      return [...arrived, UNKNOWN];
    const { nesting } = this.evaluator;
    const work: Unfinished = {
      variable,
      frame: scoped,
      values: [],
      write: id,
      nesting,
      wasRead: false,
      feedsBack: false,
    };
    this.#unfinished.push(work);
    settle(work, this.evaluator, () => this.#takeTurn(work));
    this.#unfinished.pop();
    const values = this.evaluator.exhausted ? distinct([...work.values, ...arrived]) : work.values;
    if (!scoped) this.#known.set(variable, values);
    return values;
  }

  /** The values of a variable that is asked about while it is being worked out. */
  #valuesSoFar(variable: Variable, frame: Frame): Value[] | undefined {
    const at = this.#unfinished.findIndex(
      (each) => each.variable === variable && each.frame === frame,
    );
    if (at < 0) return undefined;
    const work = this.#unfinished[at];
    work.wasRead = true;
    // A way back through a property or a call may be taken any number of times.
    work.feedsBack ||=
      this.evaluator.nesting > work.nesting || this.#unfinished.slice(at).some(mayRepeat);
    return work.values;
  }

  /** Adds what each assignment gives, and returns what is new. */
  #takeTurn(work: Unfinished): Value[] {
    const before = work.values;
    const knownBefore = this.#known.size;
    for (const write of inOrderOfRunning(work.variable)) {
      work.write = write;
      const given = this.#given(write, work.frame);
      work.values = distinct([...work.values, ...given]);
    }
    if (!work.wasRead) return [];
    // What was worked out meanwhile may rest on only a part of this variable's values.
    let count = 0;
    for (const variable of this.#known.keys())
      if (count++ >= knownBefore) this.#known.delete(variable);
    return newIn(work.values, before);
  }

  /** What a name, or a part of a pattern, receives at one place. */
  #given(target: Node, frame: Frame): Value[] {
    const { evaluator } = this;
    const parent = target.parent!;
    const outer = (pattern: Node): Value[] => this.#given(pattern, frame);
    if (isFunction(parent))
      return parent.id === target
        ? evaluator.evaluate(parent, frame)
        : this.#parameter(parent, target, frame);
    switch (parent.type) {
      case "VariableDeclarator":
        if (parent.init) return evaluator.evaluate(parent.init, frame);
        return /^For(?:In|Of)/.test(parent.parent?.parent?.type ?? "") ? outer(parent.parent!) : [];
      case "ForOfStatement":
        return evaluator.collections.iterate(evaluator.evaluate(parent.right, frame));
      case "ForInStatement":
        return evaluator.members.keysOf(evaluator.evaluate(parent.right, frame));
      case "AssignmentExpression": {
        const assigned = evaluator.evaluate(parent.right, frame);
        if (parent.operator === "+=")
          return combine(orUnknown(evaluator.evaluate(target, frame)), orUnknown(assigned), add);
        return /^(?:\|\||&&|\?\?)?=$/.test(parent.operator) ? assigned : [UNKNOWN];
      }
      case "AssignmentPattern":
        return [...outer(parent), ...evaluator.evaluate(parent.right, frame)];
      case "Property": {
        const name = keyName(parent);
        const objects = outer(parent.parent!);
        return [
          ...evaluator.members.of(objects, name),
          ...(name === undefined ? [] : evaluator.members.written(target, objects, name)),
        ];
      }
      case "ArrayPattern":
        return outer(parent).flatMap((value) => {
          const parts = evaluator.collections.itemsInOrder(value);
          const position = (parent.elements as unknown[]).indexOf(target);
          return parts && !parts.includes(GAP)
            ? itemAt(parts, position)
            : evaluator.collections.iterate([value]);
        });
      case "RestElement": {
        const pattern = parent.parent!;
        // The rest of an object is a copy, which may be changed by itself.
        if (pattern.type === "ObjectPattern") return [...outer(pattern), UNKNOWN];
        const lists: Value[] = isFunction(pattern)
          ? this.#parameter(pattern, parent, frame)
          : [{ kind: "list", items: evaluator.collections.iterate(outer(pattern)) }];
        return lists.map((list) => (list.kind === "list" ? { ...list, origin: target } : list));
      }
      case "ClassDeclaration":
        return [...evaluator.evaluate(parent, frame), UNKNOWN];
      case "ImportSpecifier":
      case "ImportDefaultSpecifier":
      case "ImportNamespaceSpecifier": {
        if (parent.parent?.type !== "ImportDeclaration") return [UNKNOWN];
        const module = evaluator.load(
          Ast.of(target).file,
          evaluator.evaluate(parent.parent.source),
          "import",
        );
        if (parent.type === "ImportNamespaceSpecifier") return module;
        return evaluator.members.of(
          module,
          parent.type === "ImportSpecifier"
            ? keyName({ key: parent.imported, computed: false })
            : "default",
        );
      }
      default:
        return [UNKNOWN];
    }
  }

  #parameter(callee: FunctionNode, parameter: Node, frame: Frame): Value[] {
    const { evaluator } = this;
    const position = (callee.params as Node[]).indexOf(parameter);
    const isRest = parameter.type === "RestElement";
    for (let at = frame; at; at = at.outer)
      if (at.callee === callee)
        return isRest ? [restOf(at.args, position)] : itemAt(at.args, position);
    const source = isRest ? undefined : callbackSource(callee);
    const reduces = source && isReducer(memberName(source));
    // Without a value to start from, the first item is the first total.
    const takesFirstItem =
      reduces && position === 0 && (callee.parent as Call).arguments.length === 1;
    if (takesFirstItem)
      return [
        ...evaluator.members.of(evaluator.evaluate(source.object, frame), undefined),
        UNKNOWN,
      ];
    if (source && position === (reduces ? 1 : 0)) {
      const values = evaluator.evaluate(source.object, frame);
      return memberName(source) === "then" ? values : evaluator.members.of(values, undefined);
    }
    const { calls, open, exposed } = this.callersOf(callee);
    const variable =
      parameter.type === "Identifier" ? Ast.of(parameter).variableOf(parameter) : undefined;
    const only =
      variable &&
      this.#arrived.has(variable) &&
      calls.length > LIMITS.callersBesidePath &&
      this.#trackedCalls.get(callee);
    const passed = calls.flatMap((call) => {
      const { args } = partsOf(call);
      const argument = args[position];
      if (evaluator.exhausted || (only && !only.has(call) && argument?.type !== "Literal"))
        return [UNKNOWN];
      const isMoved = args.slice(0, position + 1).some(({ type }) => type === "SpreadElement");
      if (isMoved) {
        const parts = evaluator.calls.spread(args, undefined);
        return isRest ? [restOf(parts, position)] : itemAt(parts, position);
      }
      if (isRest) return [listOf(evaluator.calls.spread(args.slice(position), undefined))];
      return argument ? evaluator.evaluate(argument) : [];
    });
    // A wrapper's own `require` parameter is whatever it was seen to get; other callers would only
    // add noise.
    const isRequire = passed.some(({ kind }) => kind === "require");
    if (isRequire) return passed;
    return open || !calls.length
      ? [...passed, UNKNOWN]
      : exposed
        ? [...passed, { ...UNKNOWN, assumed: true }]
        : passed;
  }
}

/** The method of an array or a promise that gives a callback its argument. */
function callbackSource(callback: FunctionNode): MemberExpression | undefined {
  const call = callback.parent;
  if (!isCall(call) || call.arguments[0] !== callback || call.callee.type !== "MemberExpression")
    return undefined;
  const name = memberName(call.callee);
  // A comparison gets two items, and only the first is modelled.
  return methodNamed(name).passesTo?.length === 1 || isReducer(name) ? call.callee : undefined;
}

/**
 * The part of a frame that can bear on a variable: calls of the functions that it is declared in.
 */
function frameAround(declaration: Node, frame: Frame): Frame {
  const ast = Ast.of(declaration);
  for (let at = frame; at; at = at.outer) {
    const { callee } = at;
    const isOwnName = callee.id === declaration;
    if (
      !isOwnName &&
      callee.start <= declaration.start &&
      declaration.end <= callee.end &&
      Ast.of(callee) === ast
    )
      return at;
  }
  return undefined;
}

const restOf = (args: Value[][], position: number): Value =>
  listOf(args.slice(args.includes(GAP) ? Math.min(position, args.indexOf(GAP)) : position));
