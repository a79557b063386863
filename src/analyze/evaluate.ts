import path from "node:path";
import type { MemberExpression, Node } from "oxc-parser";
import { builtinMember, builtinModule, callBuiltin, callStringMethod, globalValue } from "./builtins.js";
import { WHOLE } from "./exports.js";
import { type Call, type FunctionNode, type Identifier, isFunction, keyName, memberName, partsOf } from "./nodes.js";
import type { World } from "./references.js";
import { Tree } from "./tree.js";
import {
  ANY,
  asText,
  combine,
  concatenate,
  distinct,
  exactStrings,
  filePath,
  folderPath,
  type Frame,
  isExact,
  isPlaced,
  loaderOf,
  text,
  UNKNOWN,
  type Value,
} from "./values.js";
import { Variables } from "./variables.js";

const STEPS_PER_QUESTION = 2000;
const DEEPEST = 120;
const MOST_FIELD_WRITES = 8;

/**
 * Says what an expression may evaluate to, without running anything. It ignores the order of statements,
 * and matches properties by name where it does not know the object, so it errs towards too many answers.
 */
export class Evaluator {
  readonly variables: Variables;
  /** Values that were seen to reach a node. They answer for it when evaluating is cut short. */
  readonly reached = new Map<Node, Value[]>();
  #steps = 0;
  #depth = 0;
  readonly #inProgress = new Set<Node>();

  constructor(readonly world: World) {
    this.variables = new Variables(this);
  }

  evaluate(node: Node | null | undefined, frame?: Frame): Value[] {
    if (!node) return [UNKNOWN];
    if (this.#depth === 0) this.#steps = 0;
    if (this.#depth > DEEPEST) return [...(this.reached.get(node) ?? []), UNKNOWN];
    this.#steps++;
    this.#depth++;
    try {
      return distinct(this.#evaluate(node, frame));
    } finally {
      this.#depth--;
    }
  }

  get exhausted(): boolean {
    return this.#steps > STEPS_PER_QUESTION;
  }

  #evaluate(node: Node, frame: Frame): Value[] {
    const of = (child: Node | null | undefined): Value[] => this.evaluate(child, frame);
    if (isFunction(node)) return [{ kind: "function", node, frame }];
    switch (node.type) {
      case "Literal":
        if (typeof node.value === "string") return [text(node.value.replaceAll("\\", "/"))];
        return typeof node.value === "number" ? [text(String(node.value))] : [];
      case "TemplateLiteral":
        return node.quasis.reduce<Value[]>(
          (sofar, { value }, n) => {
            const before = n ? combine(sofar, orUnknown(of(node.expressions[n - 1])), concatenate) : sofar;
            return combine(before, [text(value.cooked ?? ANY)], concatenate);
          },
          [text("")],
        );
      case "BinaryExpression":
        return node.operator === "+"
          ? combine(orUnknown(of(node.left)), orUnknown(of(node.right)), concatenate)
          : [UNKNOWN];
      case "LogicalExpression":
        return node.operator === "&&" ? of(node.right) : [...of(node.left), ...of(node.right)];
      case "ConditionalExpression":
        return [...of(node.consequent), ...of(node.alternate)];
      case "SequenceExpression":
        return of(node.expressions.at(-1));
      case "AssignmentExpression":
        return of(node.operator === "=" ? node.right : node.left);
      case "AwaitExpression":
        return of(node.argument);
      case "UnaryExpression":
        return node.operator === "void" ? [] : [UNKNOWN];
      case "ChainExpression":
        return of(node.expression);
      case "SpreadElement":
        return this.member(of(node.argument), undefined);
      case "ObjectExpression":
      case "ArrayExpression":
        return [{ kind: "literal", node, frame }];
      case "ClassDeclaration":
      case "ClassExpression":
        return node.body.body.flatMap((part) =>
          part.type === "MethodDefinition" && part.kind === "constructor" ? of(part.value) : [],
        );
      case "MetaProperty":
        return node.meta.name === "import" ? [{ kind: "meta", file: Tree.of(node).file }] : [UNKNOWN];
      case "ImportExpression":
        return this.load(Tree.of(node).file, of(node.source), "import");
      case "Identifier":
        return this.variables.valuesOf(node, frame) ?? freeValue(node);
      case "MemberExpression":
        return this.#memberExpression(node, frame);
      case "CallExpression":
      case "NewExpression":
        return this.#call(node, frame);
      default:
        return [UNKNOWN];
    }
  }

  load(from: string, specifiers: Value[], how: "require" | "import"): Value[] {
    const names = exactStrings(specifiers);
    return names?.map((specifier) => builtinModule(specifier) ?? { kind: "import", from, specifier, how }) ?? [UNKNOWN];
  }

  #memberExpression(node: MemberExpression, frame: Frame): Value[] {
    const objects = this.evaluate(node.object, frame);
    const name = memberName(node);
    if (name !== undefined) return [...this.member(objects, name), ...this.fieldOf(node, objects, name)];
    const keys = exactStrings(this.evaluate(node.property, frame));
    const found = keys?.flatMap((key) => this.member(objects, key)).filter((value) => value !== UNKNOWN);
    return found?.length ? found : this.member(objects, undefined);
  }

  /** What this module puts into properties of a name, for an object that is not known, or that may have been added to. */
  fieldOf(site: Node, objects: Value[], name: string): Value[] {
    const isOpen = (object: Value): boolean =>
      object.kind === "literal" ||
      object.kind === "function" ||
      (object.kind === "text" && !object.base && !isExact(object));
    if (this.#inProgress.has(site) || !objects.some(isOpen)) return [];
    const { assigned, all } = Tree.of(site).writesOfField(name);
    const writes = objects.every(({ kind }) => kind === "literal") ? assigned : all;
    const isWorthIt = (value: Node): boolean =>
      (writes.length <= MOST_FIELD_WRITES && !this.exhausted) || this.reached.has(value);
    return this.#once(site, () => writes.filter(isWorthIt).flatMap((value) => this.#propertyValue(value, undefined)));
  }

  #propertyValue(value: Node, frame: Frame): Value[] {
    const isGetter = isFunction(value) && value.parent && "kind" in value.parent && value.parent.kind === "get";
    return isGetter ? this.#returned(value, [], frame) : this.evaluate(value, frame);
  }

  /** The values of one property, or of all of them when `name` is not known. */
  member(objects: Value[], name: string | undefined): Value[] {
    return objects.flatMap((object): Value[] => {
      if (object.kind === "list") return name === undefined || /^\d+$/.test(name) ? object.items : [UNKNOWN];
      if (object.kind === "literal") return this.#literalMember(object, name);
      if (name === undefined) return [UNKNOWN];
      switch (object.kind) {
        case "builtin":
          return builtinMember(object.name, name);
        case "import":
          return this.exported(object, name);
        case "text":
          return object.base && (name === "href" || name === "pathname") ? [object] : [UNKNOWN];
        case "loader":
          if (name === "main") return [{ kind: "module", file: this.world.entry }];
          return name === "resolve" ? [{ ...object, resolveOnly: true }] : [UNKNOWN];
        case "function":
          return [UNKNOWN];
        default:
          if (name === "url" || name === "filename") return [filePath(object.file)];
          if (name === "dirname" || name === "path") return [folderPath(path.dirname(object.file))];
          if (name === "require") return [loaderOf(object.file)];
          return name === "resolve"
            ? [
                {
                  kind: "loader",
                  owner: object.file,
                  folder: path.dirname(object.file),
                  how: "import",
                  resolveOnly: true,
                },
              ]
            : [UNKNOWN];
      }
    });
  }

  #literalMember({ node, frame }: Extract<Value, { kind: "literal" }>, name: string | undefined): Value[] {
    if (this.exhausted || this.#inProgress.has(node)) return [UNKNOWN];
    if (node.type === "ArrayExpression") {
      if (name === undefined)
        return [...node.elements, ...this.variables.pushedTo(node)].flatMap((element) => this.evaluate(element, frame));
      return /^\d+$/.test(name) ? this.evaluate(node.elements[Number(name)], frame) : [UNKNOWN];
    }
    const values = node.properties.flatMap((property) => {
      if (property.type === "SpreadElement")
        return this.#once(node, () => this.member(this.evaluate(property.argument, frame), name));
      return name === undefined || keyName(property) === name ? this.#propertyValue(property.value, frame) : [];
    });
    return orUnknown(values);
  }

  /** The values of another module's export. */
  exported(module: Extract<Value, { kind: "import" }>, name: string, seen = new Set<Tree>()): Value[] {
    const file = this.world.resolve(path.dirname(module.from), module.specifier, module.how, module.from);
    const tree = file === undefined ? undefined : this.world.treeOf(file, module.from);
    if (!tree || seen.has(tree)) return [name === "default" ? module : UNKNOWN];
    seen.add(tree);
    const own = tree.exports.nodes.get(name);
    if (own) return orUnknown(own.flatMap((node) => this.evaluate(node)));
    if (name === "default" && tree.goal === "commonjs") return this.withWhole([module]);
    const how = tree.goal === "module" ? "import" : "require";
    const forwarded = tree.exports.forwarded
      .filter((each) => each.name === name || each.name === "*")
      .flatMap(({ imported, specifier }) =>
        this.exported({ kind: "import", from: tree.file, specifier, how }, imported === "*" ? name : imported, seen),
      );
    const inWhole = this.member(
      (tree.exports.nodes.get(WHOLE) ?? [])
        .flatMap((node) => this.evaluate(node))
        .filter(({ kind }) => kind === "literal"),
      name,
    );
    return orUnknown([...forwarded, ...inWhole].filter((value) => value !== UNKNOWN));
  }

  /** Adds to each loaded module the value of its `module.exports`. */
  withWhole(values: Value[]): Value[] {
    return values.flatMap((value) => {
      const whole =
        value.kind === "import"
          ? this.exported(value, WHOLE).filter((each) => each !== UNKNOWN && each.kind !== "literal")
          : [];
      return whole.length ? whole : [value];
    });
  }

  calleesOf(call: Call, frame?: Frame): Value[] {
    return this.withWhole(this.evaluate(partsOf(call).callee, frame));
  }

  #call(call: Call, frame: Frame): Value[] {
    const { callee, args: argumentNodes } = partsOf(call);
    let evaluated: Value[][] | undefined;
    const args = (): Value[][] =>
      (evaluated ??= argumentNodes.flatMap((node) => this.#spread(node, frame)).map(orUnknown));
    const viaMethod = callee.type === "MemberExpression" ? this.#method(callee, argumentNodes, args, frame) : undefined;
    if (viaMethod) return viaMethod;
    const callees = this.calleesOf(call, frame);
    if (callees.every(({ kind }) => kind !== "builtin" && kind !== "loader") && wrapsImport(call, args))
      return args()[0];
    return callees.flatMap((target): Value[] => {
      if (target.kind === "function")
        return call.type === "NewExpression" ? [UNKNOWN] : this.#returned(target.node, args(), target.frame);
      if (target.kind === "loader")
        return target.resolveOnly
          ? this.#resolved(target, args()[0] ?? [])
          : this.#required(target.owner, args()[0] ?? []);
      if (target.kind !== "builtin") return [UNKNOWN];
      const file = Tree.of(call).file;
      if (target.name === "eval")
        return exactStrings(args()[0] ?? [])?.[0] === "require" ? [loaderOf(file)] : [UNKNOWN];
      if (target.name === "Object.values") return [{ kind: "list", items: this.member(args()[0] ?? [], undefined) }];
      if (target.name === "Object.keys") return [{ kind: "list", items: keysOf(args()[0] ?? []) }];
      return callBuiltin(target.name, args(), file) ?? [UNKNOWN];
    });
  }

  #required(owner: string, specifiers: Value[]): Value[] {
    return this.load(owner, specifiers, "require").flatMap((module) => {
      // Only modules that were read already are looked into, so that a plain `require` costs nothing.
      const file =
        module.kind === "import"
          ? this.world.resolve(path.dirname(owner), module.specifier, "require", owner)
          : undefined;
      const whole = file === undefined ? [] : (this.world.treeOf(file, "")?.exports.nodes.get(WHOLE) ?? []);
      return [module, ...whole.flatMap((node) => this.reached.get(node) ?? [])];
    });
  }

  #spread(node: Node, frame: Frame): Value[][] {
    if (node.type !== "SpreadElement") return [this.evaluate(node, frame)];
    const [only, other] = this.evaluate(node.argument, frame);
    if (other || only?.kind !== "literal" || only.node.type !== "ArrayExpression") return [[UNKNOWN]];
    return only.node.elements.map((element) => this.evaluate(element, only.frame));
  }

  #returned(callee: FunctionNode, args: Value[][], outer: Frame): Value[] {
    if (this.exhausted) return [UNKNOWN];
    return this.#once(callee, () =>
      (Tree.of(callee).returns.get(callee) ?? []).flatMap((node) => this.evaluate(node, { callee, args, outer })),
    );
  }

  /** Ends the circles that recursive functions and objects would lead round. */
  #once(node: Node, work: () => Value[]): Value[] {
    if (this.#inProgress.has(node)) return [UNKNOWN];
    this.#inProgress.add(node);
    const values = work();
    this.#inProgress.delete(node);
    return values;
  }

  #resolved({ owner, folder, how }: Extract<Value, { kind: "loader" }>, names: Value[]): Value[] {
    return names.map(asText).map((name) => {
      if (name.base || folder === undefined) return name.base ? name : UNKNOWN;
      const file = isExact(name) ? this.world.resolve(folder, name.text, how, owner) : undefined;
      if (file !== undefined) return filePath(file);
      return name.text.startsWith(".") && (how === "import" || !isExact(name))
        ? { ...text(`/${name.text}`), base: folder }
        : UNKNOWN;
    });
  }

  /** The result of a method of a string or an array, or nothing if the object is neither. */
  #method(callee: MemberExpression, nodes: Node[], args: () => Value[][], frame: Frame): Value[] | undefined {
    const name = memberName(callee) ?? "";
    if (!MODELLED_METHODS.test(name)) return undefined;
    const [first] = nodes;
    const pattern = first?.type === "Literal" && first.value instanceof RegExp ? first.value : undefined;
    const results = this.evaluate(callee.object, frame).map((self): Value[] | undefined => {
      if (name === "bind") return [self];
      if (self.kind === "text") return self === UNKNOWN ? undefined : callStringMethod(self, name, args(), pattern);
      if (self.kind !== "list" && !(self.kind === "literal" && self.node.type === "ArrayExpression")) return undefined;
      if (/^(?:find|findLast|at|pop|shift)$/.test(name)) return this.member([self], undefined);
      if (/^(?:filter|sort|reverse|slice|flat)$/.test(name)) return [self];
      if (name === "concat") return [{ kind: "list", items: [...this.member([self], undefined), ...args().flat()] }];
      if (name === "map" || name === "flatMap") {
        const items = (args()[0] ?? []).flatMap((each) =>
          each.kind === "function"
            ? this.#returned(each.node, [this.member([self], undefined)], each.frame)
            : [UNKNOWN],
        );
        return [{ kind: "list", items: distinct(items) }];
      }
      if (name !== "join" || self.kind !== "literal" || self.node.type !== "ArrayExpression") return undefined;
      const parts = self.node.elements.map((element) => orUnknown(this.evaluate(element, self.frame)));
      const joined = parts.reduce(
        (sofar, part, n) =>
          combine(n ? combine(sofar, args()[0] ?? [text(",")], concatenate) : sofar, part, concatenate),
        [text("")],
      );
      return this.variables.pushedTo(self.node).length ? combine(joined, [UNKNOWN], concatenate) : joined;
    });
    return results.some(Boolean) ? results.flatMap((values) => values ?? [UNKNOWN]) : undefined;
  }

  /** Whether a value leads to a module's place: a path, a loader, or an array that holds a path. */
  isTracked(value: Value): boolean {
    const isArray = value.kind === "list" || (value.kind === "literal" && value.node.type === "ArrayExpression");
    if (isArray) return this.member([value], undefined).some(isPlaced);
    return isPlaced(value) || value.kind === "loader" || value.kind === "module" || value.kind === "meta";
  }
}

const MODELLED_METHODS =
  /^(?:bind|toString|trim|normalize|toLowerCase|valueOf|concat|replace|replaceAll|slice|substr|substring|find|findLast|at|pop|shift|filter|sort|reverse|flat|map|flatMap|join)$/;

const orUnknown = (values: Value[]): Value[] => (values.length ? values : [UNKNOWN]);

export function keysOf(objects: Value[]): Value[] {
  return objects.flatMap((object) => {
    if (object.kind !== "literal" || object.node.type !== "ObjectExpression" || !object.node.properties.length)
      return [UNKNOWN];
    return object.node.properties.map((property) => text((property.type === "Property" && keyName(property)) || ANY));
  });
}

function freeValue(id: Identifier): Value[] {
  const { file } = Tree.of(id);
  if (id.name === "undefined") return [];
  if (id.name === "__dirname") return [folderPath(path.dirname(file))];
  if (id.name === "__filename") return [filePath(file)];
  if (id.name === "require") return [loaderOf(file)];
  return [id.name === "module" ? { kind: "module", file } : globalValue(id.name)];
}

/** Compilers pass each import through a helper, whose result stands for the import. */
function wrapsImport(call: Call, args: () => Value[][]): boolean {
  const [first] = partsOf(call).args;
  if (call.arguments.length > 2 || (first?.type !== "CallExpression" && first?.type !== "Identifier")) return false;
  const [value, other] = args()[0];
  return (
    !other &&
    ((value.kind === "builtin" && !value.name.includes(".")) ||
      (value.kind === "import" && first.type === "CallExpression"))
  );
}
