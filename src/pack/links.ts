import path from "node:path";
import { archiveErrors, archiveWarnings } from "../diagnostics/archive-catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import { readHead } from "../fs/read.js";
import { type OutputFile, sizeOf } from "../model/build.js";
import { isAddon, isScript } from "../util/file-types.js";
import { push } from "../util/lists.js";
import { parentsOf } from "../util/paths.js";
import { type Hashes, isRegular, modeOf, relativeTarget } from "./entries.js";

type Link = Extract<OutputFile, { kind: "link" }>;

const SMALLEST_SHARED = 64 * 1024;
/** Links to folders with links can multiply without end. */
const MOST_COPIES = 100_000;

const isCode = (name: string): boolean => isScript(name) || isAddon(name);
const targetOf = ({ name, target }: Link): string => path.posix.join(name, "..", target);

/** Node follows a link before it loads a module, so two modules must stay two files. */
function mayBeShared(file: OutputFile): boolean {
  if (
    file.kind !== "copied" ||
    file.size < SMALLEST_SHARED ||
    isCode(file.name) ||
    file.name.endsWith(".json")
  )
    return false;
  return readHead(file.source, 2).toString() !== "#!";
}

/** Turns each large file that repeats an earlier one into a link to it. */
export function linkDuplicates(files: OutputFile[], hashes: Hashes): OutputFile[] {
  const firsts = new Map<string, string>();
  return files.map((file) => {
    if (!isRegular(file) || !mayBeShared(file)) return file;
    const key = `${modeOf(file)} ${sizeOf(file)} ${hashes.of(file)}`;
    const first = firsts.get(key);
    if (first !== undefined)
      return { kind: "link", name: file.name, target: relativeTarget(file.name, first) };
    firsts.set(key, file.name);
    return file;
  });
}

/** By name, each entry with all that lies below it. */
function subtreesOf(files: OutputFile[]): Map<string, OutputFile[]> {
  const subtrees = new Map<string, OutputFile[]>();
  for (const file of files)
    for (const name of [...parentsOf(file.name), file.name]) push(subtrees, name, file);
  return subtrees;
}

/** Whether copies in place of the links would behave as the links do: they lead to plain data. */
export function areLinksCopyable(files: OutputFile[]): boolean {
  const subtrees = subtreesOf(files);
  return files.every(
    (file) =>
      file.kind !== "link" ||
      subtrees.get(targetOf(file))?.every(({ kind, name }) => kind !== "link" && !isCode(name)),
  );
}

/** Puts a copy of its target in the place of each link. */
export function copyLinks(files: OutputFile[], warn: (warning: Diagnostic) => void): OutputFile[] {
  const subtrees = subtreesOf(files);
  const result: OutputFile[] = [];
  const problems = new Map<string, string>();
  const copy = (file: OutputFile, name: string, followed: Link[]): void => {
    if (result.length > files.length + MOST_COPIES)
      throw new BuildError(
        archiveErrors.unpackable(
          name,
          `copying links makes over ${MOST_COPIES} files`,
          "Add --links restore.",
        ),
      );
    if (file.kind !== "link") return void result.push({ ...file, name });
    const target = targetOf(file);
    if (target === "." || [...followed, file].some((link) => link.name.startsWith(`${target}/`)))
      return void problems.set(
        file.name,
        "leads back to a folder that holds it, so it is left out there",
      );
    for (const member of subtrees.get(target) ?? []) {
      if (isCode(member.name))
        problems.set(file.name, "leads to code, whose copy may not find its neighbours");
      copy(member, name + member.name.slice(target.length), [...followed, file]);
    }
  };
  for (const file of files) copy(file, file.name, []);
  for (const [name, problem] of problems) warn(archiveWarnings.copiedLink(name, problem));
  return result;
}

/** The folders that hold nothing, which npm does not unpack. */
export function emptyFoldersOf(files: OutputFile[]): string[] {
  const parents = new Set(files.map(({ name }) => path.posix.dirname(name)));
  return files
    .filter(({ kind, name }) => kind === "folder" && !parents.has(name))
    .map(({ name }) => name);
}
