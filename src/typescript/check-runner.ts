import path from "node:path";
import type { TrackedFs } from "../fs/tracked-fs.js";
import type { WorkCache } from "../model/work-cache.js";
import type { Tsconfig } from "../resolve/tsconfig.js";
import { isScript, isTypeScript } from "../util/file-types.js";
import { memoize } from "../util/memoize.js";
import { relativeName } from "../util/paths.js";
import { checkInThread } from "./check-thread.js";
import type { NativeTask } from "./native-check.js";
import type { ProjectCompiler } from "./project-compiler.js";
import type { CheckRecord, CheckRequest, CheckResult } from "./protocol.js";
import { recordReads, withoutOutputs } from "./reads.js";

const native = (): typeof import("./native-check.js") => require("./native-check.js");

const NO_RECORD: CheckRecord = { buildInfo: "", declarations: {} };

/** What the cache holds of a check. */
interface Stored {
  record: CheckRecord;
  untyped: string;
}

/**
 * The JavaScript without types that imports lead to. TypeScript's record does not hold it, and so
 * would keep "Cannot find module" after such a package is installed.
 */
function untypedFilesOf({ found, read }: CheckResult, projectRoot: string): string {
  const inProgram = new Set(read);
  const untyped = found.filter(
    (file) => isScript(file) && !isTypeScript(file) && !inProgram.has(file),
  );
  const names = untyped.map((file) => relativeName(projectRoot, path.resolve(file)));
  return [...new Set(names)].sort().join("\n");
}

/**
 * TypeScript compares a record with the files, but with only some of the options: under an older
 * `target` it would not look at `1n` again.
 */
function recordKey(
  compiler: ProjectCompiler | undefined,
  config: Tsconfig | undefined,
  { projectRoot, roots, declarations }: CheckRequest,
  round: string,
): string {
  const root = relativeName(projectRoot, roots[0]);
  return `types ${JSON.stringify([compiler?.version, root, round, declarations, config?.options])}`;
}

function foundBy(compiler: ProjectCompiler | undefined, result: CheckResult): CheckResult {
  const problems = result.problems.map((each) => ({ ...each, foundBy: compiler?.version }));
  return { ...result, problems };
}

/**
 * Puts requests to a compiler, in a thread or a process, and enters what that has read into the
 * snapshot. Without a `compiler` it asks the built-in one.
 */
export class CheckRunner {
  readonly textOf = memoize((file: string) => this.trackedFs.readText(file, true));

  constructor(
    private readonly trackedFs: TrackedFs,
    private readonly work: WorkCache | undefined,
    private readonly outDir: string | undefined,
    private readonly signal: AbortSignal,
  ) {}

  /** `round` tells apart the programs that are made for the same roots. */
  async check(
    compiler: ProjectCompiler | undefined,
    config: Tsconfig | undefined,
    request: CheckRequest,
    round: string,
  ): Promise<CheckResult> {
    const run = async (earlier: CheckRecord | undefined): Promise<CheckResult> => {
      const result = compiler?.tsc
        ? await this.#checkNatively(compiler.tsc, config, { ...request, earlier })
        : this.#recorded(await checkInThread(compiler, { ...request, earlier }, this.signal));
      return foundBy(compiler, result);
    };
    const { work } = this;
    if (!work || request.emitOnly) return run(undefined);

    const key = recordKey(compiler, config, request, round);
    const stored = work.recall<Stored>(key);
    let result = await run(stored?.record ?? NO_RECORD);
    const untyped = untypedFilesOf(result, request.projectRoot);
    if (stored && stored.untyped !== untyped) result = await run(NO_RECORD);
    if (result.record) work.keep(key, { record: result.record, untyped } satisfies Stored);
    return result;
  }

  /** Checks as `tsc --noEmit` does. This has the last word on an error, so it takes no record. */
  async checkAsTsc(
    compiler: ProjectCompiler | undefined,
    given: CheckRequest,
  ): Promise<CheckResult> {
    const request = { ...given, asTsc: true };
    const result = compiler?.tsc
      ? await native().checkNativelyAsTsc(compiler.tsc, request, this.signal)
      : await checkInThread(compiler, request, this.signal);
    return foundBy(compiler, this.#recorded(withoutOutputs(result, this.outDir)));
  }

  #recorded(result: CheckResult): CheckResult {
    recordReads(result, this.trackedFs);
    return result;
  }

  async #checkNatively(
    tsc: string,
    config: Tsconfig | undefined,
    request: CheckRequest,
  ): Promise<CheckResult> {
    const { trackedFs, signal } = this;
    const run = async (task: NativeTask, question: CheckRequest): Promise<CheckResult> =>
      this.#recorded(await native().checkNatively(tsc, task, question, config, trackedFs, signal));
    const { emitOnly, emit } = request;
    if (emitOnly && emit.settings.emitDecoratorMetadata) return run("emit", request);
    const result = await run(emitOnly ? "list" : "check", request);

    // The command checks under the project's "module", so it takes a second run to keep imports.
    const { filesNeedingTypes } = require("./needs-types.js") as typeof import("./needs-types.js");
    if (!filesNeedingTypes(result, emit, this.textOf).length) return result;
    const emitting = { ...request, declarations: false, earlier: undefined };
    const { compiled } = await run("emit", emitting);
    return { ...result, compiled };
  }
}
