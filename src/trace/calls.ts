import path from "node:path";
import type { MemberExpression, Node } from "oxc-parser";
import { Ast } from "../parse/ast.js";
import { WHOLE } from "../parse/exports.js";
import { type Call, type FunctionNode, memberName, partsOf } from "../parse/nodes.js";
import { combine, distinct } from "./alternatives.js";
import { callArrayMethod, mapped, partsOfUnordered, unordered } from "./arrays.js";
import { callBuiltin } from "./builtins.js";
import type { Evaluation } from "./evaluation.js";
import { isInteropHelper, looksLikeLoad, makesNamespace } from "./interop.js";
import { methodNamed } from "./methods.js";
import { callStringMethod } from "./strings.js";
import {
  asText,
  concatenate,
  exactStrings,
  filePath,
  type Frame,
  GAP,
  hasBaseDir,
  isArray,
  isCollection,
  isExact,
  isUnknown,
  listOf,
  orUnknown,
  type RequireFunction,
  requireOf,
  text,
  type Text,
  UNKNOWN,
  type Value,
} from "./values.js";

/** A call's arguments, evaluated only if they are asked for. */
type Arguments = () => Value[][];

/** Works out what calls return. */
export class Calls {
  constructor(private readonly evaluator: Evaluation) {}

  calleesOf(call: Call, frame?: Frame): Value[] {
    const { evaluator } = this;
    return orUnknown(evaluator.members.withWhole(evaluator.evaluate(partsOf(call).callee, frame)));
  }

  resultOf(call: Call, frame: Frame): Value[] {
    return this.#resultOf(call, frame).map((value) =>
      value.kind === "list" && !value.origin ? { ...value, origin: call } : value,
    );
  }

  /** Whether a call is surely a compiler's helper, whose result stands for the import it gets. */
  wrapsImport(call: Call): boolean {
    return (
      isGivenImport(call, () => this.spread(call.arguments, undefined)) && this.#isHelper(call)
    );
  }

  /** A bundler that splits its output keeps its helpers in a module of their own. */
  #isHelper(call: Call): boolean {
    if (isInteropHelper(call.callee)) return true;
    const callees = this.calleesOf(call).filter((callee) => callee !== UNKNOWN);
    const isHelper = (callee: Value): boolean =>
      callee.kind === "function" && makesNamespace(callee.node);
    return callees.length > 0 && callees.every(isHelper);
  }

  #resultOf(call: Call, frame: Frame): Value[] {
    const { callee, args: nodes } = partsOf(call);
    let evaluated: Value[][] | undefined;
    const args: Arguments = () => (evaluated ??= this.spread(nodes, frame));
    const viaMethod =
      callee.type === "MemberExpression" ? this.#method(callee, nodes, args, frame) : undefined;
    if (viaMethod) return viaMethod;
    const callees = this.calleesOf(call, frame);
    const isOwnCode = callees.every(({ kind }) => kind !== "builtin" && kind !== "require");
    if (!isOwnCode || !isGivenImport(call, args))
      return this.#resultOfEach(callees, call, args, frame);
    if (this.#isHelper(call)) return args()[0];
    // Code that is not seen may be a helper too.
    const results = this.#resultOfEach(callees, call, args, frame);
    return results.some(isUnknown) ? [...args()[0], ...results] : results;
  }

  #resultOfEach(callees: Value[], call: Call, args: Arguments, frame: Frame): Value[] {
    const nodes = partsOf(call).args;
    return callees.flatMap((target): Value[] => {
      if (target.kind === "require") {
        const [names = [], options = []] = args();
        if (!target.resolveOnly) return this.#required(target, names);
        return this.requireFunctionsFor(target, options).flatMap((requireFunction) =>
          this.#resolved(requireFunction, names),
        );
      }
      if (target.kind !== "builtin" && target.kind !== "function") return [UNKNOWN];
      const joinsPaths = target.kind === "builtin" && /^path\.(?:join|resolve)$/.test(target.name);
      const all: Arguments = () => [
        ...(target.bound ?? []),
        ...(joinsPaths ? this.spread(nodes, frame, true) : args()),
      ];
      if (target.kind === "builtin") return this.#builtin(target.name, all, Ast.of(call).file);
      return call.type === "NewExpression"
        ? [UNKNOWN]
        : this.returnedBy(target.node, all(), target.frame);
    });
  }

  /**
   * The values of each argument or item, with `...` opened. With `mayPad`, an empty string may
   * stand for a missing one.
   */
  spread(nodes: (Node | null)[], frame: Frame, mayPad = false): Value[][] {
    const { evaluator } = this;
    const { collections } = evaluator;
    return nodes.flatMap((node) => {
      if (node?.type !== "SpreadElement") return [orUnknown(evaluator.evaluate(node, frame))];
      let parts = [GAP];
      evaluator.once(node, () => {
        const arrays = orUnknown(evaluator.evaluate(node.argument, frame));
        const orders = arrays.map(
          (array) =>
            collections.itemsInOrder(array) ?? partsOfUnordered(collections.iterate([array])),
        );
        const length = Math.max(...orders.map((order) => order.length));
        // Where there are several arrays, each place gets what any of them has there.
        if (orders.length === 1) [parts] = orders;
        else if (mayPad || orders.every((order) => order.length === length && !order.includes(GAP)))
          parts = Array.from({ length }, (_, n) =>
            distinct(orders.flatMap((order) => order[n] ?? [text("")])),
          );
        else parts = partsOfUnordered(orders.flat(2));
        return [];
      });
      return parts;
    });
  }

  returnedBy(callee: FunctionNode, args: Value[][], outer: Frame): Value[] {
    const { evaluator } = this;
    if (callee.generator) return [UNKNOWN];
    const returns = Ast.of(callee).returnsOf(callee);
    if (evaluator.exhausted)
      return [...returns.flatMap((node) => evaluator.reached.get(node) ?? []), UNKNOWN];
    const returned = (frame: Frame): Value[] =>
      returns.flatMap((node) => evaluator.evaluate(node, frame));
    let isRecursive = true;
    const values = evaluator.once(
      callee,
      () => ((isRecursive = false), returned({ callee, args, outer })),
    );
    if (!isRecursive || !args.some((given) => given.some(hasBaseDir))) return values;
    // A function that calls itself with a path, as a search upwards does, may return what any of
    // its calls does.
    return [...values, ...evaluator.once(callee.body!, () => returned(outer))];
  }

  /** `require.resolve` may be told other folders to start from. */
  requireFunctionsFor(requireFunction: RequireFunction, options: Value[]): RequireFunction[] {
    const { members } = this.evaluator;
    const given =
      requireFunction.resolveOnly && options.length
        ? members.of(members.of(options, "paths"), undefined)
        : [];
    const folders = given.filter(hasBaseDir).filter(isExact);
    const moved = folders.map(({ base, text: rest }) => ({
      ...requireFunction,
      folder: path.resolve(base, `./${rest}`),
    }));
    return folders.length && folders.length === given.length ? moved : [requireFunction, ...moved];
  }

  #builtin(name: string, args: Arguments, file: string): Value[] {
    const { members, collections } = this.evaluator;
    const first = (): Value[] => args()[0] ?? [];
    switch (name) {
      case "eval":
      case "Function":
        return [requireInText(exactStrings(args().at(-1) ?? [])?.[0] ?? "", file)];
      case "Object.values":
        return unordered(members.of(first(), undefined));
      case "Object.keys":
        return unordered(members.keysOf(first()));
      case "Object.entries":
        return unordered([listOf([members.keysOf(first()), members.of(first(), undefined)])]);
      case "Set":
      case "Array.from": {
        const items = collections.iterate(first());
        return unordered(args().length > 1 ? mapped(this.evaluator, items, args()[1]) : items);
      }
      case "Map": {
        const pairs = collections.iterate(first());
        return [{ kind: "list", keys: members.of(pairs, "0"), items: members.of(pairs, "1") }];
      }
      case "Object.assign":
        return args().flat();
      case "path.format": {
        const [folder, base, stem, ending] = ["dir", "base", "name", "ext"].map((key) =>
          members.of(first(), key),
        );
        const fromParts = stem.length
          ? combine(stem, ending.length ? ending : [text("")], concatenate)
          : [];
        const names = orUnknown([...base, ...fromParts]);
        if (!folder.length) return names;
        return combine(combine(folder, [text("/")], concatenate), names, concatenate);
      }
      default:
        return callBuiltin(name, args, file, this.evaluator.program.platform) ?? [UNKNOWN];
    }
  }

  #required({ owner, importKind }: RequireFunction, specifiers: Value[]): Value[] {
    const { program, reached } = this.evaluator;
    const asNames = specifiers.map((name) =>
      hasBaseDir(name) && isExact(name) ? text(path.join(name.base, name.text)) : name,
    );
    return this.evaluator.load(owner, asNames, importKind).flatMap((module) => {
      // Only modules that were read already are looked into, so that a plain `require` costs
      // nothing.
      const file =
        module.kind === "import"
          ? program.resolve(path.dirname(owner), module.specifier, importKind, owner)
          : undefined;
      const whole =
        file === undefined ? [] : (program.astOf(file, "")?.exports.nodes.get(WHOLE) ?? []);
      return [module, ...whole.flatMap((node) => reached.get(node) ?? [])];
    });
  }

  #resolved({ owner, folder, importKind }: RequireFunction, names: Value[]): Value[] {
    return names.map(asText).map((name) => {
      if (name.base || folder === undefined) return name.base ? name : UNKNOWN;
      const file = isExact(name)
        ? this.evaluator.program.resolve(folder, name.text, importKind, owner)
        : undefined;
      if (file !== undefined) return filePath(file);
      return name.text.startsWith(".") && (importKind === "import" || !isExact(name))
        ? { ...text(`/${name.text}`), base: folder }
        : UNKNOWN;
    });
  }

  /**
   * The result of a method of a string, an array or a function, or nothing if the object is none of
   * them.
   */
  #method(
    callee: MemberExpression,
    nodes: Node[],
    args: Arguments,
    frame: Frame,
  ): Value[] | undefined {
    const name = memberName(callee) ?? "";
    const { onString, gives } = methodNamed(name);
    if (name !== "bind" && !onString && !gives) return undefined;
    const results = this.evaluator
      .evaluate(callee.object, frame)
      .map((self): Value[] | undefined => {
        if (name === "bind") {
          const binds = nodes.length > 1 && (self.kind === "builtin" || self.kind === "function");
          return [binds ? { ...self, bound: [...(self.bound ?? []), ...args().slice(1)] } : self];
        }
        if (self.kind === "text")
          return onString ? this.#stringMethod(self, name, args) : undefined;
        const isModelled = isCollection(self) && isArray(self) && gives;
        return isModelled ? callArrayMethod(this.evaluator, self, name, args) : undefined;
      });
    return results.some(Boolean) ? results.flatMap((values) => values ?? [UNKNOWN]) : undefined;
  }

  #stringMethod(self: Text, name: string, args: Arguments): Value[] | undefined {
    if (!name.startsWith("replace"))
      return self === UNKNOWN ? undefined : callStringMethod(self, name, args());
    const [searches, replacements = [UNKNOWN]] = args();
    if (self === UNKNOWN && !replacements.some(hasBaseDir)) return undefined;
    // What a function returns may differ from match to match, and `$1` means nothing in it.
    // "Unknown" covers both.
    const returned = replacements.flatMap((each) =>
      each.kind === "function" ? [...mapped(this.evaluator, [UNKNOWN], [each]), UNKNOWN] : [each],
    );
    return callStringMethod(self, name, [searches, returned]);
  }
}

/**
 * Code that hides a loader from bundlers in a string. An `import()` made this way is Node's own.
 */
function requireInText(code: string, file: string): Value {
  if (code === "require") return requireOf(file);
  const isImporter = /^\s*(?:return|\(?\w+\)?\s*=>)\s*import\(\s*\w+\s*\)/.test(code);
  return isImporter ? { ...requireOf(file), importKind: "import", isNodes: true } : UNKNOWN;
}

/** Whether a call's first argument is a whole module, as that of a compiler's helper is. */
function isGivenImport(call: Call, args: Arguments): boolean {
  const [first] = partsOf(call).args;
  if (
    call.arguments.length > 2 ||
    (first?.type !== "CallExpression" && first?.type !== "Identifier")
  )
    return false;
  // A helper's argument is a `require`, or a name for one. Asking about any other would cost much
  // and show nothing.
  const given =
    first.type === "Identifier" ? Ast.of(first).variableOf(first)?.writes[0]?.parent : undefined;
  const load = given?.type === "VariableDeclarator" ? given.init : first;
  if (!given?.type.startsWith("Import") && !looksLikeLoad(load)) return false;
  const [value, other] = args()[0];
  return (
    !other &&
    ((value.kind === "builtin" && !value.name.includes(".")) ||
      (value.kind === "import" && first.type === "CallExpression"))
  );
}
