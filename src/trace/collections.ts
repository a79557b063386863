import type { MemberExpression, Node, ObjectExpression } from "oxc-parser";
import { WHOLE } from "../parse/exports.js";
import { type Call, isFunction, keyName, lastName, memberName, partsOf } from "../parse/nodes.js";
import { combine } from "./alternatives.js";
import { ANY_CHANGES, type Changes, changesAt, NO_CHANGES } from "./changes.js";
import type { Evaluation } from "./evaluation.js";
import { ForwardWalk, type Keys } from "./forward-walk.js";
import { readsOfExport } from "./references.js";
import {
  asText,
  type Collection,
  concatenate,
  exactStrings,
  type Frame,
  fromData,
  GAP,
  isArray,
  isCollection,
  itemAt,
  listOf,
  orUnknown,
  text,
  UNKNOWN,
  type Value,
} from "./values.js";

const INDEX = /^\d+$/;
const frameOf = (collection: Collection): Frame =>
  collection.kind === "literal" ? collection.frame : undefined;
const isCallable = ({ kind }: Value): boolean =>
  kind === "function" || kind === "builtin" || kind === "require";

/**
 * Works out what objects, arrays, sets and maps hold: what they start with, and all that is put
 * into them later.
 */
export class Collections {
  readonly #changes = new Map<object | string, Changes>();

  constructor(private readonly evaluator: Evaluation) {}

  /** Drops what was worked out, since new modules may change more. */
  forget(): void {
    this.#changes.clear();
  }

  /** The values of one property or item, or of all of them when `name` is not known. */
  valuesOf(collection: Collection, name: string | undefined): Value[] {
    const { evaluator } = this;
    if (evaluator.exhausted && collection.kind === "literal") return [UNKNOWN];
    if (isArray(collection) && name !== undefined) {
      if (!INDEX.test(name)) return [UNKNOWN];
      const parts = this.itemsInOrder(collection);
      if (parts && (!parts.includes(GAP) || Number(name) < parts.indexOf(GAP)))
        return itemAt(parts, Number(name));
      return this.valuesOf(collection, undefined);
    }
    const first = this.#firstValues(collection, name);
    // A method is rarely replaced, and an assignment to one is found by its name.
    if (name !== undefined && first.length && first.every(isCallable)) return first;
    return [
      ...first,
      ...this.laterValues(
        this.#changesTo(collection),
        name,
        frameOf(collection),
        isArray(collection),
      ),
    ];
  }

  /** What `changes` put into a property, or into any. */
  laterValues(changes: Changes, name: string | undefined, frame: Frame, isList = false): Value[] {
    const { evaluator } = this;
    const { writes, additions, sources, escapes } = changes;
    if (!writes.length && !additions.length && !sources.length) return escapes ? [UNKNOWN] : [];
    if (evaluator.exhausted) return [UNKNOWN];
    return [
      ...writes
        .filter((member) => this.#mayBeNamed(member, name, frame))
        .flatMap((member) => this.assignedAt(member, frame)),
      ...(isList ? additions : []).flatMap((call) =>
        storedBy(call).flatMap((item) =>
          evaluator.once(item, () => evaluator.evaluate(item, frame)),
        ),
      ),
      ...sources.flatMap((source) =>
        evaluator.once(source, () => evaluator.members.of(evaluator.evaluate(source, frame), name)),
      ),
      ...(escapes ? [UNKNOWN] : []),
    ];
  }

  /** What a property receives at one place where it is written. */
  assignedAt(member: MemberExpression, frame: Frame): Value[] {
    const { evaluator } = this;
    const assignment = member.parent;
    if (assignment?.type !== "AssignmentExpression") return [UNKNOWN];
    return evaluator.once(member, () => {
      if (assignment.operator === "+=")
        return [...combine(evaluator.evaluate(member, frame), [UNKNOWN], concatenate), UNKNOWN];
      return /^(?:\|\||&&|\?\?)?=$/.test(assignment.operator)
        ? evaluator.evaluate(assignment.right, frame)
        : [UNKNOWN];
    });
  }

  keysOf(collection: Collection): Value[] {
    const { evaluator } = this;
    const isMap = collection.kind === "list" && collection.keys;
    if ((isArray(collection) && !isMap) || evaluator.exhausted) return [UNKNOWN];
    const frame = frameOf(collection);
    const { writes, additions, sources, escapes } = this.#changesTo(collection);
    const keysIn = (object: Node): Value[] =>
      evaluator.once(object, () => evaluator.members.keysOf(evaluator.evaluate(object, frame)));
    const first = (): Value[] => {
      if (collection.kind === "list") return collection.keys!;
      if (collection.kind === "data") return Object.keys(collection.data).map(text);
      return (collection.node as ObjectExpression).properties.flatMap((property) =>
        property.type === "SpreadElement"
          ? keysIn(property.argument)
          : this.#namesOf(property, frame),
      );
    };
    return [
      ...first(),
      ...writes.flatMap((member) => this.#namesOf(member, frame)),
      ...(isMap ? additions : []).flatMap((call) =>
        evaluator.once(call, () => evaluator.evaluate(partsOf(call).args[0], frame)),
      ),
      ...sources.flatMap(keysIn),
      ...(escapes ? [UNKNOWN] : []),
    ];
  }

  /** What a loop over each of `values` gives. */
  iterate(values: Value[]): Value[] {
    return values.flatMap((value) => {
      if (!isCollection(value)) return this.evaluator.members.of([value], undefined);
      if (!isArray(value)) return [UNKNOWN];
      const items = this.valuesOf(value, undefined);
      return value.kind === "list" && value.keys ? [listOf([this.keysOf(value), items])] : items;
    });
  }

  /** An array's items in order, where that is known. */
  itemsInOrder(array: Value): Value[][] | undefined {
    if (!isCollection(array) || !isArray(array)) return undefined;
    const { evaluator } = this;
    const { isReordered, additions } = this.#changesTo(array);
    if (isReordered) return undefined;
    let parts: Value[][] | undefined;
    if (array.kind === "list") parts = array.parts;
    else if (array.kind === "data")
      parts = this.#firstValues(array, undefined).map((item) => [item]);
    else if (array.node.type === "ArrayExpression") {
      const { elements } = array.node;
      evaluator.once(
        array.node,
        () => ((parts = evaluator.calls.spread(elements, array.frame)), []),
      );
    }
    return parts && additions.length ? [...parts, GAP] : parts;
  }

  /** What the modules that load `file` do to the object at `keys` in its exports. */
  changesToModule(file: string, keys: Keys = []): Changes {
    return this.#search(
      [file, ...keys].join("\n"),
      () => readsOfExport(this.evaluator.program, file, WHOLE),
      keys,
    );
  }

  #changesTo(collection: Collection): Changes {
    if (collection.kind === "data") return this.changesToModule(collection.file, collection.keys);
    const origin = collection.kind === "literal" ? collection.node : collection.origin;
    return origin ? this.#search(origin, () => [origin], []) : NO_CHANGES;
  }

  #search(subject: object | string, starts: () => Node[], keys: Keys): Changes {
    const known = this.#changes.get(subject);
    if (known || this.evaluator.exhausted) return known ?? ANY_CHANGES;
    // The search asks what is called, and that may lead back here.
    this.#changes.set(subject, ANY_CHANGES);
    const changes = changesAt(
      this.evaluator.aside(() => new ForwardWalk(this.evaluator).from(starts(), keys)),
    );
    this.#changes.set(subject, changes);
    return changes;
  }

  #firstValues(collection: Collection, name: string | undefined): Value[] {
    const { evaluator } = this;
    if (collection.kind === "list") return collection.items;
    const inherited = name !== undefined && name in Object.prototype ? [UNKNOWN] : [];
    if (collection.kind === "data") {
      const { data, file, keys } = collection;
      const names =
        name === undefined ? Object.keys(data) : Object.hasOwn(data, name) ? [name] : [];
      return [
        ...names.map((key) => fromData(Reflect.get(data, key), file, [...keys, key])),
        ...inherited,
      ];
    }
    const { node, frame } = collection;
    if (node.type === "ArrayExpression")
      return evaluator.once(node, () =>
        node.elements.flatMap((item) => evaluator.evaluate(item, frame)),
      );
    const values = node.properties.flatMap((property) => {
      if (property.type === "SpreadElement")
        return evaluator.once(property, () =>
          evaluator.members.of(evaluator.evaluate(property.argument, frame), name),
        );
      if (keyName(property) === "__proto__" && name !== undefined) return [UNKNOWN];
      if (!this.#mayBeNamed(property, name, frame)) return [];
      return evaluator.once(property, () => this.propertyValue(property.value, frame));
    });
    return values.length ? values : inherited;
  }

  /** The value of a property in a literal or a class, which may be a getter. */
  propertyValue(value: Node, frame: Frame): Value[] {
    const isGetter =
      isFunction(value) && value.parent && "kind" in value.parent && value.parent.kind === "get";
    return isGetter
      ? this.evaluator.calls.returnedBy(value, [], frame)
      : this.evaluator.evaluate(value, frame);
  }

  #namesOf(place: MemberExpression | { key: Node; computed: boolean }, frame: Frame): Value[] {
    const [name, key] =
      "key" in place ? [keyName(place), place.key] : [memberName(place), place.property];
    if (name !== undefined) return [text(name)];
    const { evaluator } = this;
    return orUnknown(evaluator.once(key, () => evaluator.evaluate(key, frame))).map((value) =>
      concatenate(text(""), asText(value)),
    );
  }

  #mayBeNamed(
    place: MemberExpression | { key: Node; computed: boolean },
    name: string | undefined,
    frame: Frame,
  ): boolean {
    if (name === undefined) return true;
    if (!place.computed) return ("key" in place ? keyName(place) : memberName(place)) === name;
    return exactStrings(this.#namesOf(place, frame))?.includes(name) ?? true;
  }
}

/** The arguments that a method such as `push` puts into its array. */
function storedBy(call: Call): Node[] {
  const { callee, args } = partsOf(call);
  const method = lastName(callee);
  if (method === "fill") return args.slice(0, 1);
  return args.slice(method === "splice" ? 2 : method === "set" ? 1 : 0);
}
