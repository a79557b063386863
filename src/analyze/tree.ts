import type { ImportExpression, MemberExpression, Node, Program } from "oxc-parser";
import { type Exports, findExports } from "./exports.js";
import { boundNames, type FunctionNode, type Identifier, isFunction, isWritten, keyName, memberName } from "./nodes.js";
import { type Goal, parse } from "./parse.js";

/** A variable: every place that its name appears in its scope. */
export interface Variable {
  reads: Identifier[];
  writes: Identifier[];
}

const trees = new WeakMap<Node, Tree>();

function push<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

/** One module's syntax tree, with parent links and the indexes that following a value needs. */
export class Tree {
  readonly program: Program;
  readonly identifiers = new Map<string, Identifier[]>();
  readonly members = new Map<string, MemberExpression[]>();
  /** The values of object literal properties, methods and class fields, and destructured names, by key. */
  readonly properties = new Map<string, Node[]>();
  readonly returns = new Map<FunctionNode, Node[]>();
  readonly strings = new Set<string>();
  readonly dynamicImports: ImportExpression[] = [];
  readonly metas: Node[] = [];
  readonly #declared = new Map<Node, Map<string, Variable | undefined>>();
  readonly #fieldWrites = new Map<string, { assigned: Node[]; all: Node[] }>();
  readonly #free = new Map<string, Identifier[]>();
  readonly #ordered = new Map<string, Identifier[]>();
  #exports: Exports | undefined;

  constructor(
    readonly file: string,
    readonly code: string,
    readonly goal: Goal,
  ) {
    this.program = parse(code, goal).program;
    trees.set(this.program, this);
    this.#index();
  }

  static of(node: Node): Tree {
    let root: Node = node;
    while (root.parent) root = root.parent;
    return trees.get(root)!;
  }

  get exports(): Exports {
    const wholes = (this.members.get("exports") ?? []).filter(
      ({ object }) => object.type === "Identifier" && object.name === "module",
    );
    this.#exports ??= findExports(this.program, [...this.free("exports"), ...wholes]);
    return this.#exports;
  }

  /** The uses of a name that the module does not declare. */
  free(name: string): Identifier[] {
    if (!this.#free.has(name))
      this.#free.set(
        name,
        (this.identifiers.get(name) ?? []).filter((id) => !this.#scopeOf(id)),
      );
    return this.#free.get(name)!;
  }

  /** The values that are assigned to properties of a name, and all that such properties are given in any way. */
  writesOfField(name: string): { assigned: Node[]; all: Node[] } {
    let writes = this.#fieldWrites.get(name);
    if (!writes) {
      const assigned = (this.members.get(name) ?? []).flatMap((member) => {
        const { parent } = member;
        return parent?.type === "AssignmentExpression" && parent.left === member && parent.operator !== "+="
          ? [parent.right]
          : [];
      });
      const declared = (this.properties.get(name) ?? []).filter((value) => !isWritten(value));
      this.#fieldWrites.set(name, (writes = { assigned, all: [...assigned, ...declared] }));
    }
    return writes;
  }

  variableOf(id: Identifier): Variable | undefined {
    const scope = this.#scopeOf(id);
    if (!scope) return undefined;
    const names = this.#declared.get(scope)!;
    let variable = names.get(id.name);
    if (!variable) {
      variable = { reads: [], writes: [] };
      for (const use of this.#usesWithin(id.name, scope)) {
        if (this.#scopeOf(use) !== scope) continue;
        (isWritten(use) ? variable.writes : variable.reads).push(use);
      }
      names.set(id.name, variable);
    }
    return variable;
  }

  /** A common name has thousands of uses in a large file, so those of one scope are found by halving. */
  #usesWithin(name: string, { start, end }: Node): Identifier[] {
    const uses = this.#ordered.get(name) ?? (this.identifiers.get(name) ?? []).toSorted((a, b) => a.start - b.start);
    this.#ordered.set(name, uses);
    const firstFrom = (offset: number): number => {
      let [low, high] = [0, uses.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (uses[middle].start < offset) low = middle + 1;
        else high = middle;
      }
      return low;
    };
    return uses.slice(firstFrom(start), firstFrom(end));
  }

  #scopeOf(id: Identifier): Node | undefined {
    for (let at: Node | null | undefined = id.parent; at; at = at.parent)
      if (this.#declared.get(at)?.has(id.name)) return at;
    return undefined;
  }

  #declare(pattern: Node | null, scope: Node): void {
    let names = this.#declared.get(scope);
    if (!names) this.#declared.set(scope, (names = new Map()));
    if (pattern?.type === "Identifier") names.set(pattern.name, undefined);
    else for (const id of boundNames(pattern)) names.set(id.name, undefined);
  }

  /** Walks with a stack of its own, since generated code nests deeper than the call stack allows. */
  #index(): void {
    const { visitorKeys } = require("oxc-parser") as typeof import("oxc-parser");
    const pending: Node[] = [this.program];
    for (let node = pending.pop(); node; node = pending.pop()) {
      this.#record(node);
      const keys = visitorKeys[node.type];
      for (let k = keys.length - 1; k >= 0; k--) {
        const child = (node as unknown as Record<string, Node | (Node | null)[] | null | undefined>)[keys[k]];
        if (!child) continue;
        if (!Array.isArray(child)) {
          (child as { parent?: Node }).parent = node;
          if (child.type !== "Identifier") pending.push(child);
          else if (namesVariable(node, keys[k])) push(this.identifiers, child.name, child);
          continue;
        }
        for (let n = child.length - 1; n >= 0; n--) {
          const item = child[n];
          if (!item) continue;
          (item as { parent?: Node }).parent = node;
          pending.push(item);
        }
      }
    }
  }

  #record(node: Node): void {
    switch (node.type) {
      case "Identifier":
        return push(this.identifiers, node.name, node);
      case "MemberExpression":
        return push(this.members, memberName(node) ?? "", node);
      case "Literal":
        if (typeof node.value === "string" && node.value.length < 200) this.strings.add(node.value);
        return;
      case "TemplateElement":
        if (node.value.cooked && node.value.cooked.length < 200) this.strings.add(node.value.cooked);
        return;
      case "Property":
      case "PropertyDefinition":
      case "MethodDefinition":
        if (node.value) push(this.properties, keyName(node) ?? "", node.value);
        return;
      case "VariableDeclaration": {
        const scope = node.kind === "var" ? functionAround(node) : blockAround(node);
        for (const { id } of node.declarations) this.#declare(id, scope);
        return;
      }
      case "FunctionDeclaration":
      case "FunctionExpression":
      case "ArrowFunctionExpression":
        if (node.id) this.#declare(node.id, node.type === "FunctionDeclaration" ? functionAround(node) : node);
        for (const parameter of node.params) this.#declare(parameter, node);
        if (node.body && node.body.type !== "BlockStatement") push(this.returns, node, node.body);
        return;
      case "ClassDeclaration":
        return this.#declare(node.id, blockAround(node));
      case "ClassExpression":
        return this.#declare(node.id, node);
      case "CatchClause":
        return this.#declare(node.param, node);
      case "ImportSpecifier":
      case "ImportDefaultSpecifier":
      case "ImportNamespaceSpecifier":
        return this.#declare(node.local, this.program);
      case "ReturnStatement": {
        const owner = functionAround(node);
        if (node.argument && isFunction(owner)) push(this.returns, owner, node.argument);
        return;
      }
      case "ImportExpression":
        this.dynamicImports.push(node);
        return;
      case "MetaProperty":
        if (node.meta.name === "import") this.metas.push(node);
    }
  }
}

function namesVariable(parent: Node, key: string): boolean {
  if (key === "property" || key === "key") return "computed" in parent && parent.computed;
  return key !== "label" && key !== "imported" && key !== "exported" && key !== "meta";
}

function functionAround(node: Node): Node {
  let at = node.parent!;
  while (at.parent && !isFunction(at) && at.type !== "StaticBlock") at = at.parent;
  return at;
}

function blockAround(node: Node): Node {
  const parent = node.parent!;
  return parent.type === "SwitchCase" || parent.type.startsWith("Export") ? parent.parent! : parent;
}
