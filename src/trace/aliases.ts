import type { MemberExpression, Node } from "oxc-parser";
import { Ast } from "../parse/ast.js";
import {
  type Call,
  callOf,
  closest,
  type FunctionNode,
  isCall,
  isFunction,
  isWritten,
  keyName,
  memberName,
  partsOf,
} from "../parse/nodes.js";
import { STORES_ARGUMENT } from "./changes.js";
import type { Evaluation } from "./evaluation.js";
import { LIMITS } from "./limits.js";
import {
  exportNamesOf,
  readsOf,
  readsOfExport,
  readsOfField,
  usesArguments,
} from "./references.js";
import { isArray } from "./values.js";

/**
 * The way from an expression down to the value that is followed: `["db", undefined]` says that the value is some item
 * of its property `db`. No keys say that it is the value itself.
 */
export type Keys = (string | undefined)[];

/** The key of a `Map`'s values. */
const IN_MAP = "\0map";

/** Where a value goes. */
export interface Aliases {
  /** The expressions that may be the value. */
  nodes: Node[];
  /** The calls that get it, or what holds it, and that are not followed. */
  handedTo: Call[];
  /** It may reach code that is not seen, which may change it. */
  escapes: boolean;
  /** Its trail ends somewhere other than in those calls, or a limit has ended the search. */
  isLost: boolean;
}

const ONLY_COMPARES = /^(?:includes|indexOf|lastIndexOf|has|delete)$/;
const RETURNS_ITSELF = /^(?:sort|reverse|fill|add|set)$/;
const RETURNS_AN_ITEM = /^(?:find|findLast|at|pop|shift|get|reduce|reduceRight)$/;
const RETURNS_ITS_ITEMS = /^(?:filter|slice|splice|concat|flat|toSorted|toReversed|values)$/;
const CALLS_BACK =
  /^(?:forEach|map|flatMap|filter|find\w*|some|every|sort|toSorted|reduce|reduceRight)$/;
const CHANGES_ARGUMENT = /^Object\.(?:definePropert(?:y|ies)|setPrototypeOf|create)$/;

/** The keys within each item that a loop over the holder gives. A `Map` gives pairs. */
const withinItem = ([key, ...rest]: Keys): Keys => (key === IN_MAP ? ["1", ...rest] : rest);
const mayBeKey = (name: string | undefined, key: string | undefined): boolean =>
  name === undefined || (key === undefined ? name !== "length" : name === key);

/** Follows a value forwards through names, other objects, calls and exports. It errs towards too many places. */
export class AliasSearch {
  readonly #found: Aliases = { nodes: [], handedTo: [], escapes: false, isLost: false };
  readonly #pending: [Node, Keys][] = [];
  readonly #seen = new Map<Node, Set<string>>();

  constructor(private readonly evaluator: Evaluation) {}

  /** All the places of a value that lies at `keys` in each of `starts`. */
  from(starts: Node[], keys: Keys = []): Aliases {
    this.#add(starts, keys);
    return this.#run(true);
  }

  /** The places where a value comes out again, of the object or array that it is put into at `start`. */
  outOfHolder(start: Node): Aliases {
    this.#step(start, []);
    return this.#run(false);
  }

  #run(followsValueItself: boolean): Aliases {
    for (const [count, [node, keys]] of this.#pending.entries()) {
      if (count >= LIMITS.references) return { ...this.#found, escapes: true, isLost: true };
      if (!keys.length) this.#found.nodes.push(node);
      if (keys.length || followsValueItself) this.#step(node, keys);
    }
    return this.#found;
  }

  #add(nodes: Node[], keys: Keys): void {
    const way = `${keys.length}:${keys.join("\n")}`;
    for (const node of nodes) {
      const ways = this.#seen.get(node) ?? new Set();
      if (!ways.has(way)) this.#pending.push([node, keys]);
      this.#seen.set(node, ways.add(way));
    }
  }

  #lose(): void {
    this.#found.escapes = this.#found.isLost = true;
  }

  #step(node: Node, keys: Keys): void {
    const parent = node.parent!;
    const exported = exportNamesOf(node);
    for (const name of exported)
      this.#add(readsOfExport(this.evaluator.program, Ast.of(node).file, name), keys);
    if (node.type === "ObjectExpression") this.#add(Ast.of(node).thisOf(node), keys);
    if (isFunction(parent))
      return parent.body === node ? this.#returnFrom(parent, keys) : undefined;
    switch (parent.type) {
      case "ConditionalExpression":
        return parent.test === node ? undefined : this.#add([parent], keys);
      case "LogicalExpression":
      case "SequenceExpression":
      case "AwaitExpression":
      case "ChainExpression":
        return this.#add([parent], keys);
      case "MemberExpression":
        return parent.object === node ? this.#throughMember(parent, keys) : undefined;
      case "VariableDeclarator":
        return parent.init === node ? this.#bind(parent.id, keys) : undefined;
      case "AssignmentPattern":
        return parent.right === node ? this.#bind(parent.left, keys) : undefined;
      case "AssignmentExpression":
        if (parent.right !== node) return;
        this.#add([parent], keys);
        if (exported.length && parent.left.type === "MemberExpression")
          return this.#add(readsOfField(Ast.of(node), memberName(parent.left) ?? ""), keys);
        return this.#bind(parent.left, keys);
      case "ForOfStatement": {
        const { left } = parent;
        const target = left.type === "VariableDeclaration" ? left.declarations[0].id : left;
        return keys.length && parent.right === node
          ? this.#bind(target, withinItem(keys))
          : undefined;
      }
      case "Property":
        if (parent.value !== node || parent.parent?.type !== "ObjectExpression") return;
        return this.#add([parent.parent], [keyName(parent), ...keys]);
      case "PropertyDefinition":
        return this.#storeByName(node, keyName(parent), keys);
      case "ArrayExpression":
        return this.#add([parent], [undefined, ...keys]);
      case "SpreadElement":
        if (!keys.length) return;
        if (parent.parent?.type === "ObjectExpression") return this.#add([parent.parent], keys);
        return this.#add([parent], withinItem(keys));
      case "CallExpression":
      case "NewExpression":
        return parent.callee === node ? undefined : this.#pass(node, parent, keys);
      case "ReturnStatement": {
        const callee = closest(node, isFunction);
        return callee && this.#returnFrom(callee, keys);
      }
      case "TemplateLiteral":
        return parent.parent?.type === "TaggedTemplateExpression" ? this.#lose() : undefined;
      case "RestElement":
        return this.#bind(node, keys);
      case "YieldExpression":
      case "ThrowStatement":
        return this.#lose();
    }
  }

  #throughMember(member: MemberExpression, keys: Keys): void {
    const name = memberName(member);
    const call = name === undefined ? undefined : callOf(member);
    if (call) this.#throughMethod(call, name!, keys);
    else if (keys.length && mayBeKey(name, keys[0]) && !isWritten(member))
      this.#add([member], keys.slice(1));
  }

  #throughMethod(call: Call, name: string, keys: Keys): void {
    if (RETURNS_ITSELF.test(name)) this.#add([call], keys);
    if (name === "then") return this.#callBack(call, keys, 1);
    if (!keys.length) return;
    const within = keys.slice(1);
    if (name === keys[0]) this.#add([partsOf(call).callee], within);
    if (RETURNS_AN_ITEM.test(name) || name === "flat") this.#add([call], within);
    if (RETURNS_ITS_ITEMS.test(name)) this.#add([call], [undefined, ...within]);
    if (name === "entries") this.#add([call], [undefined, "1", ...within]);
    if (CALLS_BACK.test(name))
      this.#callBack(call, within, /^(?:sort|toSorted|reduce)/.test(name) ? 2 : 1);
  }

  /** Gives the value to the first `count` parameters of a call's callback. */
  #callBack(call: Call, keys: Keys, count: number): void {
    const [callback] = call.arguments;
    for (const target of callback ? this.evaluator.evaluate(callback) : []) {
      if (target.kind === "function")
        for (let n = 0; n < count; n++) this.#enter(target.node, n, keys);
      else if (target.kind !== "builtin" && target.kind !== "require") this.#lose();
    }
  }

  /** Gives the value to a name, a pattern or a property. */
  #bind(target: Node, keys: Keys): void {
    const [key, ...within] = keys;
    switch (target.type) {
      case "Identifier":
        // A name that the module does not declare is a global.
        if (!Ast.of(target).variableOf(target) && target.name !== "exports") this.#lose();
        return this.#add(readsOf(target), keys);
      case "AssignmentPattern":
        return this.#bind(target.left, keys);
      case "MemberExpression":
        return this.#store(target.object, [memberName(target), ...keys]);
      case "ObjectPattern":
        for (const part of keys.length ? target.properties : []) {
          if (part.type === "RestElement") this.#bind(part.argument, keys);
          else if (mayBeKey(keyName(part), key)) this.#bind(part.value, within);
        }
        return;
      case "ArrayPattern":
        for (const [n, part] of keys.length ? target.elements.entries() : []) {
          if (part?.type === "RestElement")
            this.#bind(part.argument, [undefined, ...withinItem(keys)]);
          else if (part && (key === IN_MAP || mayBeKey(String(n), key)))
            this.#bind(part, withinItem(keys));
        }
    }
  }

  /** Goes on from where `holder` is made. One that is not known is found by the name of the property. */
  #store(holder: Node, keys: Keys): void {
    const [key, ...within] = keys;
    for (const value of this.evaluator.evaluate(holder)) {
      const origin =
        value.kind === "literal" ? value.node : value.kind === "list" ? value.origin : undefined;
      if (origin) this.#add([origin], keys);
      else if (key !== undefined && key !== IN_MAP) this.#storeByName(holder, key, within);
      else
        this.#storeByName(
          holder,
          holder.type === "MemberExpression" ? memberName(holder) : undefined,
          keys,
        );
    }
  }

  #storeByName(site: Node, name: string | undefined, keys: Keys): void {
    if (name === undefined) return this.#lose();
    const ast = Ast.of(site);
    const importers = this.evaluator.program.importersOf(ast.file, name, true);
    for (const each of [ast, ...importers.map((importer) => importer.ast)])
      this.#add(readsOfField(each, name), keys);
  }

  #pass(node: Node, call: Call, keys: Keys): void {
    const { callee, args } = partsOf(call);
    const method = callee.type === "MemberExpression" ? (memberName(callee) ?? "") : "";
    if (ONLY_COMPARES.test(method)) return;
    if (method === "concat") {
      // An array's items are copied, and anything else becomes an item.
      if (keys.length) this.#add([call], keys);
      return this.#add([call], [undefined, ...keys]);
    }
    const isStored = callee.type === "MemberExpression" && STORES_ARGUMENT.test(method);
    const holders = isStored ? this.evaluator.evaluate(callee.object) : [];
    if (isStored && holders.some(isArray))
      this.#store(callee.object, [method === "set" ? IN_MAP : undefined, ...keys]);
    if (holders.length && holders.every(isArray)) return;
    if (this.evaluator.calls.wrapsImport(call)) return this.#add([call], keys);

    const position = args.indexOf(node);
    const isPlaced =
      position >= 0 && !args.slice(0, position + 1).some(({ type }) => type === "SpreadElement");
    for (const target of this.evaluator.calls.calleesOf(call)) {
      if (target.kind === "function" && isPlaced)
        this.#enter(target.node, position + (target.bound?.length ?? 0), keys);
      else if (target.kind === "builtin") this.#passToBuiltin(target.name, call, position, keys);
      else if (target.kind !== "require") {
        this.#found.handedTo.push(call);
        this.#found.escapes = true;
      }
    }
  }

  #enter(callee: FunctionNode, position: number, keys: Keys): void {
    const last = callee.params.at(-1);
    if (usesArguments(callee, position)) this.#lose();
    if (last?.type === "RestElement" && position >= callee.params.length - 1)
      this.#bind(last.argument, [undefined, ...keys]);
    else if (callee.params[position]) this.#bind(callee.params[position], keys);
  }

  #passToBuiltin(name: string, call: Call, position: number, keys: Keys): void {
    const within = keys.slice(1);
    if (CHANGES_ARGUMENT.test(name)) return this.#lose();
    if (/^(?:Object\.freeze|Promise\.resolve)$/.test(name)) return this.#add([call], keys);
    if (name === "Object.assign" && position === 0) return this.#add([call], keys);
    if (!keys.length) return;
    switch (name) {
      case "Object.assign":
        return this.#store(call.arguments[0], keys);
      case "Object.values":
        return this.#add([call], [undefined, ...within]);
      case "Object.entries":
        return this.#add([call], [undefined, "1", ...within]);
      case "Object.fromEntries":
      case "Map": {
        // The pairs themselves are not kept.
        const [, ...inValue] = withinItem(keys);
        return withinItem(keys).length
          ? this.#add([call], [name === "Map" ? IN_MAP : undefined, ...inValue])
          : undefined;
      }
      case "Array.from":
      case "Promise.all":
      case "Set":
        if (call.arguments.length > 1) this.#lose();
        return this.#add([call], [undefined, ...withinItem(keys)]);
      default:
        this.#found.handedTo.push(call);
    }
  }

  #returnFrom(callee: FunctionNode, keys: Keys): void {
    const call = callee.parent;
    const method =
      isCall(call) && call.callee.type === "MemberExpression" ? memberName(call.callee) : undefined;
    if (method === "flatMap" || method === "then") this.#add([call!], keys);
    if (method === "flatMap" || method === "map") return this.#add([call!], [undefined, ...keys]);
    const { calls, open } = this.evaluator.variables.callersOf(callee);
    this.#add(calls, keys);
    if (open && calls.length) this.#found.escapes = true;
    else if (open) this.#lose();
  }
}
