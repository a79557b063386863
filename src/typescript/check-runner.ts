import type { TrackedFs } from "../fs/tracked-fs.js";
import type { WorkCache } from "../model/work-cache.js";
import type { Tsconfig } from "../resolve/tsconfig.js";
import { memoize } from "../util/memoize.js";
import { relativeName } from "../util/paths.js";
import { checkInThread } from "./check-thread.js";
import type { NativeTask } from "./native-check.js";
import type { ProjectCompiler } from "./project-compiler.js";
import type { CheckRecord, CheckRequest, CheckResult } from "./protocol.js";
import { recordReads, withoutOutputs } from "./reads.js";

const native = (): typeof import("./native-check.js") => require("./native-check.js");

const NO_RECORD: CheckRecord = { buildInfo: "", declarations: {} };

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
    given: CheckRequest,
    round: string,
  ): Promise<CheckResult> {
    const work = given.emitOnly ? undefined : this.work;
    const key = recordKey(compiler, config, given, round);
    const request = { ...given, earlier: work && (work.recall<CheckRecord>(key) ?? NO_RECORD) };
    const result = compiler?.tsc
      ? await this.#checkNatively(compiler.tsc, config, request)
      : this.#recorded(await checkInThread(compiler, request, this.signal));
    if (result.record) work?.keep(key, result.record);
    return result;
  }

  /**
   * Checks as `tsc --noEmit` does. It takes no record, which may hold an error that is gone:
   * TypeScript does not notice that a missing package has been installed, if that has no types.
   */
  async checkAsTsc(
    compiler: ProjectCompiler | undefined,
    given: CheckRequest,
  ): Promise<CheckResult> {
    const request = { ...given, asTsc: true };
    const result = compiler?.tsc
      ? await native().checkNativelyAsTsc(compiler.tsc, request, this.signal)
      : await checkInThread(compiler, request, this.signal);
    return this.#recorded(withoutOutputs(result, this.outDir));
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
