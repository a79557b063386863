import fs from "node:fs";
import path from "node:path";
import { ancestorsOf, contains, isSafeName } from "../assets/paths.js";
import { causeOf, errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { isFile, readManifest, statOf } from "../options/text.js";
import { type Build, generated, type OutputFile, typeMarker } from "./build.js";
import { stampOf } from "./inputs.js";
import { withWorkFolder } from "./lock.js";
import { createEntry, markOf, markOnDisk } from "./marks.js";
import { readRecord, RECORD_NAME, recordText, type Written } from "./record.js";

const lstat = (file: string): fs.Stats | undefined => statOf(file, fs.lstatSync);
const parentsOf = (name: string): string[] =>
  name
    .split("/")
    .slice(0, -1)
    .map((_, n, parts) => parts.slice(0, n + 1).join("/"));

/** One output folder as it is now, with what earlier builds are known to have put there. */
class OutputFolder {
  readonly written: Written;
  #inputsByFoldedName: Map<string, string> | undefined;

  constructor(
    readonly root: string,
    private readonly build: Build,
  ) {
    this.written = readRecord(root);
  }

  pathOf(name: string): string {
    return path.join(this.root, name);
  }

  /** What is at a name, if it can be reached without passing through a link. */
  entryAt(name: string): fs.Stats | undefined {
    return parentsOf(name).every((parent) => lstat(this.pathOf(parent))?.isDirectory())
      ? lstat(this.pathOf(name))
      : undefined;
  }

  isInput(name: string): boolean {
    const file = this.pathOf(name);
    const { files } = this.build.inputs;
    if (files[file]) return true;
    // On macOS and Windows, index.js is also Index.js.
    const stamp = stampOf(lstat(file));
    if (!stamp) return false;
    const root = this.root.toLowerCase();
    this.#inputsByFoldedName ??= new Map(
      Object.keys(files)
        .filter((each) => each.slice(0, root.length).toLowerCase() === root)
        .map((each) => [each.toLowerCase(), files[each]]),
    );
    return this.#inputsByFoldedName.get(file.toLowerCase())?.split("#")[0] === stamp;
  }

  /** Whether a build wrote this, and it has not been changed since. */
  isOurs(name: string): boolean {
    const marks = this.written.get(name);
    return Boolean(
      marks && this.entryAt(name) && marks.includes(markOnDisk(this.pathOf(name)) ?? "") && !this.isInput(name),
    );
  }

  /** Settles package.json and .gitignore, where one that the user put here comes first. */
  filesToWrite(): OutputFile[] {
    const { files, type } = this.build;
    // One with the very bytes that would be written is taken over, so that the record equals that of a fresh build.
    const isSame = (file: OutputFile): boolean =>
      file.kind === "generated" && !this.isInput(file.name) && markOnDisk(this.pathOf(file.name)) === markOf(file);
    const isUsers = (name: string): boolean =>
      this.entryAt(name) !== undefined &&
      !this.isOurs(name) &&
      !files.some((file) => file.name === name && isSame(file));
    const kept = files.filter(({ name }) => name !== "package.json" && (name !== ".gitignore" || !isUsers(name)));
    const manifest = files.find(({ name }) => name === "package.json");
    const manifestPath = this.pathOf("package.json");
    if (!isUsers("package.json")) {
      const above = ancestorsOf(path.dirname(this.root))
        .map((folder) => path.join(folder, "package.json"))
        .find(isFile);
      const needsMarker = type === "commonjs" && above !== undefined && readManifest(above)?.type === "module";
      return [...kept, ...(manifest ? [manifest] : needsMarker ? [generated("package.json", typeMarker(type))] : [])];
    }
    if (!manifest && !type) return kept;
    const theirs = readManifest(manifestPath) ?? {};
    const hasRightType = !type || (theirs.type === "module") === (type === "module");
    if (hasRightType && (manifest?.kind !== "copied" || markOnDisk(manifest.source) === markOnDisk(manifestPath)))
      return kept;
    // One that holds nothing but the type is what @vercel/ncc writes, and the project's own says the same.
    if (hasRightType && manifest && Object.keys(theirs).join() === "type") return [...kept, manifest];
    const problem = hasRightType
      ? "which it did not write"
      : `which it did not write and whose "type" does not fit the output`;
    throw new BuildError(errors.wouldOverwrite(manifestPath, problem));
  }

  refuseHarm(files: OutputFile[]): void {
    const refuse = (name: string, what: string): never => {
      throw new BuildError(errors.wouldOverwrite(this.pathOf(name), what));
    };
    for (const parent of new Set(files.flatMap(({ name }) => parentsOf(name)))) {
      const found = this.entryAt(parent);
      if (found && !found.isDirectory() && !this.isOurs(parent))
        refuse(parent, `${found.isSymbolicLink() ? "a link" : "a file"} that stands where a folder must go`);
    }
    for (const file of files) {
      const { name } = file;
      if (!isSafeName(name)) refuse(name, "which lies outside the output folder");
      const found = this.entryAt(name);
      const isSourceLink =
        found?.isSymbolicLink() && this.pathOf(name) in this.build.inputs.kinds && !this.written.has(name);
      if (this.isInput(name) || isSourceLink) refuse(name, "one of its own inputs");
      if (file.kind !== "folder" && found?.isDirectory() && !this.#holdsOnlyOurs(name))
        refuse(name, "a folder with files that it did not write");
    }
    // A folder that cannot be changed must stop the build before it has changed the others.
    for (const parent of new Set([...files.map(({ name }) => name), ...this.written.keys()].flatMap(parentsOf)))
      if (this.entryAt(parent)?.isDirectory()) fs.accessSync(this.pathOf(parent), fs.constants.W_OK);
  }

  #holdsOnlyOurs(name: string): boolean {
    return fs
      .readdirSync(this.pathOf(name), { withFileTypes: true })
      .every((entry) =>
        entry.isDirectory() ? this.#holdsOnlyOurs(`${name}/${entry.name}`) : this.isOurs(`${name}/${entry.name}`),
      );
  }

  /** Removes what only earlier builds wrote, and the folders that this leaves empty. */
  removeStale(current: Written): void {
    for (const name of this.written.keys()) {
      if (current.has(name)) continue;
      const isOurs = this.isOurs(name);
      if (isOurs && !this.entryAt(name)!.isDirectory()) fs.unlinkSync(this.pathOf(name));
      for (const folder of [...(isOurs ? [name] : []), ...parentsOf(name).reverse()]) {
        if (this.entryAt(folder)?.isDirectory() && !current.has(folder) && !fs.readdirSync(this.pathOf(folder)).length)
          fs.rmdirSync(this.pathOf(folder));
      }
    }
  }

  /** The mark of a file that need not be written again. */
  markIfInPlace(file: OutputFile): string | undefined {
    if (file.kind !== "generated" || !file.inPlace) return undefined;
    const found = this.entryAt(file.name);
    const mayTouch = found?.nlink === 1 && found.uid === (process.getuid?.() ?? found.uid);
    return mayTouch && stampOf(found) === file.inPlace.stamp ? markOf(file) : undefined;
  }

  /** For a file that stays in place, since `make` goes by its time. */
  touch({ name }: OutputFile): void {
    fs.utimesSync(this.pathOf(name), new Date(), new Date());
  }

  moveIn(file: OutputFile, staged: string): void {
    for (const parent of parentsOf(file.name)) {
      const folder = this.pathOf(parent);
      const found = lstat(folder);
      if (found?.isDirectory()) continue;
      if (found) fs.unlinkSync(folder);
      fs.mkdirSync(folder);
      fs.chmodSync(folder, 0o755);
    }
    const target = this.pathOf(file.name);
    const found = lstat(target);
    if (found?.isDirectory() && file.kind === "folder") return;
    if (found && (found.isDirectory() || file.kind === "folder")) fs.rmSync(target, { recursive: true });
    fs.renameSync(staged, target);
  }
}

/**
 * Writes a build into a folder, and returns what it wrote. Every file is made whole in a work folder first and then
 * renamed into place, the scripts last. The record is updated before and after, so the next build can mend any stop.
 */
export async function writeBuild(build: Build, outDir: string): Promise<OutputFile[]> {
  let files: OutputFile[] = [];
  let made: string | undefined;
  if (statOf(outDir)?.isDirectory() === false) throw new BuildError(errors.unwritable(outDir, "it is not a folder"));
  try {
    made = fs.mkdirSync(outDir, { recursive: true });
    await withWorkFolder(outDir, (work) => {
      const folder = new OutputFolder(outDir, build);
      files = folder.filesToWrite();
      folder.refuseHarm(files);
      const inPlace = files.map((file) => folder.markIfInPlace(file));
      const current: Written = new Map(
        files.map((file, n) => [file.name, [inPlace[n] ?? stage(file, path.join(work, String(n)))]]),
      );
      const both: Written = new Map([
        ...folder.written,
        ...[...current].map(
          ([name, marks]) => [name, [...new Set([...marks, ...(folder.written.get(name) ?? [])])]] as const,
        ),
      ]);
      for (const [name, written] of Object.entries({ before: both, after: current }))
        createEntry(generated(RECORD_NAME, recordText(written)), path.join(work, name));

      fs.renameSync(path.join(work, "before"), folder.pathOf(RECORD_NAME));
      folder.removeStale(current);
      const order = [...files.keys()].sort(
        (a, b) => Number(build.scripts.includes(files[a].name)) - Number(build.scripts.includes(files[b].name)),
      );
      for (const n of order) {
        if (inPlace[n]) folder.touch(files[n]);
        else folder.moveIn(files[n], path.join(work, String(n)));
      }
      fs.renameSync(path.join(work, "after"), folder.pathOf(RECORD_NAME));
    });
  } catch (thrown) {
    for (const folder of ancestorsOf(outDir))
      if (made && contains(made, folder) && statOf(folder) && !fs.readdirSync(folder).length) fs.rmdirSync(folder);
    throw isSystemError(thrown) ? new BuildError(errors.unwritable(outDir, causeOf(thrown))) : thrown;
  }
  return files;
}

const isSystemError = (thrown: unknown): thrown is NodeJS.ErrnoException =>
  thrown instanceof Error && "syscall" in thrown;

function stage(file: OutputFile, at: string): string {
  try {
    return createEntry(file, at);
  } catch (thrown) {
    throw file.kind === "copied" && isSystemError(thrown) && thrown.path === file.source
      ? new BuildError(errors.unreadable(file.source, causeOf(thrown)))
      : thrown;
  }
}

/** Writes a file that lies apart from the output, such as a report, whole or not at all. */
export function writeReport(file: string, content: string, build: Build): void {
  const existing = statOf(file);
  if (existing?.isFile() && fs.realpathSync(file) in build.inputs.files)
    throw new BuildError(errors.wouldOverwrite(file, "one of its own inputs"));
  const temporary = `${file}.${process.pid}.tmp`;
  try {
    // A device or a pipe, such as /dev/stdout, is written to and not replaced.
    if (existing && !existing.isFile()) return fs.writeFileSync(file, content);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(temporary, content, { flag: "wx" });
    fs.renameSync(temporary, file);
  } catch (thrown) {
    if (statOf(temporary)) fs.rmSync(temporary);
    throw new BuildError(errors.unwritable(file, causeOf(thrown)));
  }
}
