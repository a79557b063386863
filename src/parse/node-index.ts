import type { ImportExpression, MemberExpression, Node, Program } from "oxc-parser";
import { push } from "../util/lists.js";
import { ByName } from "./by-name.js";
import {
  boundNames,
  type FunctionNode,
  type Identifier,
  isFunction,
  keyName,
  memberName,
  type StringNode,
} from "./nodes.js";
import { pushChildren } from "./walk.js";

/** A name in one scope. */
export interface Variable {
  name: string;
  scope: Node;
  writes: Identifier[];
  reads: Identifier[];
}

/** A node with the names that it declares. Each has its variable once that has been asked for. */
export type Scope = Node & { names?: Map<string, Variable | undefined> };

/** Gives nodes their parents, and lists them in the ways that following a value needs. */
export class NodeIndex {
  readonly identifiers = new ByName<Identifier>();
  readonly members = new ByName<MemberExpression>();
  /**
   * The values of object literal properties, methods and class fields, and destructured names, by
   * key.
   */
  readonly properties = new ByName<Node>();
  /** The values that are assigned to members, by name. */
  readonly assigned = new ByName<Node>();
  /** The properties' values, without the destructured names. */
  readonly given = new ByName<Node>();
  readonly returns = new Map<FunctionNode, Node[]>();
  readonly strings: StringNode[] = [];
  readonly patterns: string[] = [];
  readonly dynamicImports: ImportExpression[] = [];
  readonly metas: Node[] = [];
  /** Each `this` in the methods of an object literal, by that literal. */
  readonly selves = new Map<Node, Node[]>();

  /**
   * Walks in the order of the source, with a stack of its own, since generated code nests deeper
   * than the call stack allows.
   */
  constructor(program: Program) {
    const pending: Node[] = [program];
    for (let node = pending.pop(); node; node = pending.pop()) {
      if (node.type === "Identifier") this.identifiers.add(node.name, node);
      else {
        this.#record(node);
        pushChildren(node, pending);
      }
    }
  }

  #record(node: Node): void {
    switch (node.type) {
      case "MemberExpression":
        return this.members.add(memberName(node) ?? "", node);
      case "AssignmentExpression":
        if (node.left.type === "MemberExpression" && node.operator !== "+=")
          this.assigned.add(memberName(node.left) ?? "", node.right);
        return;
      case "Literal":
        if (typeof node.value === "string") this.strings.push(node as StringNode);
        else if ("regex" in node) this.patterns.push(node.regex.pattern);
        return;
      case "TemplateElement":
        if (node.value.cooked) this.strings.push(node);
        return;
      case "Property":
      case "PropertyDefinition":
      case "MethodDefinition":
        if (!node.value) return;
        if (node.parent?.type !== "ObjectPattern") this.given.add(keyName(node) ?? "", node.value);
        return this.properties.add(keyName(node) ?? "", node.value);
      case "VariableDeclaration": {
        const scope = node.kind === "var" ? functionAround(node) : blockAround(node);
        for (const { id } of node.declarations) declare(id, scope);
        return;
      }
      case "FunctionDeclaration":
      case "FunctionExpression":
      case "ArrowFunctionExpression":
        if (node.id)
          declare(node.id, node.type === "FunctionDeclaration" ? functionAround(node) : node);
        for (const parameter of node.params) declare(parameter, node);
        if (node.body && node.body.type !== "BlockStatement") push(this.returns, node, node.body);
        return;
      case "ClassDeclaration":
        return declare(node.id, blockAround(node));
      case "ClassExpression":
        return declare(node.id, node);
      case "CatchClause":
        return declare(node.param, node);
      case "ImportSpecifier":
      case "ImportDefaultSpecifier":
      case "ImportNamespaceSpecifier":
        return declare(node.local, node.parent!.parent!);
      case "ReturnStatement": {
        const owner = functionAround(node);
        if (node.argument && isFunction(owner)) push(this.returns, owner, node.argument);
        return;
      }
      case "ThisExpression": {
        let method = functionAround(node);
        while (method.type === "ArrowFunctionExpression") method = functionAround(method);
        if (method.parent?.type === "Property") push(this.selves, method.parent.parent!, node);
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

function declare(pattern: Node | null, scope: Scope): void {
  const names = (scope.names ??= new Map());
  for (const { name } of pattern?.type === "Identifier" ? [pattern] : boundNames(pattern))
    if (!names.has(name)) names.set(name, undefined);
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
