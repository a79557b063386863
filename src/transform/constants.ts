// What an expression may be worth, once the names of `--define` are known.
import type { CallExpression, Node, UnaryExpression } from "oxc-parser";
import type { Ast } from "../parse/ast.js";
import {
  closest,
  type FunctionNode,
  type Identifier,
  isFunction,
  isWritten,
  literalText,
  memberName,
  memberOn,
} from "../parse/nodes.js";

/** These stand for values of which no more is known. */
const TRUTHY = Symbol("truthy");
const FALSY = Symbol("falsy");

type Value = string | number | bigint | boolean | null | undefined | typeof TRUTHY | typeof FALSY;

const UNKNOWN: Value[] = [TRUTHY, FALSY];
const DEEPEST = 200;

const PASSES_VALUE_ON = /^(?:Logical|Binary|Unary|Conditional|Chain|Call)Expression$/;

const isExact = (value: Value): boolean => typeof value !== "symbol";
export const isTruthy = (value: Value): boolean => value !== FALSY && Boolean(value);
const isNullish = (value: Value): boolean => value === null || value === undefined;

/** Whether `value && …`, `value || …` or `value ?? …` surely leaves out its right side. */
export function skipsRight(operator: string, value: Value): boolean {
  if (operator === "&&") return !isTruthy(value);
  return operator === "||" ? isTruthy(value) : !isNullish(value) && value !== FALSY;
}

/** A variable that gets one value, an export that is compiled to CommonJS, or a function's result. */
interface Binding {
  /** The expression that it gets, or for `const { MODE } = process.env` the property. */
  value: Node;
  reads: Node[];
  /** Until this statement has run, a read gives `undefined`. Absent where such a read throws. */
  setBy?: Node;
}

export class Constants {
  /** The expressions whose value may follow from a define, also through constants. */
  readonly dependents: Set<Node>;
  readonly #bindings = new Map<Node, Binding>();
  readonly #known = new Map<Node, Value[]>();
  #depth = 0;

  /** `defined` has the expression that takes the place of each use of a define. */
  constructor(
    private readonly ast: Ast,
    private readonly defined: Map<Node, Node>,
  ) {
    this.dependents = new Set(defined.keys());
    for (const node of this.dependents) {
      if (PASSES_VALUE_ON.test(node.parent!.type)) this.dependents.add(node.parent!);
      else for (const read of this.#follow(node)) this.dependents.add(read);
    }
  }

  /** The reads of the constant that `value` is put into, which from now on are known. */
  #follow(value: Node): Node[] {
    const binding =
      this.#variableGiven(value) ?? this.#exportGiven(value) ?? this.#resultGiven(value);
    for (const read of binding?.reads ?? []) this.#bindings.set(read, binding!);
    return binding?.reads ?? [];
  }

  valuesOf(node: Node): Value[] {
    const known = this.#known.get(node);
    if (known) return known;
    if (this.#depth > DEEPEST) return UNKNOWN;
    // `const a = b || DEBUG, b = a` leads back here.
    this.#known.set(node, UNKNOWN);
    this.#depth++;
    const values = [...new Set(this.#evaluate(node))];
    this.#depth--;
    this.#known.set(node, values);
    return values;
  }

  /** An expression of which as much is known as of a node. Nothing if that is too little to use. */
  codeOf(node: Node): string | undefined {
    const values = this.valuesOf(node);
    const [value] = values;
    if (values.length === 1 && isExact(value) && typeof value !== "bigint")
      return typeof value === "string" ? JSON.stringify(value) : String(value);
    if (values.every(isTruthy)) return "unknown || true";
    return values.some(isTruthy) ? undefined : "unknown && false";
  }

  /** Nothing where it depends on more than the defines. */
  isStrictlyEqual(left: Node, right: Node): boolean | undefined {
    const results = compare("===", this.valuesOf(left), this.valuesOf(right));
    return results.every((each) => each === results[0]) ? results[0] : undefined;
  }

  #evaluate(node: Node): Value[] {
    const replacement = this.defined.get(node);
    if (replacement) return this.#withDefault(node, this.valuesOf(replacement));
    const binding = this.#bindings.get(node);
    if (binding) {
      const values = this.valuesOf(binding.value);
      return binding.setBy && !runsAfter(node, binding.setBy) ? [...values, undefined] : values;
    }
    switch (node.type) {
      case "Literal":
        return "regex" in node ? [TRUTHY] : [node.value];
      case "TemplateLiteral":
        return node.expressions.length ? UNKNOWN : [literalText(node)];
      case "Identifier":
        return node.name === "undefined" && !this.ast.variableOf(node) ? [undefined] : UNKNOWN;
      case "ChainExpression":
        return this.valuesOf(node.expression);
      case "UnaryExpression":
        return this.valuesOf(node.argument).flatMap((value) => applyUnary(node, value));
      case "BinaryExpression":
        if (!/^[=!]==?$/.test(node.operator)) return UNKNOWN;
        return compare(node.operator, this.valuesOf(node.left), this.valuesOf(node.right));
      case "LogicalExpression":
        return this.valuesOf(node.left).flatMap((left): Value[] => {
          if (skipsRight(node.operator, left)) return [left];
          const maySkip = node.operator === "??" && left === FALSY;
          const rights = this.valuesOf(node.right);
          return maySkip ? [FALSY, ...rights] : rights;
        });
      case "ConditionalExpression":
        return this.valuesOf(node.test).flatMap((test) =>
          this.valuesOf(isTruthy(test) ? node.consequent : node.alternate),
        );
      case "CallExpression":
        return this.#ofCall(node);
      default:
        return UNKNOWN;
    }
  }

  /** For `const { MODE = "test" } = process.env`. */
  #withDefault(use: Node, values: Value[]): Value[] {
    const hasDefault = use.type === "Property" && use.value.type === "AssignmentPattern";
    const mayBeMissing = values.includes(undefined) || values.includes(FALSY);
    return hasDefault && mayBeMissing ? UNKNOWN : values;
  }

  /** `Boolean(value)`, and `["test", "development"].includes(value)`. */
  #ofCall({ callee, arguments: args }: CallExpression): Value[] {
    if (args.length !== 1) return UNKNOWN;
    const values = this.valuesOf(args[0]);
    if (callee.type === "Identifier" && callee.name === "Boolean" && !this.ast.variableOf(callee))
      return values.map(isTruthy);
    if (callee.type !== "MemberExpression" || memberName(callee) !== "includes") return UNKNOWN;
    if (callee.object.type !== "ArrayExpression" || !values.every(isExact)) return UNKNOWN;
    const listed = callee.object.elements.map(literalText);
    if (listed.includes(undefined)) return UNKNOWN;
    return values.map((value) => listed.some((each) => each === value));
  }

  #variableGiven(value: Node): Binding | undefined {
    const isProperty = value.type === "Property";
    const declarator = isProperty ? value.parent!.parent : value.parent;
    if (declarator?.type !== "VariableDeclarator") return undefined;
    const target = isProperty ? value.value : declarator.id;
    const id = target.type === "AssignmentPattern" ? target.left : target;
    const reads = id.type === "Identifier" ? readsIfConstant(this.ast, id) : undefined;
    const declaration = declarator.parent!;
    if (!reads || declaration.type !== "VariableDeclaration") return undefined;
    return { value, reads, setBy: declaration.kind === "var" ? declarator : undefined };
  }

  /** For `const isDev = () => …`, and a declared function that only returns. Its calls are its reads. */
  #resultGiven(value: Node): Binding | undefined {
    const callee = functionReturning(value);
    if (!callee) return undefined;
    const isDeclared = callee.type === "FunctionDeclaration" && callee.id !== null;
    const isTopLevel =
      callee.parent === this.ast.program || callee.parent?.type.startsWith("Export");
    const reads =
      isDeclared && isTopLevel
        ? readsIfConstant(this.ast, callee.id!)
        : this.#variableGiven(callee)?.reads;
    const calls = (reads ?? []).flatMap((read) =>
      read.parent?.type === "CallExpression" && read.parent.callee === read && !read.parent.optional
        ? read.parent
        : [],
    );
    return { value, reads: calls };
  }

  /** TypeScript turns `export const isDev = …` into `exports.isDev = …`, and reads it from there. */
  #exportGiven(value: Node): Binding | undefined {
    const assignment = value.parent;
    if (assignment?.type !== "AssignmentExpression" || assignment.operator !== "=")
      return undefined;
    const { left } = assignment;
    const name = left.type === "MemberExpression" ? memberName(left) : undefined;
    if (name === undefined || !this.ast.strings.has("__esModule")) return undefined;
    const uses = this.ast.free("exports").flatMap((id) => memberOn(id, name) ?? []);
    const writes = uses.filter((use) => isWritten(use) && !isCleared(use));
    if (writes.length !== 1 || writes[0] !== left) return undefined;
    return { value, reads: uses.filter((use) => !isWritten(use)), setBy: assignment };
  }
}

/** The function that does nothing but return a value. */
export function functionReturning(value: Node): FunctionNode | undefined {
  const body = value.parent?.type === "ReturnStatement" ? value.parent.parent! : value;
  const callee = body.parent;
  if (!callee || !isFunction(callee) || callee.body !== body) return undefined;
  if (callee.async || callee.generator) return undefined;
  return body.type === "BlockStatement" && body.body.length > 1 ? undefined : callee;
}

/** Nothing if the variable may get another value. */
export function readsIfConstant(ast: Ast, id: Identifier): Node[] | undefined {
  const variable = ast.variableOf(id);
  if (variable?.writes.length !== 1 || ast.free("eval").length) return undefined;
  return variable.reads.filter((read) => !isInWith(read));
}

const isInWith = (id: Identifier): boolean =>
  closest(id, (node) => node.type === "WithStatement") !== undefined;

/** As in `exports.b = exports.a = void 0`, at the top of a compiled module. */
export function isCleared(node: Node): boolean {
  let value = node.parent!;
  while (value.type === "AssignmentExpression") value = value.right;
  const isVoid = value.type === "UnaryExpression" && value.operator === "void";
  return isVoid && !closest(node, isFunction);
}

/**
 * Whether a read surely comes after a declarator or an assignment that is a statement's own. A
 * declared function may be called from above.
 */
function runsAfter(read: Node, write: Node): boolean {
  const statement = write.parent!;
  const block = statement.parent?.type.startsWith("Export")
    ? statement.parent.parent
    : statement.parent;
  if (block?.type !== "Program" && block?.type !== "BlockStatement") return false;
  let sibling = read;
  while (sibling.parent && sibling.parent !== block) sibling = sibling.parent;
  const declared = "declaration" in sibling ? sibling.declaration : sibling;
  const isHoisted = declared?.type === "FunctionDeclaration";
  return sibling.parent === block && read.start >= write.end && !isHoisted;
}

function applyUnary({ operator }: UnaryExpression, value: Value): Value[] {
  if (operator === "!") return [!isTruthy(value)];
  if (operator === "void") return [undefined];
  if (operator === "typeof" && isExact(value)) return [typeof value];
  return operator === "-" && typeof value === "number" ? [-value] : UNKNOWN;
}

function compare(operator: string, lefts: Value[], rights: Value[]): boolean[] {
  const equal = (left: Value, right: Value): boolean[] => {
    if (!isExact(left) || !isExact(right)) return [true, false];
    if (operator.length === 3) return [left === right];
    if (isNullish(left) || isNullish(right)) return [isNullish(left) && isNullish(right)];
    return typeof left === typeof right ? [left === right] : [true, false];
  };
  const results = lefts.flatMap((left) => rights.flatMap((right) => equal(left, right)));
  return operator.startsWith("=") ? results : results.map((result) => !result);
}
