// TypeScript has no types for an import of text or bytes, so the check declares them.
import path from "node:path";
import { type DataImport, dataImportsIn, mayImportData } from "../parse/data-imports.js";
import { languageOf, tryParse } from "../parse/parse.js";
import { isScript } from "../util/file-types.js";
import { groupBy } from "../util/lists.js";
import type { Loader, Loaders } from "../util/loaders.js";
import { isRelative } from "../util/paths.js";
import { literal } from "../util/text.js";
import type { CheckResult, TypeProblem } from "./protocol.js";

export interface DataTypes {
  declarations: string;
  /** The text to check in place of each file that has an import which no declaration can name. */
  texts: Record<string, string>;
  /** Puts the real specifiers back into what a compiler has made of those texts. */
  restore(output: string): string;
  /** Whether an error only shows that the compiler does not know such imports. */
  isFalseError(problem: TypeProblem): boolean;
}

const TYPES: Record<Loader, string> = {
  text: "string",
  // From TypeScript 5.7 this is `Uint8Array<ArrayBuffer>`, which earlier versions cannot spell.
  bytes: 'ReturnType<Uint8Array["slice"]>',
  json: "any",
};

/** Its errors for attributes under a "module" that has none, such as "commonjs". */
const NO_ATTRIBUTES = [1324, 2821, 2823, 2836, 2856];

/**
 * A stand-in is a specifier that only a declaration answers. It is as long as the real one, so no
 * place moves. Unicode keeps U+FDD0 for a program's internal use.
 */
const standInFor = (number: number, length: number): string =>
  `\ufdd0${number.toString(36).padEnd(length - 1, "_")}`;
const STAND_IN = /\ufdd0\w*/g;

/** Nothing where the files have no such import. */
export function dataTypesOf(
  files: string[],
  textOf: (file: string) => string,
  loaders: Loaders,
): DataTypes | undefined {
  const byFile = new Map(files.map((file) => [file, importsIn(file, textOf(file), loaders)]));
  const all = [...byFile.values()].flat();
  if (!all.length) return undefined;
  const named = all.filter(({ specifier }) => specifier !== undefined);
  const declarable = [...groupBy(named, patternFor)].filter(([, loads]) => canDeclare(loads));
  const declared = new Set(declarable.flatMap(([, loads]) => loads));
  const declarations = declarable.map(([pattern, [load]]) => declarationOf(pattern, load));

  const texts: DataTypes["texts"] = {};
  const written = new Map<string, string>();
  for (const [file, loads] of byFile)
    for (const load of loads) {
      if (load.specifier === undefined || declared.has(load)) continue;
      const text = texts[file] ?? textOf(file);
      const [start, end] = [load.source.start + 1, load.source.end - 1];
      const standIn = standInFor(written.size, end - start);
      written.set(standIn, text.slice(start, end));
      texts[file] = text.slice(0, start) + standIn + text.slice(end);
      declarations.push(declarationOf(standIn, load));
    }
  return {
    declarations: declarations.join(""),
    texts,
    restore: (output) => output.replace(STAND_IN, (name) => written.get(name) ?? name),
    isFalseError({ number, at }) {
      const holdsError = ({ node }: DataImport): boolean =>
        node.start <= at!.start && at!.start < node.end;
      return NO_ATTRIBUTES.includes(number) && Boolean(at && byFile.get(at.file)?.some(holdsError));
    },
  };
}

function importsIn(file: string, text: string, loaders: Loaders): DataImport[] {
  if (!mayImportData(text, loaders)) return [];
  const options = { sourceType: "module", lang: languageOf(file), needsTree: true } as const;
  return dataImportsIn(tryParse(text, options).program, loaders);
}

/** The compiler takes JSON and scripts for what they hold, whatever is declared. */
const isTakenForModule = ({ specifier = "", type }: DataImport): boolean =>
  type !== "json" && (isScript(specifier) || specifier.endsWith(".json"));

/** A declaration cannot name a relative path, but it can name its end. */
const patternFor = ({ specifier = "" }: DataImport): string =>
  isRelative(specifier) ? `*/${path.posix.basename(specifier)}` : specifier;

const isRequired = ({ node }: DataImport): boolean => node.type === "TSExternalModuleReference";

/** Whether one declaration gives each of these imports its type. */
function canDeclare(loads: DataImport[]): boolean {
  const [first] = loads;
  const isLikeFirst = (load: DataImport): boolean =>
    load.type === first.type && isRequired(load) === isRequired(first);
  return loads.every(isLikeFirst) && !loads.some(isTakenForModule);
}

function declarationOf(name: string, load: DataImport): string {
  const exported = isRequired(load) ? "export = value" : "export default value";
  return `declare module ${literal(name)} { const value: ${TYPES[load.type]}; ${exported}; }\n`;
}

/** A result as it would be for the files' real texts. */
export function withRealSpecifiers(result: CheckResult, { restore }: DataTypes): CheckResult {
  const { problems, compiled, declarations } = result;
  return {
    ...result,
    problems: problems.map((problem) => ({ ...problem, message: restore(problem.message) })),
    compiled: mapValues(compiled, (script) => ({ ...script, code: restore(script.code) })),
    declarations: mapValues(declarations, restore),
  };
}

const mapValues = <T>(record: Record<string, T>, change: (value: T) => T): Record<string, T> =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));
