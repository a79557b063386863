// Binds every name in a piece of an ES module to its scope. Code is removed and renamed by the
// answer, so it is exact.
import type { Node } from "oxc-parser";
import { boundNames, type Identifier, isFunction } from "./nodes.js";
import { pushChildren } from "./walk.js";

interface Scope {
  /** Absent at the module's top level. */
  outer?: Scope;
  names?: Set<string>;
  holdsVars: boolean;
  /** The function that the scope lies in. */
  owner?: Node;
  /** The function or class that gives `this` its value. */
  thisOwner?: Node;
}

/** What one top-level statement or declarator holds. */
export interface Contents {
  /** The top-level names that it declares. */
  declares: string[];
  /** The names that its inner scopes declare. */
  innerNames: string[];
  /** The identifiers that no inner scope declares, in the order of the source. */
  outerUses: Identifier[];
  /** The functions that lie in no other. */
  functions: Node[];
  /** Each `arguments` that no function declares. */
  strayArguments: Identifier[];
  /** It waits outside any function. */
  hasAwait: boolean;
  /** A top-level `var` stands in a `catch` block whose parameter has its name. */
  redeclaresCatchParameter: boolean;
  /** Each `this`, with the function or class that gives it its value. */
  thisUses: { node: Node; owner: Node }[];
}

const BLOCKS = new Set([
  "BlockStatement",
  "ForStatement",
  "ForInStatement",
  "ForOfStatement",
  "CatchClause",
]);

/** The child that lies outside the scope which a node opens. */
function outsideOf(node: Node): Node | null {
  if (node.type === "SwitchStatement") return node.discriminant;
  return node.type === "FunctionDeclaration" || node.type === "ClassDeclaration" ? node.id : null;
}

/** Whether a scope short of the top level declares one of a pattern's names. */
function isDeclaredInside(pattern: Node, from: Scope): boolean {
  for (let scope = from; scope.outer; scope = scope.outer)
    if (boundNames(pattern).some(({ name }) => scope.names?.has(name))) return true;
  return false;
}

/**
 * Also gives nodes their parents. It keeps a stack of its own, since generated code nests deeper
 * than the call stack allows.
 */
export function contentsOf(root: Node): Contents {
  const top: Scope = { holdsVars: true };
  const innerNames = new Set<string>();
  const found: Contents = {
    declares: [],
    innerNames: [],
    outerUses: [],
    functions: [],
    strayArguments: [],
    hasAwait: false,
    redeclaresCatchParameter: false,
    thisUses: [],
  };
  const uses: Identifier[] = [];
  const scopesOfUses: Scope[] = [];
  const nodes: Node[] = [root];
  const scopes: Scope[] = [top];

  const within = (
    outer: Scope,
    holdsVars = false,
    owner = outer.owner,
    thisOwner = outer.thisOwner,
  ): Scope => ({
    outer,
    names: undefined,
    holdsVars,
    owner,
    thisOwner,
  });
  const declare = (pattern: Node | null, scope: Scope): void => {
    for (const { name } of boundNames(pattern)) {
      (scope.names ??= new Set()).add(name);
      if (scope !== top) innerNames.add(name);
    }
  };

  /** Notes what a node declares, and gives the scope of its children. */
  const enter = (node: Node, scope: Scope): Scope => {
    if (isFunction(node)) {
      if (!scope.owner) found.functions.push(node);
      const inner = within(
        scope,
        false,
        node,
        node.type === "ArrowFunctionExpression" ? scope.thisOwner : node,
      );
      declare(node.id, node.type === "FunctionDeclaration" ? scope : inner);
      for (const parameter of node.params) declare(parameter, inner);
      return inner;
    }
    switch (node.type) {
      case "VariableDeclarator": {
        let holder = scope;
        if (node.parent?.type === "VariableDeclaration" && node.parent.kind === "var")
          while (!holder.holdsVars) holder = holder.outer!;
        declare(node.id, holder);
        if (holder === top && isDeclaredInside(node.id, scope))
          found.redeclaresCatchParameter = true;
        return scope;
      }
      case "ClassDeclaration":
      case "ClassExpression": {
        const inner = within(scope, false, scope.owner, node);
        declare(node.id, inner);
        if (node.type === "ClassDeclaration") declare(node.id, scope);
        return inner;
      }
      case "ThisExpression":
        if (scope.thisOwner) found.thisUses.push({ node, owner: scope.thisOwner });
        return scope;
      case "AwaitExpression":
      case "ForOfStatement":
        if (!scope.owner && (node.type === "AwaitExpression" || node.await)) found.hasAwait = true;
        break;
      case "VariableDeclaration":
        if (!scope.owner && node.kind === "await using") found.hasAwait = true;
        return scope;
      case "StaticBlock":
        return within(scope, true);
      case "SwitchStatement":
        return within(scope);
    }
    if (!BLOCKS.has(node.type)) return scope;
    // A function's body is a scope apart from its parameters, whose defaults do not see the body's
    // variables.
    const inner = within(
      scope,
      node.type === "BlockStatement" && scope.owner !== undefined && node.parent === scope.owner,
    );
    if (node.type === "CatchClause") declare(node.param, inner);
    return inner;
  };

  for (let node = nodes.pop(); node; node = nodes.pop()) {
    const scope = scopes.pop()!;
    if (node.type === "Identifier") {
      if (node.name === "arguments" && !scope.thisOwner) found.strayArguments.push(node);
      uses.push(node);
      scopesOfUses.push(scope);
      continue;
    }
    const inner = enter(node, scope);
    pushChildren(node, nodes);
    const first = inner === scope ? undefined : outsideOf(node);
    for (let n = scopes.length; n < nodes.length; n++)
      scopes.push(nodes[n] === first ? scope : inner);
  }

  found.outerUses = uses.filter(({ name }, n) => {
    let scope = scopesOfUses[n];
    while (scope.outer && !scope.names?.has(name)) scope = scope.outer;
    return scope === top;
  });
  found.declares = [...(top.names ?? [])];
  found.innerNames = [...innerNames];
  return found;
}
