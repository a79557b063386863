import type {
  Comment,
  ImportDeclaration,
  ImportDeclarationSpecifier,
  ImportExpression,
  MemberExpression,
  Node,
  Program,
} from "oxc-parser";
import type { SourceType } from "../model/script.js";
import { type Exports, findExports } from "./exports.js";
import type { ModuleSyntax } from "./module-info.js";
import { moduleSyntaxOf } from "./module-record.js";
import { NodeIndex, type Scope, type Variable } from "./node-index.js";
import {
  type Call,
  callOf,
  type FunctionNode,
  type Identifier,
  isWritten,
  literalText,
  memberOn,
  type StringNode,
  stringValue,
} from "./nodes.js";
import { openingParenthesis, parse } from "./parse.js";

/** A longer string is data, and no name of a file or a module. */
const LONGEST_NAME = 200;

/**
 * `exports` is left out, since `var exports = module.exports = …` is followed as any variable is.
 */
const KEPT_BY_VAR = ["require", "module", "__filename", "__dirname"];

const asts = new WeakMap<Node, Ast>();

/**
 * One module's syntax tree, with parent links, scopes, and its nodes listed by name. Throws a
 * `ParseError`.
 */
export class Ast {
  readonly program: Program;
  readonly syntax: ModuleSyntax;
  readonly #comments: Comment[];
  readonly #index: NodeIndex;
  /** By name, the uses that no declaration in the module covers. */
  readonly #free = new Map<string, Identifier[]>();
  #strings: Set<string> | undefined;
  #exports: Exports | undefined;

  constructor(
    readonly file: string,
    readonly code: string,
    readonly sourceType: SourceType,
    parsed = parse(code, { sourceType, needsTree: true }),
  ) {
    this.program = parsed.program;
    this.syntax = moduleSyntaxOf(code, parsed);
    this.#comments = parsed.comments;
    this.#index = new NodeIndex(this.program);
    if (sourceType === "commonjs")
      for (const name of KEPT_BY_VAR) this.#dropHarmlessDeclaration(name);
    asts.set(this.program, this);
  }

  static of(node: Node): Ast {
    let root: Node = node;
    while (root.parent) root = root.parent;
    return asts.get(root)!;
  }

  get dynamicImports(): ImportExpression[] {
    return this.#index.dynamicImports;
  }

  get importDeclarations(): ImportDeclaration[] {
    return this.program.body.filter((statement) => statement.type === "ImportDeclaration");
  }

  /** What the `import` statements of one specifier take. */
  importsOf(specifier: string): ImportDeclarationSpecifier[] {
    return this.importDeclarations.flatMap((statement) =>
      statement.source.value === specifier ? statement.specifiers : [],
    );
  }

  /** The calls of `require` with one literal name. */
  requiresOf(specifier: string): Call[] {
    return this.free("require")
      .flatMap((id) => callOf(id) ?? [])
      .filter((call) => literalText(call.arguments[0]) === specifier);
  }

  /** Each `import.meta`. */
  get metas(): Node[] {
    return this.#index.metas;
  }

  get exports(): Exports {
    if (!this.#exports) {
      const wholes = this.identifiers("module").flatMap((id) => memberOn(id, "exports") ?? []);
      this.#exports = findExports(this.program, [...this.free("exports"), ...wholes]);
    }
    return this.#exports;
  }

  /** The string literals and the fixed parts of templates. */
  get stringNodes(): StringNode[] {
    return this.#index.strings;
  }

  /** Those whose value holds one of some texts, or fits one of some patterns. */
  stringsWith(...sought: (string | RegExp)[]): StringNode[] {
    const fits = (value: string): boolean =>
      sought.some((each) => (typeof each === "string" ? value.includes(each) : each.test(value)));
    return this.stringNodes.filter((node) => fits(stringValue(node)));
  }

  /** The values of those that are short enough to be names. */
  get strings(): Set<string> {
    this.#strings ??= new Set(
      this.stringNodes.map(stringValue).filter(({ length }) => length > 0 && length < LONGEST_NAME),
    );
    return this.#strings;
  }

  /** The sources of the regular expression literals. */
  get patterns(): string[] {
    return this.#index.patterns;
  }

  /** Every name of a variable or a member. */
  get names(): string[] {
    return [...this.#index.identifiers.names, ...this.#index.members.names];
  }

  /** The uses of a name as a variable, in any scope. */
  identifiers(name: string): Identifier[] {
    return this.#index.identifiers.get(name);
  }

  /** The uses of a name that the module does not declare. */
  free(name: string): Identifier[] {
    let free = this.#free.get(name);
    if (!free) this.#free.set(name, (free = this.identifiers(name).filter((id) => !scopeOf(id))));
    return free;
  }

  /** Each `something.name`. */
  members(name: string): MemberExpression[] {
    return this.#index.members.get(name);
  }

  /**
   * The values of object literal properties, methods and class fields, and destructured names, with
   * a key.
   */
  properties(name: string): Node[] {
    return this.#index.properties.get(name);
  }

  /** The values that are assigned to members of a name. */
  assignedTo(name: string): Node[] {
    return this.#index.assigned.get(name);
  }

  /** The values that object literals and classes give to a key. */
  givenTo(name: string): Node[] {
    return this.#index.given.get(name);
  }

  /** The offset of the parenthesis before a call's arguments. */
  openingParenthesis({ callee }: Call): number {
    return openingParenthesis(this.code, this.#comments, callee.end);
  }

  /** Each `this` in the methods of an object literal. */
  thisOf(literal: Node): Node[] {
    return this.#index.selves.get(literal) ?? [];
  }

  returnsOf(callee: FunctionNode): Node[] {
    return this.#index.returns.get(callee) ?? [];
  }

  /** Nothing for a name that the module does not declare. */
  variableOf(id: Identifier): Variable | undefined {
    const scope = scopeOf(id);
    return scope && (scope.names!.get(id.name) ?? this.#bind(id.name, scope));
  }

  /** Gives a variable its uses. Few of a module's variables are ever asked about. */
  #bind(name: string, scope: Scope): Variable {
    const variable: Variable = { name, scope, writes: [], reads: [] };
    for (const id of within(scope, this.identifiers(name)))
      if (scopeOf(id) === scope) (isWritten(id) ? variable.writes : variable.reads).push(id);
    scope.names!.set(name, variable);
    return variable;
  }

  /**
   * A top-level `var` of a parameter of Node's wrapper keeps that value, as in
   * `var require = require || load`. So the name counts as the module's own only where it is surely
   * given another value before it is read.
   */
  #dropHarmlessDeclaration(name: string): void {
    const program: Scope = this.program;
    if (!program.names?.has(name)) return;
    const uses = this.identifiers(name).filter((id) => scopeOf(id) === program);
    const isHoisted = uses.some(
      ({ parent }) => parent?.type === "FunctionDeclaration" && parent.parent === program,
    );
    const [{ parent: first }, second] = uses;
    const isSetFirst =
      first?.type === "VariableDeclarator" && first.id === uses[0] && first.init !== null;
    const block = isSetFirst ? first.parent!.parent! : undefined;
    const coversAll =
      block === program || (block?.type === "BlockStatement" && uses.at(-1)!.end <= block.end);
    const isReplaced = coversAll && !(second && second.start < first!.end);
    if (!isHoisted && !isReplaced) program.names.delete(name);
  }
}

function scopeOf({ name, parent }: Identifier): Scope | undefined {
  for (let at: Scope | null | undefined = parent; at; at = at.parent)
    if (at.names?.has(name)) return at;
  return undefined;
}

/** Of nodes in the order of the source, those that start inside another. */
function within({ start, end }: Node, nodes: Identifier[]): Identifier[] {
  const countBefore = (offset: number): number => {
    let [low, high] = [0, nodes.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (nodes[middle].start < offset) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  return nodes.slice(countBefore(start), countBefore(end));
}
