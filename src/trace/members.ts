import path from "node:path";
import type { MemberExpression, Node } from "oxc-parser";
import { Ast } from "../parse/ast.js";
import { WHOLE } from "../parse/exports.js";
import { byStart, isFunction, isWritten, lastName, memberName } from "../parse/nodes.js";
import { builtinMember, pathPart } from "./builtins.js";
import type { Evaluation } from "./evaluation.js";
import { LIMITS } from "./limits.js";
import { spelledOut } from "./strings.js";
import {
  exactStrings,
  folderPath,
  type Frame,
  fromData,
  hasBaseDir,
  isCollection,
  isExact,
  type ModuleObject,
  orUnknown,
  pathOfModule,
  primitive,
  requireOf,
  type Text,
  UNKNOWN,
  type Value,
  type ValueOf,
} from "./values.js";

/** Works out the properties of objects and the exports of modules. */
export class Members {
  constructor(private readonly evaluator: Evaluation) {}

  read(node: MemberExpression, frame: Frame): Value[] {
    const objects = this.evaluator.evaluate(node.object, frame);
    const name = memberName(node);
    if (name !== undefined)
      return [...this.of(objects, name), ...this.written(node, objects, name)];
    const keys = exactStrings(this.evaluator.evaluate(node.property, frame));
    if (!keys) return this.of(objects, undefined);
    return keys.flatMap((key) => [...this.of(objects, key), ...this.written(node, objects, key)]);
  }

  /** The values of one property, or of all of them when `name` is not known. */
  of(objects: Value[], name: string | undefined): Value[] {
    return objects.flatMap((object): Value[] => {
      if (isCollection(object)) return this.evaluator.collections.valuesOf(object, name);
      if (object.kind === "import") return this.#ofImport(object, name);
      if (name === undefined || object.kind === "function" || object.kind === "regexp")
        return [UNKNOWN];
      if (object.kind === "text")
        return [name === "length" ? lengthOf(object) : pathPart(object, name)];
      if (object.kind === "require") {
        if (name === "main")
          return [{ kind: "module", file: this.evaluator.program.entry, lookedUp: true }];
        return name === "resolve" ? [{ ...object, resolveOnly: true }] : [UNKNOWN];
      }
      if (object.kind !== "builtin") return this.#ofModule(object, name);
      const shared = this.evaluator.shared.get(object.name ? `${object.name}.${name}` : name) ?? [];
      return shared.length
        ? shared
        : builtinMember(object.name, name, this.evaluator.program.platform);
    });
  }

  /**
   * What this module puts into properties of a name, in any object. It adds likely values for an
   * object that is not known, whose answer holds "unknown" already. For one that is known, it adds
   * only methods and paths.
   */
  written(site: Node, objects: Value[], name: string): Value[] {
    const { evaluator } = this;
    const isOpen = (object: Value): boolean =>
      object.kind === "function" || (object.kind === "text" && !object.base && !isExact(object));
    const isUnknownObject = objects.some(isOpen);
    if (!isUnknownObject && !objects.some(isCollection)) return [];
    const ast = Ast.of(site);
    const writes = isUnknownObject
      ? [...ast.assignedTo(name), ...ast.givenTo(name)]
      : ast.assignedTo(name).filter((value) => isFunction(value) || evaluator.reached.has(value));
    if (writes.length > LIMITS.fieldWrites || evaluator.exhausted)
      return writes
        .filter((value) => evaluator.reached.has(value))
        .sort(byStart)
        .flatMap((value) => evaluator.reached.get(value)!);
    const values = writes.length
      ? evaluator.once(site, () =>
          writes.flatMap((value) => evaluator.collections.propertyValue(value, undefined)),
        )
      : [];
    // `+=` makes a path lead elsewhere, which "unknown" alone does not say.
    const extended = values.some(hasBaseDir) ? ast.members(name).filter(isAddedTo) : [];
    return [
      ...values,
      ...extended.flatMap((member) => evaluator.collections.assignedAt(member, undefined)),
    ];
  }

  /**
   * Puts in place of each loaded module the value of its `module.exports`, where that is not a
   * plain object.
   */
  withWhole(values: Value[]): Value[] {
    return values.flatMap((value) => {
      const whole = value.kind === "import" ? (this.#exported(value, WHOLE) ?? []) : [];
      const known = whole.filter((each) => each.kind !== "literal");
      return known.some((each) => each !== UNKNOWN) ? known : [value];
    });
  }

  keysOf(objects: Value[]): Value[] {
    return objects.flatMap((object) => {
      const known = (object.kind === "import" && this.#dataOf(object)) || object;
      return isCollection(known) ? this.evaluator.collections.keysOf(known) : [UNKNOWN];
    });
  }

  /** A property of `module` or `import.meta`. */
  #ofModule(object: ModuleObject, name: string): Value[] {
    const { file, lookedUp } = object;
    switch (name) {
      case "url":
      case "filename":
        return [pathOfModule(object)];
      case "dirname":
      case "path":
        return [{ ...folderPath(path.dirname(file)), module: file, lookedUp }];
      case "require":
        return [requireOf(file)];
      case "resolve":
        return [{ ...requireOf(file), importKind: "import", resolveOnly: true }];
      case "parent":
        return orUnknown(
          this.evaluator.program
            .parentsOf(file)
            .map((parent) => ({ kind: "module", file: parent, lookedUp: true })),
        );
      default:
        return [UNKNOWN];
    }
  }

  #fileOf({ from, specifier, importKind }: ValueOf<"import">): string | undefined {
    return this.evaluator.program.resolve(path.dirname(from), specifier, importKind, from);
  }

  #dataOf(module: ValueOf<"import">): Value | undefined {
    const file = this.#fileOf(module);
    return file?.endsWith(".json")
      ? fromData(this.evaluator.program.dataOf(file), file)
      : undefined;
  }

  #ofImport(module: ValueOf<"import">, name: string | undefined): Value[] {
    const data = this.#dataOf(module);
    if (data) return name === "default" ? [data] : this.of([data], name);
    if (name === undefined) return [UNKNOWN];
    const values = this.#exported(module, name) ?? [name === "default" ? module : UNKNOWN];
    const isName = values.some(
      (value) => value.kind === "text" && !value.base && value !== UNKNOWN,
    );
    return isName ? [...values, ...this.#givenFromOutside(module, name)] : values;
  }

  /**
   * The exports of a CommonJS module are an object like any other, which those that load it may
   * change.
   */
  #givenFromOutside(module: ValueOf<"import">, name: string): Value[] {
    const { program, collections } = this.evaluator;
    const ast = program.astOf(this.#fileOf(module)!, module.from);
    if (ast?.sourceType !== "commonjs" || ast.strings.has("__esModule")) return [];
    const own = [...ast.members(name).filter(isAddedTo), ...ast.members("").filter(isOnExports)];
    const changes = collections.changesToModule(ast.file);
    return collections.laterValues(
      { ...changes, writes: [...own, ...changes.writes] },
      name,
      undefined,
    );
  }

  /** Nothing where no such export is seen. */
  #exported(module: ValueOf<"import">, name: string, seen = new Set<Ast>()): Value[] | undefined {
    const { evaluator } = this;
    const file = this.#fileOf(module);
    const ast = file === undefined ? undefined : evaluator.program.astOf(file, module.from);
    if (!ast || seen.has(ast)) return undefined;
    seen.add(ast);
    const own = ast.exports.nodes.get(name);
    if (own)
      return orUnknown(own.flatMap((node) => evaluator.once(node, () => evaluator.evaluate(node))));
    if (name === "default" && ast.sourceType === "commonjs") {
      const whole = this.#wholeOf(ast);
      return whole.some(
        (each) => each.kind === "function" || (each.kind === "text" && each !== UNKNOWN),
      )
        ? [...whole, module]
        : [module];
    }
    const importKind = ast.sourceType === "module" ? "import" : "require";
    const forwarded = ast.exports.forwarded
      .filter((each) => each.name === name || each.name === "*")
      .flatMap((each): Value[] => {
        const source = {
          kind: "import",
          from: ast.file,
          specifier: each.specifier,
          importKind,
        } as const;
        if (each.name === "*") return this.#exported(source, name, seen) ?? [];
        return each.imported === "*"
          ? [source]
          : (this.#exported(source, each.imported, seen) ?? [UNKNOWN]);
      });
    // A whole that is another module has been asked among the forwarded ones.
    const objects = this.#wholeOf(ast).filter(({ kind }) => kind !== "import");
    const values = [...forwarded, ...this.of(objects, name)];
    return values.length ? values : undefined;
  }

  #wholeOf({ exports }: Ast): Value[] {
    const { evaluator } = this;
    return (exports.nodes.get(WHOLE) ?? []).flatMap((node) =>
      evaluator.once(node, () => evaluator.evaluate(node)),
    );
  }
}

function lengthOf(value: Text): Value {
  if (!isExact(value) || (value.base && !hasBaseDir(value))) return UNKNOWN;
  return primitive((hasBaseDir(value) ? spelledOut(value) : value.text).length);
}

/** Whether a property is written in a way that builds on what it holds, as with `+=` and `++`. */
function isAddedTo(member: MemberExpression): boolean {
  const { parent } = member;
  return isWritten(member) && (parent?.type !== "AssignmentExpression" || parent.operator !== "=");
}

const isOnExports = (member: MemberExpression): boolean =>
  isWritten(member) && lastName(member.object) === "exports";
