import path from "node:path";
import type { Node } from "oxc-parser";
import { type Access, accessBy, callBuiltin } from "./builtins.js";
import { Evaluator } from "./evaluate.js";
import {
  type Call,
  callOf,
  closest,
  type FunctionNode,
  isCall,
  isFunction,
  isWritten,
  literalText,
  memberName,
  partsOf,
} from "./nodes.js";
import { exportNamesOf, fieldGiven, readsOf, readsOfExport, readsOfField, type World } from "./references.js";
import { Tree } from "./tree.js";
import { asText, filePath, isPlaced, type Text, UNKNOWN, type Value } from "./values.js";

/** A path that is "handed" goes to code that is not followed; one that is "stored" is kept where such code may find it. */
export type PathAccess = Exclude<Access, "none"> | "handed" | "stored";

export interface PathUse {
  node: Node;
  path: Text & { base: string };
  access: PathAccess;
  /** The call that the path goes into. */
  call: Call | undefined;
}

export interface LoadUse {
  node: Node;
  name: Text;
  loader: Extract<Value, { kind: "loader" }>;
  /** The loader itself is handed on, so the name is whatever the receiver asks for. */
  handed: boolean;
}

const HARMLESS_METHODS =
  /^(?:startsWith|endsWith|includes|indexOf|lastIndexOf|match|test|charAt|localeCompare|hasOwnProperty|forEach|some|every|push|unshift)$/;
const PASSES_VALUE_ON =
  /^(?:TemplateLiteral|LogicalExpression|SequenceExpression|AwaitExpression|ChainExpression|SpreadElement)$/;

/**
 * Follows `__dirname`, `import.meta`, `require` and their kin forwards, through variables, properties, calls and
 * exports, to the places that use them. What they are worth there is the evaluator's question.
 */
export class Tracer {
  readonly evaluator: Evaluator;
  /** Calls of `createRequire`, which must know about the bundle. */
  readonly createRequires = new Set<Call>();
  readonly #pending: Node[] = [];
  readonly #seen = new Set<Node>();
  readonly #pathSinks = new Map<Node, Map<PathAccess, Call | undefined>>();
  readonly #loadSinks = new Set<Node>();
  readonly #exported = new Map<string, Set<string>>();
  readonly #returningPaths = new Set<FunctionNode>();

  constructor(private readonly world: World) {
    this.evaluator = new Evaluator(world);
  }

  add(tree: Tree): void {
    const free = ["__dirname", "__filename", "require", "module"].flatMap((name) => tree.free(name));
    const makers = [
      ...(tree.identifiers.get("createRequire") ?? []),
      ...(tree.members.get("createRequire") ?? []),
      ...tree.free("eval"),
    ];
    const plain = (node: Node): boolean =>
      node.parent?.type === "CallExpression" &&
      node.parent.callee === node &&
      literalText(node.parent.arguments[0]) !== undefined;
    this.#pending.push(
      ...free.filter((id) => !isWritten(id) && !plain(id)),
      ...tree.metas,
      ...makers.flatMap((maker) => callOf(maker) ?? []),
    );
    for (const load of tree.dynamicImports) if (literalText(load.source) === undefined) this.#loadSinks.add(load);
  }

  /** Every use found so far. More modules can bring more callers, so each call starts over from the sinks. */
  trace(): { paths: PathUse[]; loads: LoadUse[] } {
    this.evaluator.variables.forget(true);
    for (const [file, names] of this.#exported)
      for (const name of names) this.#pending.push(...readsOfExport(this.world, file, name));
    for (const callee of this.#returningPaths) this.#pending.push(...this.evaluator.variables.callersOf(callee).calls);
    for (let next = 0; next < this.#pending.length; next++) this.#visit(this.#pending[next]);
    this.#pending.length = 0;
    this.evaluator.variables.forget();
    const uses = { paths: [] as PathUse[], loads: [...this.#loadSinks].flatMap((node) => this.#loadsAt(node)) };
    for (const [node, accesses] of this.#pathSinks) {
      const values = this.evaluator
        .evaluate(node)
        .flatMap((value) =>
          value.kind === "list" || value.kind === "literal" ? this.evaluator.member([value], undefined) : [value],
        );
      for (const [access, call] of accesses) {
        for (const value of values) {
          if (isPlaced(value)) uses.paths.push({ node, path: value, access, call });
          else if (access !== "handed") continue;
          else if (value.kind === "loader") uses.loads.push({ node, name: UNKNOWN, loader: value, handed: true });
          else if (value.kind === "meta" || value.kind === "module")
            uses.paths.push({ node, path: filePath(value.file) as PathUse["path"], access, call });
        }
      }
    }
    return uses;
  }

  #loadsAt(node: Node): LoadUse[] {
    const { file } = Tree.of(node);
    const isImport = node.type === "ImportExpression";
    const loaders: Value[] = isImport
      ? [{ kind: "loader", owner: file, folder: path.dirname(file), how: "import", resolveOnly: false }]
      : this.evaluator.calleesOf(node as Call);
    const names = this.evaluator.evaluate(isImport ? node.source : partsOf(node as Call).args[0]).map(asText);
    return loaders.flatMap((loader) =>
      loader.kind === "loader" ? names.map((name) => ({ node, name, loader, handed: false })) : [],
    );
  }

  #visit(node: Node): void {
    if (this.#seen.has(node)) return;
    const values = this.evaluator.evaluate(node).filter((value) => this.evaluator.isTracked(value));
    if (!values.length) return;
    this.#seen.add(node);
    this.evaluator.reached.set(node, values);
    if (
      isCall(node) &&
      this.evaluator
        .calleesOf(node)
        .some((callee) => callee.kind === "builtin" && callee.name === "module.createRequire")
    ) {
      this.createRequires.add(node);
    }
    const tree = Tree.of(node);
    for (const name of exportNamesOf(node)) {
      this.#exported.set(tree.file, (this.#exported.get(tree.file) ?? new Set()).add(name));
      this.evaluator.variables.forget();
      this.#pending.push(...readsOfExport(this.world, tree.file, name));
      this.#sink(node, "stored");
    }
    const field = fieldGiven(node);
    if (field !== undefined) {
      this.evaluator.variables.forget();
      if (field !== "exports") this.#pending.push(...readsOfField(tree, field));
    }
    this.#flowIntoParent(node, values);
  }

  #flowIntoParent(node: Node, values: Value[]): void {
    const parent = node.parent!;
    const call = callOf(node);
    if (call) {
      if (values.some(({ kind }) => kind === "loader")) this.#loadSinks.add(call);
      return void this.#pending.push(call);
    }
    if (isCall(parent)) return this.#flowIntoCall(node, parent);
    if (parent.type === "ReturnStatement" || (isFunction(parent) && parent.body === node)) return this.#flowOut(node);
    if (parent.parent?.type === "TaggedTemplateExpression") return this.#sink(node, "handed");
    if (PASSES_VALUE_ON.test(parent.type)) return void this.#pending.push(parent);
    switch (parent.type) {
      case "BinaryExpression":
      case "ConditionalExpression":
        return void this.#pending.push(parent);
      case "MemberExpression":
        return parent.object === node ? this.#flowIntoMember(node, parent) : undefined;
      case "VariableDeclarator":
        return parent.init === node ? this.#flowIntoName(node, parent.id) : undefined;
      case "ForOfStatement":
        return void this.#pending.push(
          ...readsOf(parent.left.type === "VariableDeclaration" ? parent.left.declarations[0].id : parent.left),
        );
      case "AssignmentPattern":
      case "AssignmentExpression":
        if (parent.left.type === "MemberExpression") this.#sink(node, "stored");
        this.#pending.push(parent);
        return this.#flowIntoName(node, parent.left);
      case "ArrayExpression":
        return void this.#pending.push(parent);
      case "Property":
      case "PropertyDefinition":
      case "YieldExpression": {
        let holder: Node = parent;
        while (holder.parent && /^(?:Property|ObjectExpression|ArrayExpression)$/.test(holder.parent.type))
          holder = holder.parent;
        return isCall(holder.parent) ? this.#handOver(node, holder.parent, undefined) : this.#sink(node, "stored");
      }
    }
  }

  #flowIntoName(node: Node, target: Node): void {
    this.evaluator.variables.noteArrival(target, this.evaluator.reached.get(node) ?? []);
    this.#pending.push(...readsOf(target));
  }

  #flowIntoMember(node: Node, member: Extract<Node, { type: "MemberExpression" }>): void {
    const call = callOf(member);
    this.#pending.push(member);
    if (!call) return;
    this.#pending.push(call);
    const [callback] = call.arguments;
    if (callback && isFunction(callback)) this.#pending.push(...callback.params.slice(0, 1).flatMap(readsOf));
    const isFollowed = this.evaluator.evaluate(call).some((value) => this.evaluator.isTracked(value));
    if (!isFollowed && !HARMLESS_METHODS.test(memberName(member) ?? "")) this.#sink(node, "stored");
  }

  #flowOut(node: Node): void {
    const callee = closest(node, isFunction);
    if (!callee) return;
    const { calls, open, exposed } = this.evaluator.variables.callersOf(callee);
    const getterOf =
      callee.parent && "kind" in callee.parent && callee.parent.kind === "get" ? fieldGiven(callee) : undefined;
    this.#returningPaths.add(callee);
    this.evaluator.variables.forget();
    this.#pending.push(...calls, ...(getterOf === undefined ? [] : readsOfField(Tree.of(node), getterOf)));
    if (isCall(callee.parent)) this.#pending.push(callee.parent);
    if (open || exposed || !calls.length) this.#sink(node, "stored");
  }

  #flowIntoCall(node: Node, call: Call): void {
    const position = partsOf(call).args.indexOf(node);
    this.#pending.push(call);
    if (position >= 0) this.#handOver(node, call, position);
  }

  /** `position` is that of the argument, or nothing when the value lies inside an object that is the argument. */
  #handOver(node: Node, call: Call, position: number | undefined): void {
    const { callee } = partsOf(call);
    const method = callee.type === "MemberExpression" ? (memberName(callee) ?? "") : "";
    const targets = this.evaluator.calleesOf(call);
    for (const target of targets.length ? targets : [UNKNOWN]) {
      if (
        target.kind === "function" &&
        position !== undefined &&
        target.node.params[position] &&
        target.node.params[position].type !== "RestElement"
      ) {
        this.evaluator.variables.noteCall(target.node, call);
        this.#flowIntoName(node, target.node.params[position]);
      } else if (target.kind === "loader") {
        if (position === 0) this.#loadSinks.add(call);
      } else if (target.kind === "builtin") {
        const access = accessBy(target.name, position ?? -1) ?? (callBuiltin(target.name, [], "") ? "none" : "handed");
        const opensToWrite = target.name.startsWith("fs.open") && /^[wa]x?$/.test(literalText(call.arguments[1]) ?? "");
        if (access !== "none") this.#sink(node, opensToWrite ? "write" : access, call);
      } else if (/^(?:push|unshift)$/.test(method)) this.#sink(node, "stored");
      else if (!/^(?:startsWith|endsWith|includes|indexOf|test|replace|split)$/.test(method))
        this.#sink(node, "handed", call);
    }
  }

  #sink(node: Node, access: PathAccess, call?: Call): void {
    this.#pathSinks.set(node, (this.#pathSinks.get(node) ?? new Map()).set(access, call));
  }
}
