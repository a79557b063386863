// What Node 26 has and the libraries of the built-in TypeScript 5.9 lack. Temporal is known by its
// names only.
import path from "node:path";
import type * as TypeScript from "typescript";

const TEMPORAL_CLASSES = [
  "Duration",
  "Instant",
  "PlainDate",
  "PlainDateTime",
  "PlainMonthDay",
  "PlainTime",
  "PlainYearMonth",
  "ZonedDateTime",
];

const temporalClass = (name: string): string => `
  type ${name}Like = any;
  class ${name} {
    constructor(...args: any[]);
    static [member: string]: any;
    [member: string]: any;
  }`;

export const NEWER_BUILTINS = `
interface RegExpConstructor { escape(text: string): string }
interface JSON {
  rawJSON(text: string): { readonly rawJSON: string };
  isRawJSON(value: unknown): boolean;
}
interface Map<K, V> {
  getOrInsert(key: K, value: V): V;
  getOrInsertComputed(key: K, make: (key: K) => V): V;
}
interface WeakMap<K extends WeakKey, V> {
  getOrInsert(key: K, value: V): V;
  getOrInsertComputed(key: K, make: (key: K) => V): V;
}
interface IteratorConstructor {
  concat<T>(...iterables: Iterable<T>[]): IteratorObject<T, undefined>;
}
interface Uint8ArrayConstructor {
  fromBase64(
    text: string,
    options?: { alphabet?: string; lastChunkHandling?: string },
  ): Uint8Array<ArrayBuffer>;
  fromHex(text: string): Uint8Array<ArrayBuffer>;
}
interface Uint8Array<TArrayBuffer extends ArrayBufferLike> {
  toBase64(options?: { alphabet?: string; omitPadding?: boolean }): string;
  toHex(): string;
  setFromBase64(
    text: string,
    options?: { alphabet?: string; lastChunkHandling?: string },
  ): { read: number; written: number };
  setFromHex(text: string): { read: number; written: number };
}
interface Date { toTemporalInstant(): Temporal.Instant }
declare namespace Intl {
  class DurationFormat {
    constructor(locales?: LocalesArgument, options?: object);
    static supportedLocalesOf(locales?: LocalesArgument, options?: object): string[];
    format(duration: object): string;
    formatToParts(duration: object): { type: string; value: string; unit?: string }[];
    resolvedOptions(): Record<string, any>;
  }
}
declare namespace Temporal {
  const Now: any;${TEMPORAL_CLASSES.map(temporalClass).join("")}
}
`;

/** The name under which the compiler is given that text. No such file exists. */
export const newerBuiltinsFile = (ts: typeof TypeScript): string =>
  path.join(path.dirname(ts.getDefaultLibFilePath({})), "lib.newer-builtins.d.ts");

/** A tsconfig.json that names an older library or target has chosen to do without them. */
export function asksForNewest(
  ts: typeof TypeScript,
  { lib, target, noLib }: TypeScript.CompilerOptions,
): boolean {
  return !noLib && (lib ? lib.includes("lib.esnext.d.ts") : target === ts.ScriptTarget.ESNext);
}

/** tsc's "Argument for '--lib' option must be: …". */
const UNKNOWN_VALUE = 6046;

/**
 * Takes a `lib` or a `target` that came after the compiler, such as "es2025", for the newest that
 * it knows.
 */
export function withNewestForUnknown(
  ts: typeof TypeScript,
  parsed: TypeScript.ParsedCommandLine,
): TypeScript.ParsedCommandLine {
  const isUnknown = (option: string): boolean =>
    parsed.errors.some(
      ({ code, messageText }) =>
        code === UNKNOWN_VALUE && String(messageText).includes(`'--${option}'`),
    );
  const options = { ...parsed.options };
  if (isUnknown("target")) options.target = ts.ScriptTarget.ESNext;
  if (isUnknown("lib")) options.lib = [...(options.lib ?? []).filter(Boolean), "lib.esnext.d.ts"];
  return { ...parsed, options };
}
