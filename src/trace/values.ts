import path from "node:path";
import type { ArrayExpression, Node, ObjectExpression } from "oxc-parser";
import type { FunctionNode } from "../parse/nodes.js";
import { LIMITS } from "./limits.js";

/** Stands in a text for a part that is known only at run time. */
export const ANY = "\0";

/** The base of paths that start from the working folder, which belongs to run time. */
export const WORKING_FOLDER = "\0cwd";

/**
 * A string, or a file URL. With a `base` it is that folder followed by `text`, which uses forward
 * slashes.
 */
export interface Text {
  kind: "text";
  text: string;
  base?: string;
  /** The number or boolean that the text spells, where the value is one. */
  primitive?: number | boolean;
  /** The path stands inside a longer string, such as a shell command. */
  embedded?: boolean;
  /**
   * The program has joined it as a path, so its leading `..` parts are gone by the time the system
   * sees it.
   */
  isNormal?: boolean;
  /** It stands for callers that a package's export might have, beyond those that were seen. */
  assumed?: boolean;
  /** The module whose own name or folder the path starts from. */
  module?: string;
  /** That module did not hand it over: it comes from `require.main` or `module.parent`. */
  lookedUp?: boolean;
  /** Its base was not followed to this place, but it fits. */
  guessed?: boolean;
  /** It comes from the command line or the environment. */
  fromOutside?: boolean;
  /** The paths that stand before it in the same longer string. */
  earlier?: Text[];
}

export interface RequireFunction {
  kind: "require";
  /** The module whose function it is. It looks in `folder`, where that is known. */
  owner: string;
  folder: string | undefined;
  /** Where that is not known, the path that `createRequire` was given. */
  from?: Text;
  importKind: "require" | "import";
  resolveOnly: boolean;
  /** It is Node's own, which knows nothing of the bundle. */
  isNodes?: boolean;
}

/** A module's `module` or `import.meta`. */
export interface ModuleObject {
  kind: "module" | "meta";
  file: string;
  lookedUp?: boolean;
}

/** The arguments of the calls that are being evaluated, by function. */
export type Frame = { callee: FunctionNode; args: Value[][]; outer: Frame } | undefined;

/** One of the things that an expression may evaluate to. */
export type Value =
  | Text
  | RequireFunction
  /** `bound` holds the arguments that `bind` has fixed. */
  | { kind: "builtin"; name: string; bound?: Value[][] }
  | ModuleObject
  | { kind: "import"; from: string; specifier: string; importKind: "require" | "import" }
  | { kind: "function"; node: FunctionNode; frame: Frame; bound?: Value[][] }
  | { kind: "literal"; node: ObjectExpression | ArrayExpression; frame: Frame }
  /** An object or array that lies at `keys` in a JSON module. */
  | { kind: "data"; data: object; file: string; keys: string[] }
  | { kind: "regexp"; pattern: RegExp }
  | List;

/** An array, a `Set` or a `Map` that a call has made. */
export interface List {
  kind: "list";
  items: Value[];
  /** The items in order, where that is known. */
  parts?: Value[][];
  /** The keys of a `Map`, whose values are the items. */
  keys?: Value[];
  /** Where it is made, so that later changes to it can be found. */
  origin?: Node;
}

export type ValueOf<Kind extends Value["kind"]> = Extract<Value, { kind: Kind }>;
export type Collection = ValueOf<"literal" | "list" | "data">;

export const UNKNOWN: Text = { kind: "text", text: ANY };
export const FROM_OUTSIDE: Text = { ...UNKNOWN, fromOutside: true };
/** Stands among arguments or items for any number of them, or none. */
export const GAP: Value[] = [{ kind: "text", text: "" }, UNKNOWN];

export const text = (content: string): Text => ({ kind: "text", text: content });
export const primitive = (value: number | boolean): Text => ({
  ...text(String(value)),
  primitive: value,
});
export const builtin = (name: string): Value => ({ kind: "builtin", name });
export const folderPath = (folder: string): Text => ({ kind: "text", text: "", base: folder });
export const filePath = (file: string): Text => ({
  kind: "text",
  text: `/${path.basename(file)}`,
  base: path.dirname(file),
});
export const modulePath = (file: string): Text => ({ ...filePath(file), module: file });
export const pathOfModule = ({ file, lookedUp }: ModuleObject): Text => ({
  ...modulePath(file),
  lookedUp,
});
export const listOf = (parts: Value[][]): List => ({ kind: "list", items: parts.flat(), parts });
export const requireOf = (owner: string): RequireFunction => ({
  kind: "require",
  owner,
  folder: path.dirname(owner),
  importKind: "require",
  resolveOnly: false,
});

export function fromData(data: unknown, file: string, keys: string[] = []): Value {
  if (typeof data === "string") return text(data);
  if (typeof data === "number" || typeof data === "boolean") return primitive(data);
  return typeof data === "object" && data ? { kind: "data", data, file, keys } : UNKNOWN;
}

/** The argument or item at a position. After a gap, it may be any of those that follow. */
export function itemAt(parts: Value[][], position: number): Value[] {
  const gap = parts.indexOf(GAP);
  return gap < 0 || position < gap
    ? (parts[position] ?? [])
    : [...parts.slice(gap + 1).flat(), UNKNOWN];
}

export const isCollection = (value: Value): value is Collection =>
  value.kind === "literal" || value.kind === "list" || value.kind === "data";

export function isArray(value: Value): boolean {
  if (value.kind === "literal") return value.node.type === "ArrayExpression";
  return value.kind === "list" || (value.kind === "data" && Array.isArray(value.data));
}

export const orUnknown = (values: Value[]): Value[] => (values.length ? values : [UNKNOWN]);
export const asText = (value: Value): Text => (value.kind === "text" ? value : UNKNOWN);
export const isExact = (value: Text): boolean => !value.text.includes(ANY);
export const isUnknown = (value: Value): boolean =>
  value.kind === "text" && value.text === ANY && !value.base;

/** Whether a value is a path that starts from a module's place. */
export function hasBaseDir(value: Value): value is Text & { base: string } {
  return value.kind === "text" && value.base !== undefined && value.base !== WORKING_FOLDER;
}

/** The plain strings among some values, or nothing if any of them is something else. */
export function exactStrings(values: Value[]): string[] | undefined {
  const texts = values.map(asText);
  return texts.length && texts.every((value) => isExact(value) && !value.base)
    ? texts.map((value) => value.text)
    : undefined;
}

/**
 * The operator `+`. What is wholly unknown may be a number, so a number beside it is not sure to
 * show.
 */
export function add(left: Text, right: Text): Text {
  const mayBeNumber = (value: Text): boolean => value.primitive !== undefined || isUnknown(value);
  if (left.primitive !== undefined && right.primitive !== undefined)
    return primitive(Number(left.primitive) + Number(right.primitive));
  const isSum =
    (left.primitive ?? right.primitive) !== undefined && mayBeNumber(left) && mayBeNumber(right);
  return isSum ? UNKNOWN : concatenate(left, right);
}

export function concatenate(left: Text, right: Text): Text {
  if (right.base && !left.base)
    return /^(?:file:\/*)?$/.test(left.text) ? right : { ...right, embedded: true };
  if (right.base && /[\s"']/.test(left.text))
    return {
      ...right,
      embedded: true,
      earlier: [...(left.earlier ?? []), { ...left, embedded: true }],
    };
  const added = right.base ? ANY : right.text;
  // What is put after `..` can only be a name within that folder.
  const needsSlash =
    left.base && /\/\.\.?$/.test(left.text) && added.startsWith(ANY) && onlyClimbs(left);
  const joined = left.text + (needsSlash ? "/" : "") + added;
  const climbs = left.isNormal && right.text.includes("..");
  return {
    ...left,
    ...(climbs && { isNormal: false }),
    primitive: undefined,
    text: shortened(joined.replaceAll(ANY + ANY, ANY)),
  };
}

export const shortened = (content: string): string =>
  content.length > LIMITS.textLength ? content.slice(0, LIMITS.textLength) + ANY : content;

export function joinPaths(left: Text, right: Text): Text {
  if (!left.base && !left.text) return right;
  if (!right.base && !right.text) return left;
  if (right.base) return left.base ? { ...left, text: `${left.text}/${ANY}` } : right;
  const relative = path.posix.join(
    left.base ? `.${left.text.startsWith("/") ? "" : "/"}${left.text}` : left.text,
    right.text,
  );
  return left.base
    ? { ...left, text: `/${relative}`, isNormal: true }
    : { ...left, text: relative };
}

export function resolvePaths(left: Text, right: Text): Text {
  return right.base || /^(?:\/|\w+:)/.test(right.text) ? right : joinPaths(left, right);
}

export const parentOf = (value: Text): Text =>
  value.text.endsWith(ANY) ? value : joinPaths(value, text(".."));

/** An unknown end of a path may or may not hold folders, so its parent is either of two. */
export const parentsOf = (value: Text): Text[] =>
  value.text.endsWith(ANY) && value.text.includes("/")
    ? [value, joinPaths(value, text(".."))]
    : [parentOf(value)];

/** Whether a path only leads up from its base, if anywhere. */
export const onlyClimbs = (value: Text): boolean => /^[./]*$/.test(value.text);
