import type { MemberExpression, Node } from "oxc-parser";
import { Ast } from "../parse/ast.js";
import { WHOLE } from "../parse/exports.js";
import {
  type Call,
  callOf,
  type FunctionNode,
  isCall,
  isWritten,
  keyName,
  memberName,
  methodNameOf,
  partsOf,
} from "../parse/nodes.js";
import { computesFromArguments } from "./builtins.js";
import type { Evaluation } from "./evaluation.js";
import { classOfField, placesLeaving } from "./instances.js";
import { LIMITS } from "./limits.js";
import { isReducer, methodNamed } from "./methods.js";
import {
  exportNamesOf,
  readsOf,
  readsOfExport,
  readsOfField,
  usesArguments,
  wholeUsesOf,
} from "./references.js";
import { stepFrom } from "./steps.js";
import { isArray } from "./values.js";

/**
 * The way from an expression down to the value that is followed: `["db", undefined]` says that the
 * value is some item of its property `db`. No keys say that it is the value itself.
 */
export type Keys = (string | undefined)[];

/** The key of a `Map`'s values. */
const IN_MAP = "\0map";

/** A place where the value leaves the code that is followed. */
export interface Exit {
  /** The last expression that was the value itself. */
  value: Node;
  /** The call that gets it or what holds it. Without one, it is exported, stored or lost. */
  call?: Call;
  /** The argument of that call, or the expression that is stored. */
  given: Node;
  /** The properties that it was kept under on its way, and the built-ins that it went through. */
  trail: readonly string[];
}

/** Where a value goes. */
export interface Flow {
  /** The expressions that may be the value. */
  nodes: Node[];
  exits: Exit[];
  /** The arguments by which `require` or `import()` gets it. */
  loaded: Node[];
  /** It may reach code that is not seen, which may change it. */
  escapes: boolean;
  /** Its way ends somewhere other than in a call, or a limit has ended the walk. */
  isLost: boolean;
}

interface Position extends Omit<Exit, "call"> {
  keys: Keys;
}

const CHANGES_ARGUMENT = /^Object\.(?:definePropert(?:y|ies)|setPrototypeOf|create)$/;

/** The keys within each item that a loop over the holder gives. A `Map` gives pairs. */
const withinItem = ([key, ...rest]: Keys): Keys => (key === IN_MAP ? ["1", ...rest] : rest);
const mayBeKey = (name: string | undefined, key: string | undefined): boolean =>
  name === undefined || (key === undefined ? name !== "length" : name === key);

export const emptyFlow = (): Flow => ({
  nodes: [],
  exits: [],
  loaded: [],
  escapes: false,
  isLost: false,
});

/** The calls that get the value, or what holds it, and that are not followed. */
export const callsGiven = ({ exits }: Flow): Call[] => exits.flatMap(({ call }) => call ?? []);

/**
 * Follows a value forwards through names, other objects, calls and exports. It errs towards too
 * many places. A walk that follows `asText` goes on into the strings and paths made of the value.
 */
export class ForwardWalk {
  readonly #found: Flow = emptyFlow();
  readonly #pending: Position[] = [];
  readonly #seen = new Map<Node, Set<string>>();
  /** Where the walk stands. */
  #at: Position | undefined;
  /** It ends where the value comes out of what holds it. */
  #followsHolders = false;

  constructor(
    private readonly evaluator: Evaluation,
    private readonly follows: "asValue" | "asText" = "asValue",
  ) {}

  /** All the places of a value that lies at `keys` in each of `starts`. */
  from(starts: Node[], keys: Keys = []): Flow {
    this.#add(starts, keys);
    return this.#run();
  }

  /** The places where a value comes out again, of the object or array that it is put into. */
  outOfHolder(start: Node): Flow {
    this.#followsHolders = true;
    this.#step({ given: start, value: start, keys: [], trail: [] });
    return this.#run();
  }

  #run(): Flow {
    for (const [count, position] of this.#pending.entries()) {
      if (count >= LIMITS.references) {
        this.#at = position;
        this.#lose();
        break;
      }
      const isValueItself = position.keys.length === 0;
      if (isValueItself) this.#found.nodes.push(position.given);
      if (!isValueItself || !this.#followsHolders) this.#step(position);
    }
    return this.#found;
  }

  #add(nodes: Node[], keys: Keys, through?: string): void {
    const way = `${keys.length}:${keys.join("\n")}`;
    const before = this.#at?.trail ?? [];
    const trail = through === undefined ? before : [...before, through];
    for (const given of nodes) {
      const ways = this.#seen.get(given) ?? new Set();
      const value = (keys.length && this.#at?.value) || given;
      if (!ways.has(way)) this.#pending.push({ given, value, keys, trail });
      this.#seen.set(given, ways.add(way));
    }
  }

  #exit(call?: Call, through?: string): void {
    const { value, given, trail } = this.#at!;
    const whole = through === undefined ? trail : [...trail, through];
    this.#found.exits.push({ value, given, call, trail: whole });
  }

  #lose(): void {
    this.#found.escapes = this.#found.isLost = true;
    this.#exit();
  }

  #step(position: Position): void {
    const { given: node, keys } = (this.#at = position);
    const ast = Ast.of(node);
    const exported = exportNamesOf(node);
    for (const name of exported) {
      this.#add(readsOfExport(this.evaluator.program, ast.file, name), keys, name);
      this.#exit(undefined, name);
      if (this.#watchesHoldersIn(ast)) this.#followExports(ast, name, keys);
    }
    if (node.type === "ObjectExpression") this.#add(ast.thisOf(node), keys);
    if (node.parent?.type === "ImportExpression") this.#found.loaded.push(node);
    const step = stepFrom(node);
    switch (step.kind) {
      case "same":
        return this.#add([step.to], keys);
      case "text":
        return this.follows === "asText" ? this.#add([step.to], []) : undefined;
      case "bind":
        if (step.result) this.#add([step.result], keys);
        if (exported.length && step.target.type === "MemberExpression")
          return this.#add(readsOfField(ast, memberName(step.target) ?? ""), keys);
        return this.#bind(step.target, keys);
      case "loop":
        return keys.length ? this.#bind(step.target, withinItem(keys)) : undefined;
      case "member":
        return this.#throughMember(step.member, keys);
      case "argument":
        return this.#pass(node, step.call, keys);
      case "return":
        return this.#returnFrom(step.from, keys);
      case "item":
        return this.#add([step.array], [undefined, ...keys]);
      case "property":
        return this.#add([step.object], [step.key, ...keys], step.key);
      case "field":
        return this.#storeByName(node, step.key, keys);
      case "spread": {
        const isIntoObject = step.to.parent?.type === "ObjectExpression";
        return keys.length
          ? this.#add([step.to], isIntoObject ? keys : withinItem(keys))
          : undefined;
      }
      case "escapes":
        return this.#lose();
    }
  }

  /** A dependency's stored folder ships as it is. The project's root needs a use. */
  #watchesHoldersIn({ file }: Ast): boolean {
    return this.#followsHolders && !this.evaluator.program.isInstalled(file);
  }

  /** A module's exports hold the value too, as in `start(require("./settings"))`. */
  #followExports(ast: Ast, name: string, keys: Keys): void {
    const { program } = this.evaluator;
    const sources = new Set(name === WHOLE ? [] : [ast]);
    for (const source of sources) {
      for (const use of wholeUsesOf(program, source)) {
        // A compiled `export *` copies them with a helper, and has them as its own exports then.
        if (program.passesExportsOn(Ast.of(use).file)) sources.add(Ast.of(use));
        else this.#add([use], [name, ...keys]);
      }
    }
    // No literal name leads to the module, so whoever loads it is not seen.
    if (ast.file !== program.entry && program.isPublic(ast.file)) this.#lose();
  }

  #throughMember(member: MemberExpression, keys: Keys): void {
    const name = memberName(member);
    const call = name === undefined ? undefined : callOf(member);
    if (call) return this.#throughMethod(call, name!, keys);
    if (isWritten(member)) return;
    // A URL's `href` and `pathname` are the path again.
    if (!keys.length && this.follows === "asText" && name !== "length") this.#add([member], []);
    if (keys.length && mayBeKey(name, keys[0])) this.#add([member], keys.slice(1));
  }

  #throughMethod(call: Call, name: string, keys: Keys): void {
    const { gives, passesTo, onString, inspects, collects } = methodNamed(name);
    if (gives === "self") this.#add([call], keys);
    if (collects === "result") return this.#callBack(call, keys, passesTo!);
    const makesText = keys.length ? name === "join" : onString && !inspects;
    if (makesText && this.follows === "asText") this.#add([call], []);
    if (!keys.length) return;
    const within = keys.slice(1);
    if (name === keys[0]) this.#add([partsOf(call).callee], within);
    if (gives === "item" || name === "flat" || isReducer(name)) this.#add([call], within);
    if (gives === "items" || name === "flat" || name === "concat")
      this.#add([call], [undefined, ...within]);
    if (name === "entries") this.#add([call], [undefined, "1", ...within]);
    if (passesTo) this.#callBack(call, within, passesTo);
  }

  /** Gives the value to some parameters of a call's callback. */
  #callBack(call: Call, keys: Keys, positions: readonly number[]): void {
    const [callback] = call.arguments;
    for (const target of callback ? this.evaluator.evaluate(callback) : []) {
      if (target.kind === "function") for (const n of positions) this.#enter(target.node, n, keys);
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

  /** Goes on from where `holder` is made. One that is not known is found by the property's name. */
  #store(holder: Node, keys: Keys): void {
    const [key, ...within] = keys;
    const holderName = holder.type === "MemberExpression" ? memberName(holder) : undefined;
    for (const value of this.evaluator.evaluate(holder)) {
      const origin =
        value.kind === "literal" ? value.node : value.kind === "list" ? value.origin : undefined;
      if (origin) this.#add([origin], keys, key);
      else if (key !== undefined && key !== IN_MAP) this.#storeByName(holder, key, within);
      else this.#storeByName(holder, holderName, keys);
    }
  }

  #storeByName(site: Node, name: string | undefined, keys: Keys): void {
    if (name === undefined) return this.#lose();
    const ast = Ast.of(site);
    const importers = this.evaluator.program.importersOf(ast.file, name, true);
    this.#exit(undefined, name);
    const readers = [ast, ...importers.map((importer) => importer.ast)];
    const reads = readers.flatMap((each) => readsOfField(each, name));
    this.#add(reads, keys, name);
    // What no code in sight reads is for other code, as `this.projectRoot` is for LoopBack.
    if (!this.#watchesHoldersIn(ast)) return;
    if (reads.length) return this.#mayPackageRead(site, name) ? this.#lose() : undefined;
    const isGlobal = this.evaluator.evaluate(site).some(({ kind }) => kind === "builtin");
    if (!isGlobal) this.#lose();
  }

  /** For a field of a class, where the class or an instance gets to a package that names it. */
  #mayPackageRead(site: Node, name: string): boolean {
    const { evaluator } = this;
    const owner = classOfField(site);
    if (!owner) return false;
    const word = name.replace(/\W/g, ".");
    const read = new RegExp(String.raw`[.{,]\s*${word}\b(?!\()|["']${word}["']`);
    const follow = (starts: Node[]): Flow => new ForwardWalk(evaluator).from(starts);
    return placesLeaving(owner, follow, evaluator).some((place) =>
      evaluator.program.leadsToPackageWith(Ast.of(place).file, read),
    );
  }

  #pass(node: Node, call: Call, keys: Keys): void {
    const { calls } = this.evaluator;
    const { callee, args } = partsOf(call);
    const name = methodNameOf(call);
    const { compares, inspects, stores } = methodNamed(name);
    if (compares && inspects) return;
    if (name === "concat") {
      // An array's items are copied, and anything else becomes an item or a part of a string.
      if (keys.length || this.follows === "asText") this.#add([call], keys);
      return this.#add([call], [undefined, ...keys]);
    }
    if (stores && callee.type === "MemberExpression") {
      const holders = this.evaluator.evaluate(callee.object);
      if (holders.some(isArray))
        this.#store(callee.object, [name === "set" ? IN_MAP : undefined, ...keys]);
      if (holders.length && holders.every(isArray)) return;
    }
    if (calls.wrapsImport(call)) return this.#add([call], keys);

    const position = args.indexOf(node);
    const isAfterSpread = args.slice(0, position + 1).some(({ type }) => type === "SpreadElement");
    for (const target of calls.calleesOf(call)) {
      if (
        target.kind === "function" &&
        position >= 0 &&
        !isAfterSpread &&
        this.#enters(target.node)
      )
        this.#enter(target.node, position + (target.bound?.length ?? 0), keys);
      else if (target.kind === "builtin") this.#passToBuiltin(target.name, call, position, keys);
      else if (target.kind === "require") this.#found.loaded.push(node);
      else {
        this.#exit(call);
        this.#found.escapes = true;
      }
    }
  }

  /** What a text is for shows in the words with which it is given to a dependency. */
  #enters(callee: FunctionNode): boolean {
    const { program } = this.evaluator;
    if (this.follows === "asValue" || !program.isInstalled(Ast.of(callee).file)) return true;
    return program.isInstalled(Ast.of(this.#at!.given).file);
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
    if (name === "Object.freeze" || name === "Promise.resolve") return this.#add([call], keys);
    if (name === "Object.assign" && position === 0) return this.#add([call], keys);
    if (!keys.length) {
      if (this.follows === "asValue") return;
      return computesFromArguments(name) ? this.#add([call], [], name) : this.#exit(call);
    }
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
        if (!withinItem(keys).length) return;
        const [, ...inValue] = withinItem(keys);
        return this.#add([call], [name === "Map" ? IN_MAP : undefined, ...inValue]);
      }
      case "Array.from":
      case "Promise.all":
      case "Set":
        if (call.arguments.length > 1) this.#lose();
        return this.#add([call], [undefined, ...withinItem(keys)]);
      default:
        this.#exit(call);
    }
  }

  #returnFrom(callee: FunctionNode, keys: Keys): void {
    const call = isCall(callee.parent) ? callee.parent : undefined;
    const { collects } = methodNamed(call && methodNameOf(call));
    if (collects && collects !== "item") this.#add([call!], keys);
    if (collects && collects !== "result") return this.#add([call!], [undefined, ...keys]);
    const { calls, open } = this.evaluator.variables.callersOf(callee);
    this.#add(calls, keys);
    if (open && !calls.length) return this.#lose();
    if (open) this.#found.escapes = true;
  }
}
