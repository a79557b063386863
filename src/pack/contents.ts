import fs from "node:fs";
import path from "node:path";
import { GITIGNORE } from "../layout/files.js";
import { archiveWarnings } from "../diagnostics/archive-catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { parsePackageJson } from "../fs/read.js";
import type { Build, OutputFile } from "../model/build.js";
import { isDeclaration, isScript } from "../util/file-types.js";
import { relativeName } from "../util/paths.js";
import { platformName } from "../util/platform.js";
import { embeddedNodeName, nodeFiles } from "./embed-node.js";
import { areLinksCopyable, copyLinks, emptyFoldersOf, linkDuplicates } from "./links.js";
import { type ArchiveManifest, ARCHIVE_MANIFEST, MANIFEST_VERSION } from "./manifest.js";
import { declareModuleTypes } from "./module-types.js";
import { asNpmPackage, BUILD_FOLDER, isReadByNpmUsers } from "./npm-package.js";
import { binariesAmong, refuseForeignBinaries } from "./platform.js";
import { prepare } from "./prepare.js";
import { fileNamed, fileNameOf, scriptFor, textsOf, unscoped } from "./project.js";
import type { PackJob } from "./job.js";
import { storeForRestoring } from "./restore.js";
import { checkScripts, installScripts, keptScripts, pathsIn, pointAtBuild } from "./scripts.js";
import { pathsOf } from "./subpaths.js";
import { bytesOf, Hashes, isRegular, sortedWithFolders, withRunBit } from "./entries.js";

/** Turns a build into what an archive holds, one step after another. */
export class Contents {
  readonly messages: Diagnostic[] = [];
  readonly hashes = new Hashes();
  files: OutputFile[];
  /** The source files of the ES modules that Node can still tell only by their syntax. */
  untypedEsModules: string[] = [];
  readonly #warn = (message: Diagnostic): void => void this.messages.push(message);
  readonly #folder: string;
  /** Each entry's script, by its name in the archive. */
  readonly #built: string[];
  #main: string;
  #scripts: Record<string, string> = {};
  #commands: string[] = [];
  #exported: string[] = [];
  /** The files that the install scripts run. */
  #installers: string[] = [];

  constructor(
    private readonly job: PackJob,
    private readonly build: Build,
  ) {
    this.#folder = job.format === "tgz" ? `${BUILD_FOLDER}/` : "";
    this.#built = build.scripts.map((script) => this.#folder + script);
    this.#main = this.#built[0];
    this.files = build.files
      .filter(
        (file) =>
          file.kind !== "generated" ||
          file.name !== ".gitignore" ||
          String(file.content) !== GITIGNORE,
      )
      .map((file) => ({ ...file, name: this.#folder + file.name }));
  }

  /**
   * `stage` is an empty folder for the user's command, which lasts until the archive is written.
   */
  async complete(stage: string | undefined): Promise<ArchiveManifest> {
    const { project, subpaths, options, format, node } = this.job;
    const { platform } = options;
    const scripts = this.#pointScriptsAtBuild();
    this.#scripts = keptScripts(scripts);
    if (subpaths) {
      const { build, files } = this;
      const bound =
        node || binariesAmong(files, platform).some(({ foreign }) => !foreign)
          ? platform
          : undefined;
      this.files = asNpmPackage(
        { project, subpaths, options, build, files, scripts, platform: bound },
        this.#warn,
      );
    } else this.#declareModuleTypes();
    if (stage) await this.#prepare(fs.realpathSync(stage));
    if (format === "tgz") this.#readPackage();
    this.files = sortedWithFolders(
      this.files.filter(({ name }) => name !== ARCHIVE_MANIFEST).map(withRunBit),
    );
    const binaries = binariesAmong(this.files, platform);
    this.messages.push(
      ...refuseForeignBinaries({ files: this.files, warnings: [] }, platform, binaries),
      ...checkScripts(this.#scripts, project, this.#names()),
    );
    const hasBinaries = node !== undefined || binaries.some(({ foreign }) => !foreign);
    await this.#settleLinks();
    if (node)
      this.files.push(
        ...nodeFiles(node, platform, fileNameOf(unscoped(project.name)), this.#main, this.#names()),
      );
    this.files = sortedWithFolders(this.files);
    return {
      formatVersion: MANIFEST_VERSION,
      name: project.name,
      version: project.version,
      main: this.#main,
      scripts: this.#scripts,
      platform: hasBinaries ? platformName(platform) : undefined,
      node: node && embeddedNodeName(platform),
      startsInArchive: this.build.readFromWorkingFolder.length > 0 || undefined,
      entries: this.files.map((file) => this.hashes.describe(file)),
    };
  }

  #names(): Set<string> {
    return new Set(this.files.map(({ name }) => name));
  }

  #declareModuleTypes(): void {
    const sources = this.build.scriptFacts.flatMap(({ untypedEsModules }) => untypedEsModules);
    const { files, untyped } = declareModuleTypes(this.files, sources);
    this.files = files;
    this.untypedEsModules = untyped;
  }

  #pointScriptsAtBuild(): Record<string, string> {
    const { project, options, format } = this.job;
    const names = this.#names();
    const copies = new Map(
      this.files.flatMap((file) => (file.kind === "copied" ? [[file.source, file.name]] : [])),
    );
    const archiveNameOf = (written: string, isRun: boolean): string | undefined => {
      // Any other argument counts as a path only if it looks like one: `config.json`, `./public`.
      if (!isRun && !/\.\w+$|^\.\/./.test(written)) return undefined;
      const script = scriptFor(project, written, options.entries, this.#built);
      const file = fileNamed(project, written);
      if (script || !file) return script;
      const facade = this.#folder + relativeName(project.root, file);
      return copies.get(file) ?? (names.has(facade) ? facade : undefined);
    };
    const given = project.packageJson.scripts;
    const scripts: Record<string, string> = {};
    for (const [name, command] of Object.entries(keptScripts(given)))
      scripts[name] = pointAtBuild(command, archiveNameOf);
    for (const { name, command, file } of format === "tgz" ? installScripts(given) : []) {
      if (archiveNameOf(file, true)) scripts[name] = pointAtBuild(command, archiveNameOf);
      else if (fileNamed(project, file)) this.#warn(archiveWarnings.droppedScript(name, file));
    }
    return scripts;
  }

  async #prepare(stage: string): Promise<void> {
    const { prepare: command, project, out, options } = this.job;
    this.files = await prepare(this.files, command!, stage, {
      NCC_SOURCE_DIR: project.root,
      NCC_STAGE_DIR: stage,
      NCC_DESTINATION: out,
      NCC_PLATFORM: platformName(options.platform),
    });
  }

  /** A package runs as its package.json says, which the user's command may have edited. */
  #readPackage(): void {
    const file = this.files.filter(isRegular).find(({ name }) => name === "package.json");
    const { main, scripts, bin, exports } = file
      ? parsePackageJson(file.name, bytesOf(file))
      : ({} as Record<string, unknown>);
    if (typeof main === "string" && this.#names().has(path.posix.normalize(main)))
      this.#main = path.posix.normalize(main);
    this.#scripts = keptScripts(scripts);
    this.#installers = installScripts(scripts).map((each) => each.file);
    this.#exported = pathsOf(exports, this.job.options.conditions).map((each) =>
      path.posix.normalize(each),
    );
    this.#commands = textsOf(bin).map(([, script]) => path.posix.normalize(script));
  }

  async #settleLinks(): Promise<void> {
    const { files, hashes } = this;
    const { format } = this.job;
    const dropped = format === "tgz" ? emptyFoldersOf(files) : [];
    // npm installs a .gitignore as .npmignore.
    const renamed =
      format === "tgz"
        ? [...this.#names()].filter((name) => path.posix.basename(name) === ".gitignore")
        : [];
    const mode =
      this.job.links ??
      (areLinksCopyable(files) && !dropped.length && !renamed.length ? "copy" : "restore");
    if (mode === "keep") this.files = linkDuplicates(files, hashes);
    else if (mode === "copy") {
      this.files = copyLinks(files, this.#warn);
      this.messages.push(
        ...dropped.map(archiveWarnings.emptyFolder),
        ...renamed.map(archiveWarnings.renamedFile),
      );
    } else {
      const named = [
        ...Object.values(this.#scripts).flatMap(pathsIn),
        ...this.#installers,
        ...this.#exported,
      ];
      const metadata = format === "tgz" ? [...this.#names()].filter(isReadByNpmUsers) : [];
      const scripts = [
        ...this.#built,
        this.#main,
        ...named.filter((name) => isScript(name) && !isDeclaration(name)),
      ];
      this.files = await storeForRestoring(
        files,
        scripts,
        [...named, ...metadata, ...this.#commands],
        hashes,
        this.build.readFromWorkingFolder.length > 0,
      );
    }
  }
}
