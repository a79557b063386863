// TypeScript has no types for an import of text or bytes, so the check declares them.
import path from "node:path";
import { type DataImport, dataImportsIn, mayImportData } from "../parse/data-imports.js";
import { languageOf, tryParse } from "../parse/parse.js";
import { isScript } from "../util/file-types.js";
import { groupBy } from "../util/lists.js";
import type { Loader, Loaders } from "../util/loaders.js";
import { isRelative } from "../util/paths.js";
import { literal } from "../util/text.js";
import type { TypeProblem } from "./protocol.js";

export interface DataTypes {
  declarations: string;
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
  return {
    declarations: [...groupBy(named, patternFor)].map(declarationOf).join(""),
    isFalseError({ number, at }) {
      const imports = (at && byFile.get(at.file)) ?? [];
      const holdsError = ({ node }: DataImport): boolean =>
        node.start <= at!.start && at!.start < node.end;
      if (imports.some(isTakenForModule)) return true;
      return NO_ATTRIBUTES.includes(number) && imports.some(holdsError);
    },
  };
}

function importsIn(file: string, text: string, loaders: Loaders): DataImport[] {
  if (!mayImportData(text, loaders)) return [];
  const options = { sourceType: "module", lang: languageOf(file), needsTree: true } as const;
  return dataImportsIn(tryParse(text, options).program, loaders);
}

/**
 * The compiler takes JSON and scripts for what they hold, whatever is declared. Their wrong type
 * may then cause an error anywhere in the importer.
 */
const isTakenForModule = ({ specifier = "", type }: DataImport): boolean =>
  type !== "json" && (isScript(specifier) || specifier.endsWith(".json"));

/** A declaration cannot name a relative path, but it can name its end. */
const patternFor = ({ specifier = "" }: DataImport): string =>
  isRelative(specifier) ? `*/${path.posix.basename(specifier)}` : specifier;

/** A name that is imported under two types has both. */
function declarationOf([pattern, imports]: [string, DataImport[]]): string {
  const types = new Set(imports.map(({ type }) => TYPES[type]));
  const isRequired = imports.some(({ node }) => node.type === "TSExternalModuleReference");
  const exported = isRequired ? "export = value" : "export default value";
  const value = `const value: ${[...types].join(" & ")}`;
  return `declare module ${literal(pattern)} { ${value}; ${exported}; }\n`;
}
