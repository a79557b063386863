// What a build may ask about a module's text. An answer depends on nothing but the text and the
// arguments, so a later build can put the same questions to the edited module.
import { hash } from "node:crypto";
import path from "node:path";
import { locationAt } from "../diagnostics/diagnostic.js";
import type { TrackedFs } from "../fs/tracked-fs.js";
import type { Script, SourceType } from "../model/script.js";
import { Ast } from "../parse/ast.js";
import { writesGlobal } from "../parse/global-writes.js";
import type { ModuleInfo } from "../parse/module-info.js";
import { lexCommonJsExports } from "../parse/module-record.js";
import { nestedRequires } from "../parse/nested-requires.js";
import { isStrict } from "../parse/syntax.js";
import { TreeLooks } from "./tree-looks.js";

export type Text = Pick<ModuleInfo, "requires" | "syntax"> & { script: Script; original: Script };

export type Argument = string | number | RegExp | TrackedFs;

function search({ script, requires, syntax }: Text, pattern: RegExp): string[][] {
  // Most modules have no match, and `matchAll` would first copy the pattern.
  if (script.code.search(pattern) < 0) return [];
  const matches = [...script.code.matchAll(pattern)];
  const dynamicImports = syntax?.dynamicImports.flatMap(({ literal }) => literal ?? []) ?? [];
  const loads = [...requires, ...(syntax?.imports ?? []), ...dynamicImports];
  const starts = new Set(loads.map(({ start }) => start));
  return matches.filter(({ index }) => !starts.has(index)).map((match) => [...match]);
}

/**
 * What the matches of a global pattern name in a folder, where a match's groups together are a
 * name. Most strings name nothing, and with `search` a change to any of them would change the
 * answer.
 */
function namesOnDisk(text: Text, pattern: RegExp, folder: string, fs: TrackedFs): string[] {
  const names = new Set(search(text, pattern).map(([, ...groups]) => groups.join("")));
  return [...names].filter((name) => fs.lstat(path.join(folder, name)));
}

/** A position means the same in another text only if all that comes before it is the same. */
function locate({ original }: Text, file: string, start: number, end: number) {
  const before = hash("sha256", original.code.slice(0, end), "base64url");
  return { before, place: locationAt(file, original.code, start, end) };
}

/** `looks` is the `text` of the `TreeLooks` at an earlier tree. Throws a `ParseError`. */
const seenOfTree = ({ script }: Text, sourceType: SourceType, looks: string): string =>
  new TreeLooks("", script.code, sourceType).repeat(looks);

export const QUESTIONS = {
  seenOfTree,
  locate,
  search,
  namesOnDisk,
  mentions: ({ script: { code } }: Text, sought: string | RegExp): boolean =>
    typeof sought === "string" ? code.includes(sought) : code.search(sought) >= 0,
  isLongerThan: ({ script }: Text, length: number): boolean => script.code.length > length,
  length: ({ script }: Text): number => script.code.length,
  isAscii: ({ script: { code } }: Text): boolean => Buffer.byteLength(code) === code.length,
  isStrict: ({ script }: Text): boolean => isStrict(script.code),
  nestedRequires: ({ script, requires }: Text): number[] => nestedRequires(script.code, requires),
  writesGlobal: ({ script }: Text, sourceType: SourceType): boolean =>
    writesGlobal(new Ast("", script.code, sourceType)),
  lexedExports: ({ script }: Text) => lexCommonJsExports(script.code),
  lexedReexports: ({ script }: Text): string[] => lexCommonJsExports(script.code).reexports,
};

export type QuestionName = keyof typeof QUESTIONS;
export type Question = [name: QuestionName, ...args: Argument[]];

type UpToThree = Argument[] & { length: 0 | 1 | 2 | 3 };

export type ArgumentsOf<Name extends QuestionName> =
  Parameters<(typeof QUESTIONS)[Name]> extends [Text, ...infer Rest extends UpToThree]
    ? Rest
    : never;
export type AnswerTo<Name extends QuestionName> = ReturnType<(typeof QUESTIONS)[Name]>;

/** Most questions are put to every module, so this spreads no list. None has more arguments. */
export function answerTo(question: Question, text: Text): unknown {
  const ask = QUESTIONS[question[0]] as (text: Text, ...args: Argument[]) => unknown;
  return ask(text, question[1], question[2], question[3]);
}
