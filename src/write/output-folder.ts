import fs from "node:fs";
import path from "node:path";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { contentHashOf, hashFile, hashOnDisk } from "../fs/content-hash.js";
import { isSystemError, readError } from "../fs/errors.js";
import { readBuilds, type RecordedBuild, type Written, writtenBy } from "../fs/output-manifest.js";
import { findUp, readBytes, readPackageJson, statOf } from "../fs/read.js";
import { partsOfRecord, stampOf } from "../fs/tracked-fs.js";
import { type Build, generated, type OutputFile, typeMarker } from "../model/build.js";
import { isSafeName, parentsOf } from "../util/paths.js";

const lstat = (file: string): fs.Stats | undefined => statOf(file, fs.lstatSync);

/** What Node takes the `.js` files in a folder for. */
function moduleTypeIn(folder: string): "module" | "commonjs" {
  const file = findUp(folder, "package.json");
  return file && readPackageJson(file)?.type === "module" ? "module" : "commonjs";
}

/** One output folder as it is now, with what earlier builds are known to have put there. */
export class OutputFolder {
  readonly builds: RecordedBuild[];
  readonly written: Written;
  readonly #entries = new Map<string, fs.Stats | undefined>();
  readonly #madeFolders = new Set<string>();
  readonly #hashes = new Map<string, string | undefined>();
  #inputsByLowerCaseName: Map<string, string> | undefined;

  constructor(
    readonly root: string,
    private readonly build: Build,
  ) {
    this.builds = readBuilds(root);
    this.written = writtenBy(this.builds);
  }

  pathOf(name: string): string {
    return path.join(this.root, name);
  }

  /** What was at a name before this build, if it can be reached without passing through a link. */
  entryAt(name: string): fs.Stats | undefined {
    if (!this.#entries.has(name)) {
      const slash = name.lastIndexOf("/");
      const isReachable = slash < 0 || this.entryAt(name.slice(0, slash))?.isDirectory();
      this.#entries.set(name, isReachable ? lstat(this.pathOf(name)) : undefined);
    }
    return this.#entries.get(name);
  }

  #entryNow(name: string): fs.Stats | undefined {
    return this.entryAt(name) && lstat(this.pathOf(name));
  }

  /**
   * The content hash of what was at a name before this build. A file that cannot be read has none.
   */
  hashAt(name: string): string | undefined {
    const found = this.entryAt(name);
    try {
      if (found && !this.#hashes.has(name))
        this.#hashes.set(name, hashOnDisk(this.pathOf(name), found));
    } catch (thrown) {
      if (!isSystemError(thrown) || thrown.code !== "EACCES") throw thrown;
    }
    return this.#hashes.get(name);
  }

  moduleType(): "module" | "commonjs" {
    return moduleTypeIn(this.root);
  }

  isInput(name: string): boolean {
    const file = this.pathOf(name);
    const { files } = this.build.snapshot;
    if (files[file]) return true;
    // On macOS and Windows, index.js is also Index.js.
    const root = this.root.toLowerCase();
    this.#inputsByLowerCaseName ??= new Map(
      Object.keys(files)
        .filter((each) => each.slice(0, root.length).toLowerCase() === root)
        .map((each) => [each.toLowerCase(), files[each]]),
    );
    const record = this.#inputsByLowerCaseName.get(file.toLowerCase());
    return Boolean(record) && partsOfRecord(record!).stamp === stampOf(lstat(file));
  }

  /** Whether a build wrote this, and it has not been changed since. */
  isOurs(name: string): boolean {
    return Boolean(
      this.written.get(name)?.includes(this.hashAt(name) ?? "") && !this.isInput(name),
    );
  }

  /** Whether writing something with `hash` at a name would destroy what no build can make again. */
  wouldLose(name: string, hash: string): boolean {
    return (
      this.hashAt(name) !== hash &&
      this.entryAt(name)?.isDirectory() === false &&
      !this.isOurs(name)
    );
  }

  /**
   * The package.json to write where the folder has none of the user's. `isShared` if another
   * program needs the one there.
   */
  #ownPackageJson(shipped: OutputFile | undefined, isShared: boolean): OutputFile | undefined {
    const { type } = this.build;
    if (!type || shipped?.kind === "copied") return shipped;
    const found = isShared ? this.entryAt("package.json") : undefined;
    // It may say more than the type. Written again as it is, it is recorded as this build's too.
    if (found?.isFile() && this.moduleType() === type)
      return generated("package.json", readBytes(this.pathOf("package.json")), found.mode & 0o777);
    const needsMarker =
      found || (type === "commonjs" && moduleTypeIn(path.dirname(this.root)) === "module");
    return shipped ?? (needsMarker ? generated("package.json", typeMarker(type)) : undefined);
  }

  /** Settles package.json and .gitignore, where one that the user put here comes first. */
  filesToWrite(isPackageJsonShared: boolean): OutputFile[] {
    const { files, type } = this.build;
    // One with the very bytes that would be written is taken over, so that the manifest equals that
    // of a fresh build.
    const isSame = (file: OutputFile): boolean =>
      file.kind === "generated" &&
      !this.isInput(file.name) &&
      this.hashAt(file.name) === contentHashOf(file);
    const isUsers = (name: string): boolean =>
      this.entryAt(name) !== undefined &&
      !this.isOurs(name) &&
      !files.some((file) => file.name === name && isSame(file));
    const kept = files.filter(
      ({ name }) => name !== "package.json" && (name !== ".gitignore" || !isUsers(name)),
    );
    const shipped = files.find(({ name }) => name === "package.json");
    const packageJsonPath = this.pathOf("package.json");
    if (!isUsers("package.json")) {
      const own = this.#ownPackageJson(shipped, isPackageJsonShared);
      return own ? [...kept, own] : kept;
    }
    if (!shipped && !type) return kept;
    const theirs = readPackageJson(packageJsonPath) ?? {};
    const hasRightType = !type || (theirs.type === "module") === (type === "module");
    if (
      hasRightType &&
      (shipped?.kind !== "copied" || hashOnDisk(shipped.source) === hashOnDisk(packageJsonPath))
    )
      return kept;
    // One that holds nothing but the type is what @vercel/ncc writes, and the project's own says
    // the same.
    if (hasRightType && shipped && Object.keys(theirs).join() === "type") return [...kept, shipped];
    const problem = hasRightType
      ? "which it did not write"
      : `which it did not write and whose "type" does not fit the output`;
    throw new BuildError(errors.wouldOverwrite(packageJsonPath, problem));
  }

  refuseHarm(files: OutputFile[]): void {
    const refuse = (name: string, what: string): never => {
      throw new BuildError(errors.wouldOverwrite(this.pathOf(name), what));
    };
    for (const parent of new Set(files.flatMap(({ name }) => parentsOf(name)))) {
      const found = this.entryAt(parent);
      if (found && !found.isDirectory() && !this.isOurs(parent))
        refuse(
          parent,
          `${found.isSymbolicLink() ? "a link" : "a file"} that stands where a folder must go`,
        );
    }
    for (const file of files) {
      const { name } = file;
      if (!isSafeName(name)) refuse(name, "which lies outside the output folder");
      const found = this.entryAt(name);
      const isSourceLink =
        found?.isSymbolicLink() &&
        this.pathOf(name) in this.build.snapshot.kinds &&
        !this.written.has(name);
      if (this.isInput(name) || isSourceLink) refuse(name, "one of its own inputs");
      if (found && !found.isFile() && !found.isDirectory() && !found.isSymbolicLink())
        refuse(name, "a pipe, a socket or a device");
      if (file.kind !== "folder" && found?.isDirectory() && !this.#holdsOnlyOurs(name))
        refuse(name, "a folder with files that it did not write");
    }
    // A folder that cannot be changed must stop the build before it has changed the others.
    for (const parent of new Set(
      [...files.map(({ name }) => name), ...this.written.keys()].flatMap(parentsOf),
    ))
      if (this.entryAt(parent)?.isDirectory())
        fs.accessSync(this.pathOf(parent), fs.constants.W_OK);
  }

  #holdsOnlyOurs(name: string): boolean {
    return fs
      .readdirSync(this.pathOf(name), { withFileTypes: true })
      .every((entry) =>
        entry.isDirectory()
          ? this.#holdsOnlyOurs(`${name}/${entry.name}`)
          : this.isOurs(`${name}/${entry.name}`),
      );
  }

  /**
   * Removes those of `stale` that are unchanged, and the folders that this leaves empty. Returns
   * the former.
   */
  removeStale(stale: string[], remaining: RecordedBuild[]): string[] {
    const removeIfEmpty = (folder: string): void => {
      if (
        !this.#entryNow(folder)?.isDirectory() ||
        remaining.some(({ files }) => files.has(folder))
      )
        return;
      if (!fs.readdirSync(this.pathOf(folder)).length) fs.rmdirSync(this.pathOf(folder));
    };
    const unchanged = new Set(stale.filter((name) => this.isOurs(name)));
    for (const name of stale) {
      if (unchanged.has(name) && this.hashAt(name) === "folder") removeIfEmpty(name);
      else if (unchanged.has(name)) fs.unlinkSync(this.pathOf(name));
      parentsOf(name).reverse().forEach(removeIfEmpty);
    }
    return [...unchanged].filter((name) => !this.#entryNow(name));
  }

  /** The content hash of a file that need not be written again. */
  hashIfInPlace(file: OutputFile): string | undefined {
    const found = this.entryAt(file.name);
    const mayTouch = found?.nlink === 1 && found.uid === (process.getuid?.() ?? found.uid);
    if (!mayTouch || !found.isFile()) return undefined;
    if (file.kind === "generated")
      return stampOf(found) === file.inPlace?.stamp ? contentHashOf(file) : undefined;
    const mayBeCopy =
      file.kind === "copied" && found.size === file.size && (found.mode & 0o7777) === file.mode;
    if (!mayBeCopy) return undefined;
    const hash = this.hashAt(file.name);
    return hash === this.#hashOfSource(file.source) ? hash : undefined;
  }

  /** With a cache, the build has hashed the file already. */
  #hashOfSource(source: string): string {
    const { content } = partsOfRecord(this.build.snapshot.files[source] ?? "");
    if (content) return `sha256:${Buffer.from(content, "base64url").toString("hex")}`;
    try {
      return `sha256:${hashFile(source)}`;
    } catch (thrown) {
      throw readError(source, thrown);
    }
  }

  /** For a generated file that stays in place, since `make` goes by its time. */
  touch({ name }: OutputFile): void {
    fs.utimesSync(this.pathOf(name), new Date(), new Date());
  }

  moveIn(file: OutputFile, staged: string): void {
    for (const parent of parentsOf(file.name)) {
      if (this.#madeFolders.has(parent)) continue;
      this.#madeFolders.add(parent);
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
    if (found && (found.isDirectory() || file.kind === "folder"))
      fs.rmSync(target, { recursive: true });
    fs.renameSync(staged, target);
  }
}
