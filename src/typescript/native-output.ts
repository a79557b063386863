// Reads what `tsc --pretty false --explainFiles --traceResolution` prints.
import path from "node:path";
import { offsetAt } from "../diagnostics/diagnostic.js";
import { decode } from "../fs/decode.js";
import { isFile, readBytes, statOf } from "../fs/read.js";
import { memoize } from "../util/memoize.js";
import { ancestorsOf, isBare, packageNameOf } from "../util/paths.js";
import type { Reads, TypeProblem } from "./protocol.js";
import type { Edge } from "./reach.js";

export interface TscOutput extends Omit<Reads, "listed"> {
  edges: Edge[];
  /** The errors in source files. */
  problems: TypeProblem[];
  /** The first error that is about the project as a whole. */
  refusal: string | undefined;
}

/** It starts the lines around each lookup in the trace. */
const TRACE_MARK = "\n======== ";
const PROBLEM = /^(.+\.[cm]?[jt]sx?)\((\d+),(\d+)\): error TS(\d+): (.*(?:\r?\n {2}.*)*)/gm;
const REFUSAL = /^(?:.+\.json\(\d+,\d+\): )?error (TS\d+: .*)/m;
/** A file's name, and below it the reasons for which it is in the program. */
const EXPLAINED = /^(\S.*\.(?:[cm]?[jt]sx?|json))((?:\r?\n {3}\S.*)+)/gm;
const IMPORTER = / via .*? from file '(.+?)'(?: with packageId .*| to import .*)?$/gm;
const FOUND =
  /^(?:File|Found 'package\.json' at|Resolving real path for) '(.+?)'(?: exists|\.$|, result)/gm;
const MISSED = /^(?:File|Directory) '(.+)' does not exist/gm;
const QUESTION =
  /^=+ Resolving (?:module|type reference directive) '(.+?)'(?: from|, containing file) '(.+?)'[.,] /gm;
const MISSED_REFERENCE = /^(.+)\(\d+,\d+\): error TS6053: File '(.+)' not found/gm;

function problemsIn(text: string, cwd: string): TypeProblem[] {
  const sources = new Map<string, string>();
  return [...text.matchAll(PROBLEM)].map(([, name, line, column, number, message]) => {
    const file = path.resolve(cwd, name);
    if (!sources.has(file)) sources.set(file, decode(file, readBytes(file), true));
    const source = sources.get(file)!;
    const start = offsetAt(source, Number(line), Number(column));
    const length = /^[\w$]+/.exec(source.slice(start, start + 80))?.[0].length ?? 1;
    return { number: Number(number), message, at: { file, start, end: start + length } };
  });
}

/**
 * The package.json files that tsc asks for the files' module format. Its trace leaves those out.
 */
function manifestsAbove(files: string[]): string[] {
  const folders = new Set(files.map((file) => path.dirname(file)));
  return [...folders].flatMap((folder) => {
    const candidates = ancestorsOf(folder).map((each) => path.join(each, "package.json"));
    const nearest = candidates.findIndex(isFile);
    return nearest < 0 ? candidates : candidates.slice(0, nearest + 1);
  });
}

/**
 * The folders where tsc may have looked for packages. Its trace leaves out those that are not
 * there.
 */
function packageFolders(text: string): string[] {
  const askedFrom = new Map<string, Set<string>>();
  for (const [, specifier, from] of text.matchAll(QUESTION)) {
    if (!isBare(specifier)) continue;
    const name = packageNameOf(specifier);
    askedFrom.set(name, (askedFrom.get(name) ?? new Set<string>()).add(path.dirname(from)));
  }
  return [...askedFrom].flatMap(([name, folders]) => {
    const types = `@types/${name.replace(/^@(.+)\//, "$1__")}`;
    const searched = new Set([...folders].flatMap((folder) => ancestorsOf(folder)));
    return [...searched].flatMap((above) =>
      [name, types].map((each) => path.join(above, "node_modules", each)),
    );
  });
}

export function parseOutput(text: string, cwd: string): TscOutput {
  const resolve = memoize((name: string) => path.resolve(cwd, name));
  const pathsIn = (part: string, pattern: RegExp): string[] =>
    [...new Set(Array.from(part.matchAll(pattern), ([, name]) => name))].map(resolve);
  // The trace comes first and is most of the text, so the other patterns are spared it.
  const afterTrace = text.slice(text.lastIndexOf(TRACE_MARK) + 1);
  const complaints = text.includes("error TS") ? text : "";
  const explained = [...afterTrace.matchAll(EXPLAINED)]
    .map(([, name, reasons]) => ({ file: resolve(name), reasons }))
    .filter(({ file }) => isFile(file));
  const files = explained.map(({ file }) => file);
  const found = pathsIn(text, FOUND);
  const manifests = [
    ...found.filter((file) => path.basename(file) === "package.json"),
    ...manifestsAbove(files),
  ];
  const packages = packageFolders(text);
  const references = [...complaints.matchAll(MISSED_REFERENCE)].map(([, from, name]) =>
    path.resolve(cwd, from, "..", name),
  );
  return {
    read: [...new Set([...files, ...manifests.filter(isFile)])],
    found: [...found, ...packages.filter((folder) => statOf(folder))],
    missed: [
      ...pathsIn(text, MISSED),
      ...references,
      ...packages.filter((folder) => !statOf(folder)),
      ...manifests.filter((file) => !isFile(file)),
    ],
    edges: explained.flatMap(({ file, reasons }) =>
      pathsIn(reasons, IMPORTER).map((from): Edge => [from, file]),
    ),
    problems: problemsIn(complaints, cwd),
    refusal: REFUSAL.exec(complaints)?.[1],
  };
}
