import path from "node:path";
import { errors } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import type { TrackedFs } from "../fs/tracked-fs.js";
import type { BuildOptions } from "../model/options.js";
import type { WorkCache } from "../model/work-cache.js";
import { findPnp, type Pnp } from "../resolve/pnp.js";
import type { FileSelection, Tsconfig, Tsconfigs } from "../resolve/tsconfig.js";
import { isDeclaration, isTypeScript } from "../util/file-types.js";
import { groupBy } from "../util/lists.js";
import { isInstalled } from "../util/paths.js";
import { CheckRunner } from "./check-runner.js";
import { type DataTypes, dataTypesOf, withRealSpecifiers } from "./data-types.js";
import { describeProblem, type RightCaseOf } from "./describe-problem.js";
import { includedFiles } from "./included.js";
import { checkersFor, type ProjectCompiler, projectSettings } from "./project-compiler.js";
import type { CheckRequest, CheckResult, TypeProblem } from "./protocol.js";
import { emitSettings } from "./settings.js";

/** The name under which the check reads the types of text and bytes imports. It is on no disk. */
const DATA_TYPES = "nodecc-data.d.ts";

/** Where a project without a tsconfig.json keeps its global declarations. */
function defaultSelection(folder: string): FileSelection {
  return {
    folder,
    files: [],
    include: ["*.d.ts", "src/**/*.d.ts", "types/**/*.d.ts"],
    exclude: [],
    allowJs: false,
  };
}

/**
 * tsc's errors for a module or a well-known global that has no declarations, such as "Cannot find
 * name 'require'".
 */
const MISSING_TYPES = [
  2307, 2580, 2581, 2582, 2591, 2592, 2593, 2688, 2867, 2868, 2882, 7016, 7026,
];
/** Its errors for any unknown name, property or namespace. */
const UNKNOWN_NAME = [2304, 2339, 2503, 2552];
const NAME_FROM_TYPES =
  /'(?:__dirname|__filename|global|exports|setImmediate|clearImmediate|BufferEncoding|NodeJS|ImportMeta|ErrorConstructor|React)'/;

/** Complaints about names and modules that some missing @types package would have declared. */
function isAboutMissingTypes({ number, message }: TypeProblem): boolean {
  return (
    MISSING_TYPES.includes(number) ||
    (UNKNOWN_NAME.includes(number) && NAME_FROM_TYPES.test(message))
  );
}

/**
 * Checks types beside the bundling, in a thread or a process, by the project's own TypeScript where
 * it has one. With the task "emit" it only compiles the files that need types, and under `-t` only
 * for their decorator metadata.
 */
export class TypeCheck {
  readonly compiled: CheckResult["compiled"] = {};
  readonly declarations: CheckResult["declarations"] = {};
  readonly #covered = new Map<Tsconfig | undefined, Set<string>>();
  readonly #problems: Diagnostic[] = [];
  /**
   * Files of other tsconfigs, or of none, that are sound as part of an entry's project. That is all
   * that tsc asks.
   */
  readonly #accepted = new Set<string | undefined>();
  readonly #stop = new AbortController();
  readonly #runner: CheckRunner;
  readonly #pnp: Pnp | undefined;
  #queue: Promise<void> = Promise.resolve();

  constructor(
    private readonly options: BuildOptions,
    private readonly task: "check" | "emit",
    private readonly trackedFs: TrackedFs,
    private readonly tsconfigs: Tsconfigs,
    private readonly isCommonJs: (file: string) => boolean,
    private readonly rightCaseOf: RightCaseOf,
    work: WorkCache | undefined,
  ) {
    this.#runner = new CheckRunner(trackedFs, work, options.outDir, this.#stop.signal);
    this.#pnp = findPnp(options.projectRoot);
  }

  get problems(): Diagnostic[] {
    return this.#problems.filter(({ place }) => !this.#accepted.has(place?.file));
  }

  /** Starts checking the files that no earlier check has covered. */
  add(files: string[]): void {
    const own = files.filter((file) => isTypeScript(file) && !isInstalled(file));
    for (const [config, group] of groupBy(own, (file) => this.tsconfigs.of(file))) {
      const run = (): Promise<void> => this.#check(config, group);
      this.#queue = this.#covered.size ? this.#queue.then(run) : run();
      // The failure is reported by `finished`, unless the build fails first for a reason of its
      // own.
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
    if (!this.options.typeCheck && !emitSettings(config?.options).emitDecoratorMetadata) return;
    const request = this.#requestFor(config, roots);
    const isOurs = (file: string): boolean =>
      !isInstalled(file) && this.tsconfigs.of(file) === config;
    const entryConfigs = new Set(this.options.entries.map(({ file }) => this.tsconfigs.of(file)));
    // A referenced project answers for its own files, and so does another entry's.
    const vouches = (file: string): boolean =>
      config?.hasReferences === false &&
      entryConfigs.has(config) &&
      !entryConfigs.has(this.tsconfigs.of(file));
    const result = await this.#checkInRounds(
      config,
      request,
      (file) => isOurs(file) || vouches(file),
    );

    const faulty = new Set(result.problems.map(({ at }) => at?.file));
    for (const file of result.reached) {
      covered.add(file);
      if (vouches(file) && !faulty.has(file)) this.#accepted.add(file);
    }
    for (const [file, script] of Object.entries(result.compiled))
      if (isOurs(file)) this.compiled[file] = script;
    Object.assign(this.declarations, result.declarations);
    const textOf = (file: string): string =>
      request.texts[file] ?? this.trackedFs.readText(file, true);
    for (const problem of result.problems) {
      if (problem.at && !isOurs(problem.at.file)) continue;
      const diagnostic = describeProblem(problem, textOf, this.rightCaseOf);
      if (!this.#problems.some((earlier) => JSON.stringify(earlier) === JSON.stringify(diagnostic)))
        this.#problems.push(diagnostic);
    }
  }

  #requestFor(config: Tsconfig | undefined, roots: string[]): CheckRequest {
    const { entries, projectRoot } = this.options;
    const emitOnly = this.task === "emit";
    const settings = projectSettings(config, this.trackedFs, this.#pnp);
    const isIsolated = settings.verbatimModuleSyntax || Boolean(config?.options.isolatedModules);
    const followsTsc = Boolean(settings.tscFormat) && !isIsolated && roots.some(this.isCommonJs);
    const isOfEntry = config === this.tsconfigs.of(entries[0].file);
    return {
      tsconfig: config?.file,
      projectRoot,
      pnp: this.#pnp?.file,
      roots,
      included: [],
      texts: Object.fromEntries(
        entries.flatMap(({ file, text }) => (text === undefined ? [] : [[file, text]])),
      ),
      emit: { settings, followsTsc },
      emitOnly,
      declarations: !emitOnly && isOfEntry && Boolean(config?.options.declaration),
    };
  }

  /**
   * Most programs pass with only the files that plainly declare globals, and that check is the
   * cheapest. One that does not is checked with all of the project's files, and what still fails
   * then is put to tsc as the user runs it.
   */
  async #checkInRounds(
    config: Tsconfig | undefined,
    request: CheckRequest,
    counts: (file: string) => boolean,
  ): Promise<CheckResult> {
    const { roots, texts, projectRoot } = request;
    const isOnDisk = !roots.some((root) => root in texts);
    const folder = path.dirname(roots[0]);
    let { checker, confirmer } = checkersFor(folder, isOnDisk, this.trackedFs, this.#pnp);
    const knowsAllTypes = config && (checker || !this.#pnp);
    let data: DataTypes | undefined;
    const checkWith = async (round: string, included: string[]): Promise<CheckResult> => {
      const declared = data && { [path.join(projectRoot, DATA_TYPES)]: data.declarations };
      const question = {
        ...request,
        included: [...included, ...Object.keys(declared ?? {})],
        texts: { ...texts, ...declared, ...data?.texts },
      };
      const answer = await this.#runner.check(checker, config, question, round);
      const result = data ? withRealSpecifiers(answer, data) : answer;
      const problems = result.problems.filter(
        (problem) =>
          (!problem.at || counts(problem.at.file)) &&
          !data?.isFalseError(problem) &&
          (knowsAllTypes || !isAboutMissingTypes(problem)),
      );
      return { ...result, problems };
    };

    const entries = this.options.entries.map(({ file }) => file);
    const files = includedFiles(
      config?.selection ?? defaultSelection(projectRoot),
      this.trackedFs,
      entries,
    );
    const globals = files.filter((file) => this.#declaresGlobals(file));
    let result = await checkWith("with globals", globals);
    if (request.emitOnly) return { ...result, problems: [] };
    const textOf = (file: string): string => texts[file] ?? this.#runner.textOf(file);
    data = dataTypesOf(result.reached, textOf, this.options.loaders);
    const changesTexts = Object.keys(data?.texts ?? {}).length > 0;
    if (changesTexts) ({ checker } = checkersFor(folder, false, this.trackedFs, this.#pnp));
    if (changesTexts || (data && result.problems.length))
      result = await checkWith("with data", globals);
    const held = new Set(result.read.map((file) => path.resolve(file)));
    if (result.problems.length && !files.every((file) => held.has(file)))
      result = await checkWith("with all files", files);
    // tsc by itself refuses imports of data, so it cannot judge a program that has them.
    if (config && ((result.problems.length && !data) || result.refusal))
      result = await this.#confirm(confirmer, request, result);
    if (result.refusal)
      throw new BuildError(
        errors.badTsconfig(config?.file ?? "the default TypeScript options", result.refusal),
      );
    return result;
  }

  /** A miss costs only time: the program is then checked with all files. */
  #declaresGlobals(file: string): boolean {
    return (
      isDeclaration(file) ||
      /\bdeclare\s+(?:global\b|module\s*["'])/.test(this.#runner.textOf(file))
    );
  }

  /** Keeps the problems that `tsc --noEmit` finds too. */
  async #confirm(
    compiler: ProjectCompiler | undefined,
    request: CheckRequest,
    ours: CheckResult,
  ): Promise<CheckResult> {
    const roots = ours.refusal
      ? ours.reached
      : [...new Set(ours.problems.flatMap(({ at }) => at?.file ?? []))];
    const theirs = await this.#runner.checkAsTsc(compiler, { ...request, roots });
    if (theirs.refusal) return ours;
    if (ours.refusal) return { ...ours, refusal: undefined, problems: theirs.problems };
    const positionOf = ({ at }: TypeProblem): string => `${at?.file}:${at?.start}`;
    const confirmed = new Set(theirs.problems.map(positionOf));
    const agreed = ours.problems.filter(
      (problem) =>
        !problem.at || problem.at.file in request.texts || confirmed.has(positionOf(problem)),
    );
    // A false error may have hidden a true one in the same file.
    const explained = new Set(agreed.map(({ at }) => at?.file));
    return {
      ...ours,
      problems: [...agreed, ...theirs.problems.filter(({ at }) => !explained.has(at?.file))],
    };
  }
}
