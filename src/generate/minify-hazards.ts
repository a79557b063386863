// What a minifier would get wrong in a script. Both rename by their own idea of scopes, which falls
// short of the language's in a few places.
import type { Node } from "oxc-parser";
import type { Range } from "../parse/module-info.js";
import { boundNames, type FunctionNode, isAnonymous, isFunction } from "../parse/nodes.js";
import { parse } from "../parse/parse.js";
import { walk } from "../parse/walk.js";
import { push } from "../util/lists.js";

export interface Hazards {
  /** Variables that must keep their names. */
  names: string[];
  /** Those that give a function its name, as in `const run = () => {}`. oxc keeps them by itself. */
  namingVariables: string[];
  /** Where the `#` stands, of each private name that must stay. */
  privateNames: number[];
  /** No option keeps terser from changing what the script does. */
  misleadsTerser: boolean;
  /** The compressor would get its scopes wrong, as those of `with`. */
  hasSloppyScopes: boolean;
}

const isInside = (inner: Range, outer: Range): boolean =>
  outer.start <= inner.start && inner.end <= outer.end;

/** The names of members are among them, which costs only bytes. */
export function identifiersIn(root: Node): string[] {
  const names = new Set<string>();
  walk(root, (node) => {
    if (node.type === "Identifier") names.add(node.name);
  });
  return [...names];
}

export function treeOf(code: string, isModule: boolean): Node {
  return parse(code, { sourceType: isModule ? "module" : "commonjs", needsTree: true }).program;
}

export function hazardsIn(code: string, isModule: boolean): Hazards {
  const variables = new VariableHazards();
  const privateNames = new PrivateNameHazards();
  let misleadsTerser = false;
  walk(treeOf(code, isModule), (node) => {
    variables.visit(node);
    privateNames.visit(node);
    misleadsTerser ||= isMisreadByTerser(node, code);
  });
  const names = variables.namesToKeep();
  return {
    names,
    hasSloppyScopes: !isModule && variables.hasSloppyScopes,
    namingVariables: [...variables.naming],
    privateNames: privateNames.offsetsToKeep(),
    // terser renames a catch parameter even if the name is reserved.
    misleadsTerser: misleadsTerser || variables.catchParameterGivesName,
  };
}

const LINE_END = /[ \t]*[\r\n]/y;

function isMisreadByTerser(node: Node, code: string): boolean {
  switch (node.type) {
    // terser takes a variable `async` or `let` for a keyword, if that fits the next line.
    case "Identifier":
      LINE_END.lastIndex = node.end;
      return (node.name === "async" || node.name === "let") && LINE_END.test(code);
    // It may quote such a name while that is masked as a public one.
    case "PrivateIdentifier":
      return /[^\w$]/.test(node.name);
    // It spells out `{ __proto__ }`, which then sets the prototype.
    case "Property":
      return node.shorthand && node.key.type === "Identifier" && node.key.name === "__proto__";
    default:
      return false;
  }
}

class VariableHazards {
  readonly naming = new Set<string>();
  catchParameterGivesName = false;
  /** It has `with`, or a function that sloppy code hoists in a way of its own. Set by `namesToKeep`. */
  hasSloppyScopes = false;
  readonly #kept = new Set<string>();
  /** By name, where a variable or a class is declared. */
  readonly #declared = new Map<string, Range[]>();
  readonly #functionBodies = new Set<Node | null>();
  readonly #blockFunctions = new Set<string>();
  readonly #withDefaults: FunctionNode[] = [];

  /** A node comes before its children. */
  visit(node: Node): void {
    if (isFunction(node)) {
      this.#functionBodies.add(node.body);
      if (node.params.some(({ type }) => type !== "Identifier")) this.#withDefaults.push(node);
      return;
    }
    switch (node.type) {
      case "VariableDeclarator":
        for (const id of boundNames(node.id)) push(this.#declared, id.name, id);
        return noteIfNaming(this.naming, node.id, node.init);
      case "AssignmentExpression":
        return noteIfNaming(this.naming, node.left, node.right);
      case "AssignmentPattern":
        return noteIfNaming(this.#kept, node.left, node.right);
      // Any name in the body may be a property of the object.
      case "WithStatement":
        this.hasSloppyScopes = true;
        return this.#keep(identifiersIn(node.body));
      case "CatchClause":
        return this.#visitCatchParameter(node.param);
      case "BlockStatement":
        return this.#noteBlockFunctions(this.#functionBodies.has(node) ? [] : node.body);
      case "SwitchCase":
        return this.#noteBlockFunctions(node.consequent);
      case "IfStatement":
        this.hasSloppyScopes ||= [node.consequent, node.alternate].some(
          (each) => each?.type === "FunctionDeclaration",
        );
        return this.#noteBlockFunctions([node.consequent, node.alternate]);
    }
  }

  namesToKeep(): string[] {
    // In sloppy code, `var f; { function f() {} }` declares one variable.
    const shared = [...this.#blockFunctions].filter((name) => this.#declared.has(name));
    this.#keep(shared);
    this.hasSloppyScopes ||= shared.length > 0;
    // In `function (a = b) { var b; }`, the default is the `b` outside.
    for (const { params, body } of this.#withDefaults) {
      const isHidden = (name: string): boolean =>
        this.#declared.get(name)?.some((id) => isInside(id, body!)) ?? false;
      const own = new Set(params.flatMap(boundNames).map(({ name }) => name));
      const used = params.flatMap(identifiersIn).filter((name) => !own.has(name));
      this.#keep(used.filter(isHidden));
    }
    return [...this.#kept];
  }

  #keep(names: string[]): void {
    for (const name of names) this.#kept.add(name);
  }

  /** oxc turns `catch ({ code = fallback })` into `catch ({ code: e = e })`. */
  #visitCatchParameter(parameter: Node | null): void {
    if (!parameter || parameter.type === "Identifier") return;
    for (const id of boundNames(parameter)) push(this.#declared, id.name, id);
    this.#keep(boundNames(parameter).map(({ name }) => name));
    walk(parameter, (node) => {
      if (node.type === "AssignmentPattern" && isAnonymous(node.right))
        this.catchParameterGivesName = true;
    });
  }

  #noteBlockFunctions(statements: (Node | null)[]): void {
    for (const statement of statements)
      if (statement?.type === "FunctionDeclaration") this.#blockFunctions.add(statement.id!.name);
  }
}

function noteIfNaming(names: Set<string>, target: Node, value: Node | null): void {
  if (target.type === "Identifier" && value && isAnonymous(value)) names.add(target.name);
}

const LONGEST_SHORTENED = 2;

/**
 * A private name stays where a direct `eval` can spell it, and where it is the `name` of a function
 * that is handed on, as in `emitter.on("data", this.#read)`.
 */
class PrivateNameHazards {
  readonly #offsets = new Map<string, number[]>();
  readonly #members: { name: string; body: Range; isFunction: boolean }[] = [];
  readonly #evals: Range[] = [];
  readonly #callees = new Set<Node>();
  readonly #usedAsValues = new Set<string>();

  visit(node: Node): void {
    switch (node.type) {
      case "PrivateIdentifier":
        return push(this.#offsets, node.name, node.start);
      case "CallExpression":
        if (node.callee.type === "Identifier" && node.callee.name === "eval")
          this.#evals.push(node);
        if (privateMemberName(node.callee)) this.#callees.add(node.callee);
        return;
      case "MemberExpression": {
        const name = privateMemberName(node);
        if (name && !this.#callees.has(node)) this.#usedAsValues.add(name);
        return;
      }
      case "ClassBody":
        for (const member of node.body) {
          if (!("key" in member) || member.key.type !== "PrivateIdentifier") continue;
          const isAccessor = member.type === "MethodDefinition" && member.kind !== "method";
          const holdsFunction = !isAccessor && member.value !== null && isAnonymous(member.value);
          this.#members.push({ name: member.key.name, body: node, isFunction: holdsFunction });
        }
    }
  }

  /** The minifier does not know a kept name, and could give it to another member. */
  offsetsToKeep(): number[] {
    const kept = this.#members.filter(
      (member) =>
        (member.isFunction && this.#usedAsValues.has(member.name)) ||
        this.#evals.some((call) => isInside(call, member.body)),
    );
    const offsets = kept.flatMap(({ name, body }) => {
      const around = this.#members.map((each) => each.body).filter((each) => isInside(body, each));
      const outermost = around.reduce((a, b) => (a.start < b.start ? a : b));
      const names = name.length > LONGEST_SHORTENED ? [name] : [...this.#offsets.keys()];
      const all = names.flatMap((each) => this.#offsets.get(each)!);
      return all.filter((start) => isInside({ start, end: start }, outermost));
    });
    return [...new Set(offsets)];
  }
}

function privateMemberName(node: Node): string | undefined {
  return node.type === "MemberExpression" && node.property.type === "PrivateIdentifier"
    ? node.property.name
    : undefined;
}
