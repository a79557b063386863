import fs from "node:fs";
import path from "node:path";
import { ancestorsOf, isInstalled } from "../assets/paths.js";
import { findPnp, type Pnp } from "../bundle/pnp.js";
import { errors } from "../diagnostics/catalogue.js";
import { type Diagnostic, placeAt } from "../diagnostics/diagnostic.js";
import { binFile } from "../options/input.js";
import { decode, isRecord, parseManifest, readBytes } from "../options/text.js";
import type { BuildOptions } from "../options/types.js";
import type { Inputs } from "../output/inputs.js";
import { checkInThread } from "./check-thread.js";
import { checkNatively } from "./native-check.js";
import type { CheckRequest, CheckResult, TypeProblem } from "./protocol.js";
import { compilerOptionsFor, emitSettings } from "./transpile.js";
import { isDeclaration, isTypeScript, type Tsconfig, type Tsconfigs } from "./tsconfig.js";

/** Complaints about names and modules that some missing @types package would have declared. */
function isAboutMissingTypes({ number, message }: TypeProblem): boolean {
  if ([2307, 2580, 2581, 2582, 2591, 2592, 2593, 2688, 2867, 2868, 2882, 7016, 7026].includes(number)) return true;
  return (
    [2304, 2339, 2503, 2552].includes(number) &&
    /'(?:__dirname|__filename|global|exports|setImmediate|clearImmediate|BufferEncoding|NodeJS|ImportMeta|ErrorConstructor|React)'/.test(
      message,
    )
  );
}

/** Checks types beside the bundling, in a thread or a process, by the project's own TypeScript where it has one. */
export class TypeCheck {
  readonly problems: Diagnostic[] = [];
  readonly compiled: CheckResult["compiled"] = {};
  readonly declarations: CheckResult["declarations"] = {};
  readonly #covered = new Map<Tsconfig | undefined, Set<string>>();
  readonly #stop = new AbortController();
  readonly #pnp: Pnp | undefined;
  #queue: Promise<void> = Promise.resolve();

  constructor(
    private readonly options: BuildOptions,
    private readonly inputs: Inputs,
    private readonly tsconfigs: Tsconfigs,
  ) {
    this.#pnp = findPnp(options.projectRoot);
  }

  /** Starts checking the files that no earlier check has covered. */
  add(files: string[]): void {
    const own = files.filter((file) => isTypeScript(file) && !isInstalled(file));
    for (const config of new Set(own.map((file) => this.tsconfigs.of(file)))) {
      const run = (): Promise<void> =>
        this.#check(
          config,
          own.filter((file) => this.tsconfigs.of(file) === config),
        );
      this.#queue = this.#covered.size ? this.#queue.then(run) : run();
      // The failure is reported by `finished`, unless the build fails first for a reason of its own.
      this.#queue.catch(() => undefined);
    }
  }

  finished(): Promise<void> {
    return this.#queue;
  }

  close(): void {
    this.#stop.abort();
  }

  async #check(config: Tsconfig | undefined, files: string[]): Promise<void> {
    const covered = this.#covered.get(config) ?? new Set();
    this.#covered.set(config, covered);
    const roots = files.filter((file) => !covered.has(file));
    if (!roots.length || this.#stop.signal.aborted) return;
    const settings = emitSettings(config?.options);
    const withMap = Boolean(this.options.sourceMap);
    const texts = Object.fromEntries(
      this.options.entries.flatMap(({ file, text }) => (text === undefined ? [] : [[file, text]])),
    );
    const found = this.#projectCompiler(path.dirname(roots[0]));
    // The native compiler reads only what is on the disk.
    const own = found?.tsc && (this.#pnp || roots.some((root) => root in texts)) ? undefined : found;
    const seesPackages = !this.#pnp || own !== undefined;
    const request: CheckRequest = {
      compiler: own?.folder,
      tsconfig: config?.file,
      projectRoot: this.options.projectRoot,
      outDir: this.options.outDir,
      pnp: this.#pnp?.file,
      roots,
      texts,
      emit: {
        module: compilerOptionsFor(settings, "module", withMap),
        commonjs: compilerOptionsFor(settings, "commonjs", withMap),
      },
      declarations: Boolean(config?.options.declaration) && config === this.tsconfigs.of(this.options.entries[0].file),
    };
    const result = own?.tsc
      ? await this.#checkNatively(own.tsc, request, settings.emitDecoratorMetadata)
      : await checkInThread(request, own?.version, this.#stop.signal);

    for (const file of result.read.map((each) => path.resolve(each))) {
      covered.add(file);
      if (fs.existsSync(file)) this.inputs.note(file);
    }
    for (const missed of result.missed) this.inputs.lstat(path.resolve(missed));
    for (const folder of result.listed) this.inputs.list(path.resolve(folder));
    const isOurs = (file: string): boolean => !isInstalled(file) && this.tsconfigs.of(file) === config;
    for (const [file, scripts] of Object.entries(result.compiled)) if (isOurs(file)) this.compiled[file] = scripts;
    Object.assign(this.declarations, result.declarations);
    for (const problem of result.problems) {
      const { number, message, at } = problem;
      if ((at && !isOurs(at.file)) || (!(config && seesPackages) && isAboutMissingTypes(problem))) continue;
      const diagnostic = errors.type(
        number,
        message,
        at && placeAt(at.file, texts[at.file] ?? decode(at.file, readBytes(at.file), true), at.start, at.end),
      );
      if (!this.problems.some((earlier) => JSON.stringify(earlier) === JSON.stringify(diagnostic)))
        this.problems.push(diagnostic);
    }
  }

  /** The few files that need types to compile are left to the built-in compiler, which has the API for it. */
  async #checkNatively(tsc: string, request: CheckRequest, hasMetadata: boolean): Promise<CheckResult> {
    const result = await checkNatively(tsc, request, this.#stop.signal);
    const mayNeedTypes =
      hasMetadata ||
      result.read.some((file) => isDeclaration(file) && fs.readFileSync(file, "latin1").includes("const enum"));
    if (mayNeedTypes)
      result.compiled = (
        await checkInThread(
          { ...request, compiler: undefined, declarations: false, emitOnly: true },
          undefined,
          this.#stop.signal,
        )
      ).compiled;
    return result;
  }

  #projectCompiler(from: string): { folder: string; version: string; tsc?: string } | undefined {
    const file = [
      this.#pnp?.locate(from, "typescript") ?? [],
      ancestorsOf(from).map((folder) => path.join(folder, "node_modules", "typescript")),
    ]
      .flat()
      .map((folder) => path.join(folder, "package.json"))
      .find((each) => this.inputs.isFile(each));
    if (!file) return undefined;
    const manifest = parseManifest(file, this.inputs.read(file));
    const [folder, version] = [path.dirname(file), String(manifest.version)];
    const major = Number.parseInt(version);
    if (major < 7) return major >= 5 ? { folder, version } : undefined;
    return {
      folder,
      version,
      tsc: path.join(folder, binFile({ ...manifest, name: isRecord(manifest.bin) ? "tsc" : "" }) ?? "bin/tsc"),
    };
  }
}
