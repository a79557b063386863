import path from "node:path";
import type { LogicalExpression, Node } from "oxc-parser";
import { Ast } from "../parse/ast.js";
import { type Identifier, isFunction } from "../parse/nodes.js";
import { combine, distinct } from "./alternatives.js";
import { builtinModule, globalValue } from "./builtins.js";
import { Calls } from "./calls.js";
import { Collections } from "./collections.js";
import type { Evaluation } from "./evaluation.js";
import { LIMITS } from "./limits.js";
import { Members } from "./members.js";
import type { ProgramView } from "./program-view.js";
import {
  add,
  ANY,
  concatenate,
  exactStrings,
  folderPath,
  type Frame,
  hasBaseDir,
  isArray,
  isUnknown,
  modulePath,
  orUnknown,
  primitive,
  requireOf,
  text,
  UNKNOWN,
  type Value,
} from "./values.js";
import { Variables } from "./variables.js";

const ARITHMETIC: Record<string, ((left: number, right: number) => number) | undefined> = {
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
};

/**
 * Says what an expression may evaluate to, without running anything. It ignores the order of
 * statements, and matches properties by name where it does not know the object, so it errs towards
 * too many answers. An answer is complete, or holds "unknown". Only `null` and `undefined` are left
 * out of it.
 */
export class Evaluator implements Evaluation {
  readonly variables: Variables = new Variables(this);
  readonly members: Members = new Members(this);
  readonly collections: Collections = new Collections(this);
  readonly calls: Calls = new Calls(this);
  readonly reached = new Map<Node, Value[]>();
  /** Values that a node is taken to have, beyond what evaluating it shows. */
  readonly supposed = new Map<Node, Value[]>();
  readonly shared = new Map<string, Value[]>();
  readonly #spent = new Map<Ast, number>();
  #inProgress = new Set<Node>();
  #steps = 0;
  #allowed = 0;
  #depth = 0;

  constructor(readonly program: ProgramView) {}

  evaluate(node: Node | null | undefined, frame?: Frame): Value[] {
    if (!node) return [UNKNOWN];
    // Past its allowance a question looks up nothing more, and past twice that it stops, so the
    // work has a bound.
    if (this.#depth >= LIMITS.depth || (this.#depth > 0 && this.#steps > 2 * this.#allowed))
      return [...(this.reached.get(node) ?? []), UNKNOWN];
    const asker = this.#depth === 0 ? Ast.of(node) : undefined;
    const spent = (asker && this.#spent.get(asker)) ?? 0;
    if (asker) [this.#steps, this.#allowed] = [0, this.#allowanceFor(asker, spent)];
    this.#steps++;
    this.#depth++;
    const values = this.#evaluate(node, frame);
    this.#depth--;
    this.#steps += values.length >> 1;
    if (asker) this.#spent.set(asker, spent + this.#steps);
    const more =
      this.supposed.get(node) ?? (this.exhausted && !frame ? this.reached.get(node) : undefined);
    return distinct(more ? [...values, ...more] : values);
  }

  #allowanceFor({ file }: Ast, spent: number): number {
    const steps = this.program.isInstalled(file) ? LIMITS.stepsInDependency : LIMITS.stepsInProject;
    return spent < steps * LIMITS.questionsPerModule ? steps : LIMITS.stepsWhenSpent;
  }

  get exhausted(): boolean {
    return this.#depth > 0 && this.#steps > this.#allowed;
  }

  once(node: Node, work: () => Value[]): Value[] {
    if (this.#inProgress.has(node)) return [UNKNOWN];
    this.#inProgress.add(node);
    const values = work();
    this.#inProgress.delete(node);
    return values;
  }

  get nesting(): number {
    return this.#inProgress.size;
  }

  aside<Result>(work: () => Result): Result {
    const inProgress = this.#inProgress;
    this.#inProgress = new Set();
    const result = this.variables.aside(work);
    this.#inProgress = inProgress;
    return result;
  }

  load(from: string, specifiers: Value[], importKind: "require" | "import"): Value[] {
    const names = exactStrings(specifiers);
    return (
      names?.map(
        (specifier) => builtinModule(specifier) ?? { kind: "import", from, specifier, importKind },
      ) ?? [UNKNOWN]
    );
  }

  /**
   * Whether a value leads to a module's place: a path, a loader, or an array or bound function that
   * holds a path.
   */
  isTracked(value: Value): boolean {
    if (isArray(value)) return this.members.of([value], undefined).some(hasBaseDir);
    if (value.kind === "builtin" || value.kind === "function")
      return Boolean(value.bound?.flat().some(hasBaseDir));
    return (
      hasBaseDir(value) ||
      value.kind === "require" ||
      value.kind === "module" ||
      value.kind === "meta"
    );
  }

  #evaluate(node: Node, frame: Frame): Value[] {
    const of = (child: Node | null | undefined): Value[] => this.evaluate(child, frame);
    if (isFunction(node)) return [{ kind: "function", node, frame }];
    switch (node.type) {
      case "Literal":
        if (typeof node.value === "string") return [text(node.value.replaceAll("\\", "/"))];
        if (typeof node.value === "number" || typeof node.value === "boolean")
          return [primitive(node.value)];
        if (node.value instanceof RegExp) return [{ kind: "regexp", pattern: node.value }];
        return node.raw === "null" ? [] : [UNKNOWN];
      case "TemplateLiteral":
        return node.quasis.reduce<Value[]>(
          (sofar, { value }, n) => {
            const before = n
              ? combine(sofar, orUnknown(of(node.expressions[n - 1])), concatenate)
              : sofar;
            return combine(before, [text(value.cooked?.replaceAll("\\", "/") ?? ANY)], concatenate);
          },
          [text("")],
        );
      case "BinaryExpression": {
        const operation = ARITHMETIC[node.operator];
        if (node.operator !== "+" && !operation) return [UNKNOWN];
        return combine(orUnknown(of(node.left)), orUnknown(of(node.right)), (left, right) => {
          if (!operation) return add(left, right);
          const isKnown = left.primitive !== undefined && right.primitive !== undefined;
          return isKnown
            ? primitive(operation(Number(left.primitive), Number(right.primitive)))
            : UNKNOWN;
        });
      }
      case "LogicalExpression":
        return this.#logical(node, frame);
      case "ConditionalExpression":
        return [...of(node.consequent), ...of(node.alternate)];
      case "SequenceExpression":
        return of(node.expressions.at(-1));
      case "AssignmentExpression":
        return of(node.operator === "=" ? node.right : node.left);
      case "AwaitExpression":
        return of(node.argument);
      case "UnaryExpression":
        if (node.operator === "-" && node.argument.type === "Literal")
          return [primitive(-Number(node.argument.value))];
        return node.operator === "void" ? [] : [UNKNOWN];
      case "ChainExpression":
        return of(node.expression);
      case "SpreadElement":
        return this.collections.iterate(of(node.argument));
      case "ObjectExpression":
      case "ArrayExpression":
        return [{ kind: "literal", node, frame }];
      case "ClassDeclaration":
      case "ClassExpression":
        return node.body.body.flatMap((part) =>
          part.type === "MethodDefinition" && part.kind === "constructor" ? of(part.value) : [],
        );
      case "MetaProperty":
        return node.meta.name === "import"
          ? [{ kind: "meta", file: Ast.of(node).file }]
          : [UNKNOWN];
      case "ImportExpression":
        return this.load(Ast.of(node).file, of(node.source), "import");
      case "Identifier":
        return this.variables.valuesOf(node, frame) ?? this.#freeValue(node);
      case "MemberExpression":
        return this.members.read(node, frame);
      case "CallExpression":
      case "NewExpression":
        return this.calls.resultOf(node, frame);
      default:
        return [UNKNOWN];
    }
  }

  #logical({ left, operator, right }: LogicalExpression, frame: Frame): Value[] {
    const isFalsy = (value: Value): boolean =>
      value.kind === "text" && !value.base && !(value.primitive ?? value.text);
    if (operator !== "&&") {
      const lefts = this.evaluate(left, frame);
      return [
        ...(operator === "??" ? lefts : lefts.filter((value) => !isFalsy(value))),
        ...this.evaluate(right, frame),
      ];
    }
    const rights = this.evaluate(right, frame);
    // The left side shows only as part of a name, as in `${scope && `${scope}-`}name`. A comparison
    // is never empty.
    const isName = rights.some(
      (value) => value.kind === "text" && !value.base && !isUnknown(value),
    );
    if (!isName || left.type === "BinaryExpression" || left.type === "UnaryExpression")
      return rights;
    const lefts = this.evaluate(left, frame);
    return [...lefts.filter(isFalsy), ...(lefts.some(isUnknown) ? [text("")] : []), ...rights];
  }

  #freeValue(id: Identifier): Value[] {
    const { file, sourceType } = Ast.of(id);
    const shared = this.shared.get(id.name);
    if (shared && sourceType === "module") return shared;
    switch (id.name) {
      case "undefined":
        return [];
      case "__dirname":
        return [folderPath(path.dirname(file))];
      case "__filename":
        return [modulePath(file)];
      case "require":
        return [requireOf(file)];
      case "module":
        return [{ kind: "module", file }];
      default:
        return shared ?? [globalValue(id.name)];
    }
  }
}
