import fs from "node:fs";
import path from "node:path";
import { isAllowed, judge } from "../diagnostics/allow.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { exeErrors, exeNotes, exeWarnings } from "../diagnostics/exe-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { DiagnosticLog } from "../diagnostics/log.js";
import { hashOnDisk } from "../fs/content-hash.js";
import { writing } from "../fs/errors.js";
import { isFile, readPackageJson, realPath } from "../fs/read.js";
import { withTempFolder } from "../fs/temp-folder.js";
import { moveAllIntoPlace, writeParts } from "../fs/write.js";
import { type Build, generated } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import { sharedLibraries } from "../node-binary/inspect.js";
import { type NodeBinary, NodeProvider } from "../node-binary/provider.js";
import { NodeStore } from "../node-binary/store.js";
import { defaultCacheFolder, registryFolderOf } from "../options/resolve.js";
import { refuseForeignBinaries } from "../pack/platform.js";
import type { Json } from "../util/json.js";
import { isHost, targetName } from "../util/platform.js";
import { backUp } from "../write/backup.js";
import { refuseWrongAbi } from "./abi.js";
import { makeBlob } from "./blob.js";
import { compiledLoader, remakeCodeCaches, toBytecode } from "./code-cache.js";
import { inject, signAdHoc } from "./inject.js";
import { includedFiles, isBookkeeping, needsOf } from "./needs.js";
import { fitForWindows, packFiles, type Payload } from "./payload.js";
import { type PkgKey, readPkgKey } from "./pkg-key.js";
import type { ExeSettings } from "./settings.js";
import { checkSnapshotRequest, codeForSnapshot, makeSnapshotBlob } from "./snapshot.js";
import {
  chooseTargets,
  defaultName,
  folderNamedBy,
  isEarlierOutput,
  refuseOverwrite,
  type ExeTarget,
} from "./targets.js";
import type { Executable, ExeResult } from "./types.js";
import { valueFlagsOf } from "./value-flags.js";
import { readIcon, versionInfoOf } from "./windows.js";

/**
 * In older versions, code from V8's cache has no folder in stack traces, and cannot `import()` from
 * text that it evaluates. So there it takes `--v8-cache`.
 */
const OLDEST_NODE_TO_CACHE = 22;

/** How the command and the API each build, and show progress. */
export interface ExeHooks {
  build(options: BuildOptions): Promise<Build>;
  progress(stage: string): void;
}

/** All that one executable is made from. */
interface Ingredients extends ExeTarget {
  options: BuildOptions;
  build: Build;
  runtime: NodeBinary;
}

/**
 * Licences must be readable without running the program, and a bare name could be the project's own
 * licence.
 */
const licenceFileOf = (executable: string, name: string): string =>
  `${executable}.${path.basename(name)}`;

/** One request for executables: a build for each target, and then each one's file. */
export class ExeJob {
  readonly #warnings: Diagnostic[] = [];
  readonly #packageJson: Json;
  readonly #pkg: PkgKey;
  readonly #targets: ExeTarget[];
  readonly #store: NodeStore;
  readonly #nodes: NodeProvider;

  constructor(
    input: string,
    private readonly options: BuildOptions,
    private readonly settings: ExeSettings,
    private readonly hooks: ExeHooks,
  ) {
    const { projectRoot, cache } = options;
    // A package's command may lie in a folder that has a package.json of its own.
    const named = folderNamedBy(input);
    const root = named && isFile(path.join(named, "package.json")) ? named : projectRoot;
    this.#packageJson = readPackageJson(path.join(root, "package.json")) ?? {};
    this.#pkg = readPkgKey(this.#packageJson, root);
    const name = defaultName(input, this.#packageJson, options);
    this.#targets = chooseTargets(settings, this.#pkg, name, this.#warnings);
    this.#store = new NodeStore(cache ? cache.folder : defaultCacheFolder());
    this.#nodes = new NodeProvider(this.#store, registryFolderOf(options), hooks.progress);
  }

  /** The executables to be written. */
  get files(): string[] {
    return this.#targets.map(({ file }) => file);
  }

  /** No executable takes its name until all are whole. */
  async run(): Promise<ExeResult> {
    this.#checkRequest();
    const icon = this.settings.icon ? await readIcon(this.settings.icon) : undefined;
    const built: Ingredients[] = [];
    for (const target of this.#targets) built.push(await this.#gather(target));
    const judged = judge(this.#warnings.splice(0), this.options, "exe");

    const folder = path.dirname(this.#targets[0].file);
    const executables = await withTempFolder(async (staging) => {
      const stagedAs = (file: string): string => path.join(staging, path.basename(file));
      const made: Executable[] = [];
      for (const each of built) made.push(await this.#write(each, icon, stagedAs(each.file)));
      this.#backUpLicences(staging, folder);
      const names = fs.readdirSync(staging);
      moveAllIntoPlace(new Map(names.map((name) => [stagedAs(name), path.join(folder, name)])));
      return made;
    }, folder);
    const messages = new DiagnosticLog();
    for (const { build } of built) messages.add(...build.warnings, ...build.notes);
    messages.add(
      ...judged.warnings,
      ...judged.notes,
      ...this.#warnings.filter((each) => !isAllowed(each, this.options)),
    );
    return { executables, ...messages.byLevel };
  }

  /**
   * Copies a file such as `app.licenses.txt` before it is replaced. Beside an earlier `app` it is
   * most likely ours, and the copy gets no warning.
   */
  #backUpLicences(staging: string, folder: string): void {
    const { license } = this.options;
    if (!license) return;
    for (const file of this.files) {
      const name = licenceFileOf(path.basename(file), license);
      const licence = path.join(folder, name);
      if (!isFile(licence) || hashOnDisk(licence) === hashOnDisk(path.join(staging, name)))
        continue;
      const warning = backUp(folder, [name]);
      if (!isEarlierOutput(file)) this.#warnings.push(warning);
    }
  }

  #checkRequest(): void {
    const { bytecode, icon, versionInfo, nodeBinary } = this.settings;
    const { entries, configFiles } = this.options;
    const inputs = [
      process.execPath,
      nodeBinary,
      icon,
      ...configFiles,
      ...entries.map(({ file }) => file),
    ];
    for (const file of this.files)
      refuseOverwrite(file, inputs.filter((each) => each !== undefined).map(realPath));
    if (this.settings.snapshot) {
      checkSnapshotRequest(
        this.settings,
        this.options,
        this.#targets.map(({ platform }) => platform),
      );
      this.#warnings.push(exeNotes.snapshot());
    }
    const foreign = this.#targets.find(({ platform }) => !isHost(platform));
    if (bytecode && foreign) {
      const name = targetName(foreign.platform);
      throw new BuildError(
        exeErrors.bytecode(`fits only this machine's platform, not ${name}`, `Build on ${name}.`),
      );
    }
    if (bytecode && this.options.sourceMap)
      throw new BuildError(
        exeErrors.bytecode(
          "leaves the source out, and a source map holds it",
          "Drop --source-map.",
        ),
      );
    if (
      (icon || Object.keys(versionInfo).length) &&
      !this.#targets.some(({ platform }) => platform.os === "win32")
    )
      this.#warnings.push(exeWarnings.windowsOnly());
  }

  async #gather(target: ExeTarget): Promise<Ingredients> {
    const { platform, file } = target;
    const given = this.options;
    const { assets, scripts, exclude } = this.#pkg;
    if (given.v8cache && !isHost(platform))
      this.#warnings.push(exeWarnings.noCodeCache(targetName(platform)));
    // A program that lists its own folder must not ship the executables of the last run.
    const earlier = this.#targets
      .filter((each) => isEarlierOutput(each.file))
      .map((each) => ({ text: `./${path.basename(each.file)}`, folder: path.dirname(each.file) }));
    const options: BuildOptions = {
      ...given,
      // `process.argv[1]` names the script of a program that unpacks, and help texts take their
      // name from there.
      entries: [{ ...given.entries[0], name: target.name }],
      format: this.settings.snapshot ? "cjs" : given.format,
      platform,
      omitsDeclarations: true,
      isSnapshot: this.settings.snapshot,
      startsIn: this.settings.chdir ? "exe-folder" : "exe-user",
      v8cache: this.#usesCodeCache(target),
      // The cache is made again if the executable has another Node, or baked flags.
      v8cacheNode: undefined,
      include: [...given.include, ...assets, ...scripts],
      exclude: [...given.exclude, ...exclude, ...earlier],
    };
    const build = await this.#build(options);
    this.#warnings.push(...refuseForeignBinaries(build, platform));
    if (!this.settings.chdir && build.readFromWorkingFolder.length)
      this.#warnings.push(exeNotes.ownFolder(build.readFromWorkingFolder));
    const sources = build.sources.map((source) => source.file);
    refuseOverwrite(file, sources);
    const runtime = await this.#nodeFor(target);
    if (runtime.file === process.execPath && sharedLibraries().length)
      this.#warnings.push(exeWarnings.sharedRuntime(sharedLibraries()));
    await refuseWrongAbi(build.files, runtime);
    return { ...target, options, build, runtime };
  }

  #usesCodeCache({ platform, node }: ExeTarget): boolean {
    const { bytecode, snapshot } = this.settings;
    const { v8cache, sourceMap, banner } = this.options;
    const isNewEnough = parseInt(node ?? process.versions.node) >= OLDEST_NODE_TO_CACHE;
    // `--enable-source-maps` passes over cached code, and a banner's variables are out of its reach.
    const changesNothing = isNewEnough && !snapshot && !sourceMap && !banner;
    return bytecode || (isHost(platform) && (v8cache ?? changesNothing));
  }

  /** pkg lets a pattern match nothing, so one of its patterns is dropped with a warning. */
  async #build(options: BuildOptions): Promise<Build> {
    try {
      return await this.hooks.build(options);
    } catch (thrown) {
      const isUnmatched = thrown instanceof BuildError && thrown.code === "no-match";
      const unmatched = isUnmatched ? thrown.diagnostics[0].subject : undefined;
      const idle = [...this.#pkg.assets, ...this.#pkg.scripts].find(
        (pattern) => options.include.includes(pattern) && pattern.text === unmatched,
      );
      if (!idle) throw thrown;
      this.#warnings.push(exeWarnings.idlePkgPattern(idle.text));
      return this.#build({
        ...options,
        include: options.include.filter((pattern) => pattern !== idle),
      });
    }
  }

  #nodeFor({ platform, node }: ExeTarget): Promise<NodeBinary> {
    const { nodeBinary } = this.settings;
    if (nodeBinary) return this.#nodes.fromFile(nodeBinary, platform, node!);
    const alike = this.#targets
      .filter((target) => target.node === node)
      .map((target) => target.platform);
    return this.#nodes.official(platform, node, alike);
  }

  async #pack(build: Build, options: BuildOptions, { hostFile }: NodeBinary): Promise<Payload> {
    const { bytecode, compression, nodeOptions } = this.settings;
    const chdir = this.settings.chdir || build.readFromWorkingFolder.length > 0;
    const [script] = build.scripts;
    const { unpacks, spawns, readsAssets } = needsOf(build, options);
    let files = unpacks ? build.files : build.files.filter((file) => !isBookkeeping(file, options));
    if (bytecode) files = await toBytecode(files, script, hostFile, options.banner);
    else if (options.v8cache) {
      const flags = [...nodeOptions, ...options.v8cacheFlags];
      if (hostFile !== process.execPath || nodeOptions.length)
        files = await remakeCodeCaches(files, { node: hostFile, flags });
      if (!unpacks)
        files = files.map((file) =>
          file.name === script ? generated(script, compiledLoader(options.banner)) : file,
        );
    }
    if (options.platform.os === "win32") files = fitForWindows(files);
    const patterns = [...this.options.include, ...this.#pkg.assets];
    // `getAsset` needs included files stored plainly, which would undo --compress and --bytecode.
    // With those, they are stored so only if the program loads `node:sea`.
    const included = includedFiles(
      build,
      readsAssets || !(compression || bytecode) ? patterns : [],
    );
    const valueFlags = await valueFlagsOf(hostFile);
    return packFiles(files, included, {
      script,
      compression,
      unpacks,
      chdir,
      spawns,
      nodeOptions,
      valueFlags,
    });
  }

  async #makeBlob({
    build,
    options,
    runtime,
    name,
  }: Ingredients): Promise<{ blob: Buffer; unpacks: boolean }> {
    if (this.settings.snapshot) {
      const code = codeForSnapshot(build, options);
      this.hooks.progress("running the program for its snapshot");
      return { blob: await makeSnapshotBlob(code, name, runtime), unpacks: false };
    }
    const payload = await this.#pack(build, options, runtime);
    return { blob: await makeBlob(payload, runtime), unpacks: payload.manifest.unpacks };
  }

  async #write(
    ingredients: Ingredients,
    icon: Buffer | undefined,
    staged: string,
  ): Promise<Executable> {
    const { platform, file, options, build, runtime } = ingredients;
    this.hooks.progress(`making the executable for ${targetName(platform)}`);
    const { blob, unpacks } = await this.#makeBlob(ingredients);
    const versionInfo = { ...versionInfoOf(this.#packageJson, file), ...this.settings.versionInfo };
    const windows = platform.os === "win32" ? { icon, versionInfo } : undefined;
    const parts = await inject(runtime.file, blob, windows, this.#store);
    writing(file, () => writeParts(staged, parts, 0o755));
    const licences = build.files.find(({ name }) => name === options.license);
    if (licences?.kind === "generated")
      writing(file, () => fs.writeFileSync(licenceFileOf(staged, licences.name), licences.content));
    if (platform.os === "darwin" && !(await signAdHoc(staged)))
      this.#warnings.push(exeWarnings.unsigned(file));
    const { size } = fs.statSync(staged);
    return { file, platform: targetName(platform), node: runtime.version, size, unpacks };
  }
}
