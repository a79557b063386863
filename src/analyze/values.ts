import path from "node:path";
import type { ArrayExpression, Node, ObjectExpression } from "oxc-parser";
import type { FunctionNode } from "./nodes.js";

/** Stands in a text for a part that is known only at run time. */
export const ANY = "\0";

/** The base of paths that start from the working folder, which belongs to run time. */
export const WORKING_FOLDER = "\0cwd";

/** A string, or a file URL. With a `base` it is that folder followed by `text`, which uses forward slashes. */
export interface Text {
  kind: "text";
  text: string;
  base?: string;
  /** The path stands inside a longer string, such as a shell command. */
  embedded?: boolean;
  /** It stands for callers that a package's export might have, beyond those that were seen. */
  assumed?: boolean;
}

/** The arguments of the calls that are being evaluated, by function. */
export type Frame = { callee: FunctionNode; args: Value[][]; outer: Frame } | undefined;

/** One of the things that an expression may evaluate to. */
export type Value =
  | Text
  | { kind: "builtin"; name: string }
  /** `owner` is the module whose function it is; it looks in `folder`, where that is known. */
  | { kind: "loader"; owner: string; folder: string | undefined; how: "require" | "import"; resolveOnly: boolean }
  | { kind: "module" | "meta"; file: string }
  | { kind: "import"; from: string; specifier: string; how: "require" | "import" }
  | { kind: "function"; node: FunctionNode; frame: Frame }
  | { kind: "literal"; node: ObjectExpression | ArrayExpression; frame: Frame }
  | { kind: "list"; items: Value[] };

export const UNKNOWN: Text = { kind: "text", text: ANY };
const MOST_ALTERNATIVES = 256;

export const text = (content: string): Text => ({ kind: "text", text: content });
export const builtin = (name: string): Value => ({ kind: "builtin", name });
export const folderPath = (folder: string): Text => ({ kind: "text", text: "", base: folder });
export const filePath = (file: string): Text => ({
  kind: "text",
  text: `/${path.basename(file)}`,
  base: path.dirname(file),
});
export const loaderOf = (owner: string): Value => ({
  kind: "loader",
  owner,
  folder: path.dirname(owner),
  how: "require",
  resolveOnly: false,
});

export const asText = (value: Value): Text => (value.kind === "text" ? value : UNKNOWN);
export const isExact = (value: Text): boolean => !value.text.includes(ANY);

/** Whether a value is a path that starts from a module's place. */
export function isPlaced(value: Value): value is Text & { base: string } {
  return value.kind === "text" && value.base !== undefined && value.base !== WORKING_FOLDER;
}

/** The plain strings among some values, or nothing if any of them is something else. */
export function exactStrings(values: Value[]): string[] | undefined {
  const texts = values.map(asText);
  return texts.length && texts.every((value) => isExact(value) && !value.base)
    ? texts.map((value) => value.text)
    : undefined;
}

function keyOf(value: Value): string | Node | Value {
  if (value.kind === "text" && !value.base && !value.assumed) return value.text;
  return "node" in value ? value.node : value.kind === "list" ? value : Object.values(value).join("\n");
}

/** Drops repeats, and past a limit all but the paths. */
export function distinct(values: Value[]): Value[] {
  if (values.length < 2) return values;
  const byKey = new Map<string | Node | Value, Value>();
  for (const value of values) byKey.set(keyOf(value), value);
  const kept = [...byKey.values()];
  return kept.length <= MOST_ALTERNATIVES ? kept : [...kept.filter(isPlaced).slice(0, MOST_ALTERNATIVES - 1), UNKNOWN];
}

/** Applies `operation` to every pairing. Where there would be too many, a side counts as unknown. */
export function combine(lefts: Value[], rights: Value[], operation: (left: Text, right: Text) => Text): Value[] {
  const blur = (values: Value[]): Value[] => distinct(values.map((value) => (isPlaced(value) ? value : UNKNOWN)));
  if (lefts.length * rights.length > MOST_ALTERNATIVES) rights = blur(rights);
  if (lefts.length * rights.length > MOST_ALTERNATIVES) lefts = blur(lefts);
  return distinct(lefts.flatMap((left) => rights.map((right) => operation(asText(left), asText(right)))));
}

export function concatenate(left: Text, right: Text): Text {
  if (right.base && !left.base) return /^(?:file:\/*)?$/.test(left.text) ? right : { ...right, embedded: true };
  const joined = left.text + (right.base ? ANY : right.text);
  return { ...left, text: joined.length > 400 ? ANY : joined.replaceAll(ANY + ANY, ANY) };
}

export function joinPaths(left: Text, right: Text): Text {
  if (!left.base && !left.text) return right;
  if (right.base) return left.base ? { ...left, text: `${left.text}/${ANY}` } : right;
  const relative = path.posix.join(
    left.base ? `.${left.text.startsWith("/") ? "" : "/"}${left.text}` : left.text,
    right.text,
  );
  return { ...left, text: left.base ? `/${relative}` : relative };
}

export function resolvePaths(left: Text, right: Text): Text {
  return right.base || /^(?:\/|\w+:)/.test(right.text) ? right : joinPaths(left, right);
}

export const parentOf = (value: Text): Text => (value.text.endsWith(ANY) ? value : joinPaths(value, text("..")));
