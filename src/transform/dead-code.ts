// The code that `--define` rules out, and what must stay in its place.
import type { IfStatement, Node, SwitchStatement } from "oxc-parser";
import type { Edit } from "../model/script.js";
import type { Ast } from "../parse/ast.js";
import { boundNames, type Identifier, isFunction, literalText } from "../parse/nodes.js";
import { pushChildren } from "../parse/walk.js";
import { type Constants, isTruthy, skipsRight } from "./constants.js";
import { isInteropCall } from "./holders.js";

const JUMP = /^(?:Return|Throw|Break|Continue)Statement$/;

export class DeadCode {
  readonly #dead = new Set<Node>();

  constructor(
    private readonly ast: Ast,
    private readonly constants: Constants,
  ) {
    for (const { parent } of constants.dependents)
      for (const node of this.#ruledOutBy(parent!)) this.#dead.add(node);
    if (this.#dead.size && !ast.free("eval").length) this.#addUncalledFunctions();
  }

  contains(node: Node): boolean {
    for (let at: Node | null | undefined = node; at; at = at.parent)
      if (this.#dead.has(at)) return true;
    return false;
  }

  get edits(): Edit[] {
    const outermost = [...this.#dead].filter(({ parent }) => !this.contains(parent!));
    const unused = this.ast.program.body.filter((statement) => this.#isUnusedImport(statement));
    return [
      ...outermost.map((node) => ({ start: node.start, end: node.end, text: remainsOf(node) })),
      ...unused.map(({ start, end }) => ({ start, end, text: ";" })),
    ];
  }

  #ruledOutBy(node: Node): Node[] {
    switch (node.type) {
      case "LogicalExpression": {
        const lefts = this.constants.valuesOf(node.left);
        return lefts.every((left) => skipsRight(node.operator, left)) ? [node.right] : [];
      }
      case "ConditionalExpression": {
        const passes = this.#passes(node.test);
        return passes === undefined ? [] : [passes ? node.alternate : node.consequent];
      }
      case "IfStatement":
        return this.#ruledOutByIf(node);
      case "SwitchStatement":
        return this.#ruledOutBySwitch(node);
      default:
        return [];
    }
  }

  /** Nothing where it may go either way. */
  #passes(test: Node): boolean | undefined {
    const outcomes = new Set(this.constants.valuesOf(test).map(isTruthy));
    return outcomes.size === 1 ? outcomes.has(true) : undefined;
  }

  /** After `if (isProduction) return;`, the rest of the block is ruled out too. */
  #ruledOutByIf(statement: IfStatement): Node[] {
    const { test, consequent, alternate, parent } = statement;
    const passes = this.#passes(test);
    if (passes === undefined) return [];
    const [taken, skipped] = passes ? [consequent, alternate] : [alternate, consequent];
    const isInBlock = parent?.type === "BlockStatement" || parent?.type === "Program";
    const siblings: Node[] = isInBlock && endsInJump(taken) ? parent.body : [];
    const rest = siblings.filter(({ start }) => start > statement.start);
    return [...(skipped ? [skipped] : []), ...rest.filter(runsInPlace)];
  }

  #ruledOutBySwitch({ discriminant, cases }: SwitchStatement): Node[] {
    const matches = cases.map(
      ({ test }) => test !== null && this.constants.isStrictlyEqual(discriminant, test),
    );
    let fallsThrough = false;
    return cases.flatMap(({ test, consequent }, n) => {
      const mayBeChosen = test ? matches[n] !== false : !matches.includes(true);
      const mayRun = mayBeChosen || fallsThrough;
      fallsThrough = mayRun && !consequent.some(endsInJump);
      return mayRun ? [] : consequent.filter(runsInPlace);
    });
  }

  /** The body of a top-level function that only dead code uses is dead too. */
  #addUncalledFunctions(): void {
    const functions = this.ast.program.body.flatMap(functionsDeclaredBy);
    for (let before = 0; before < this.#dead.size;) {
      before = this.#dead.size;
      for (const { id, body } of functions) if (this.#onlyDeadCodeUses([id])) this.#dead.add(body);
    }
  }

  #isUnusedImport(statement: Node): boolean {
    return !this.contains(statement) && this.#onlyDeadCodeUses(importedNames(statement));
  }

  #onlyDeadCodeUses(names: Identifier[]): boolean {
    const variables = names.flatMap((id) => this.ast.variableOf(id) ?? []);
    const reads = variables.flatMap((variable) => variable.reads);
    const isUnused = reads.length > 0 && reads.every((read) => this.contains(read));
    return isUnused && variables.every(({ writes }) => writes.length <= 1);
  }
}

function endsInJump(statement: Node | null): boolean {
  if (statement?.type === "BlockStatement") return statement.body.some(endsInJump);
  return statement !== null && JUMP.test(statement.type);
}

/** The others take effect before any statement of their block runs. */
const runsInPlace = ({ type }: Node): boolean => !/^(?:Function|Import|Export)/.test(type);

function functionsDeclaredBy(statement: Node): { id: Identifier; body: Node }[] {
  if (statement.type === "FunctionDeclaration")
    return [{ id: statement.id!, body: statement.body! }];
  if (statement.type !== "VariableDeclaration") return [];
  return statement.declarations.flatMap(({ id, init }) =>
    id.type === "Identifier" && init && isFunction(init) ? { id, body: init.body! } : [],
  );
}

/** `require("name")`, also inside one of the helpers that compilers put around it. */
function isPlainRequire(node: Node | null | undefined): boolean {
  if (node?.type !== "CallExpression" || node.callee.type !== "Identifier") return false;
  const [first] = node.arguments;
  return node.callee.name === "require"
    ? literalText(first) !== undefined
    : isInteropCall(node) && isPlainRequire(first);
}

/** The names that a top-level statement gets from other modules, if that is all that it does. */
function importedNames(statement: Node): Identifier[] {
  if (statement.type === "ImportDeclaration") return statement.specifiers.map(({ local }) => local);
  return statement.type === "VariableDeclaration" &&
    statement.declarations.every(({ init }) => isPlainRequire(init))
    ? statement.declarations.flatMap(({ id }) => boundNames(id))
    : [];
}

/** What is left of dead code: the names that it declares for the code around it. */
function remainsOf(dead: Node): string {
  if (!/(?:Statement|Declaration)$/.test(dead.type)) return "void 0";
  if (isFunction(dead.parent!)) return "{}";
  if (dead.type === "ClassDeclaration") return `class ${dead.id!.name} {}`;
  if (dead.type === "VariableDeclaration" && dead.kind !== "var") {
    const names = dead.declarations.flatMap(({ id }) => boundNames(id)).map(({ name }) => name);
    return names.length ? `let ${names.join(", ")};` : ";";
  }
  return `{${[...new Set(hoistedFrom(dead))].join("")}}`;
}

/**
 * A declaration for each `var`, and for each function in a block. Sloppy code hoists the name of
 * that too, unless a `let` has it, and the empty function leaves that rule to JavaScript.
 */
function* hoistedFrom(statement: Node): Generator<string> {
  const pending = [statement];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (node.type === "FunctionDeclaration" && !node.async && !node.generator)
      yield `{ function ${node.id!.name}() {} }`;
    if (node.type === "VariableDeclaration" && node.kind === "var")
      for (const { id } of node.declarations)
        yield* boundNames(id).map(({ name }) => `var ${name};`);
    if (!isFunction(node) && node.type !== "ClassBody") pushChildren(node, pending);
  }
}
