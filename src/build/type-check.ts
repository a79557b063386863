import { hash } from "node:crypto";
import type { TrackedFs } from "../fs/tracked-fs.js";
import type { BuildContext } from "../graph/context.js";
import { rightCaseForTypes } from "../graph/missing.js";
import { declaredSourceType } from "../graph/source.js";
import type { Summaries } from "../model/summaries.js";
import type { TypeCheck } from "../typescript/check.js";
import { isTypeScript } from "../util/file-types.js";

type TypeCheckResult = Pick<TypeCheck, "problems" | "compiled" | "declarations">;

/** The type check of one build. Its code is loaded only once there is TypeScript to check. */
export class LazyTypeCheck {
  #check: TypeCheck | undefined;
  /** While the check is deferred, this compiles the files that need types. */
  #emitter: TypeCheck | undefined;
  readonly #roots: string[][] = [];
  /** The check runs again after every edit, so the analysis does not depend on what it reads. */
  #fs: TrackedFs | undefined;

  /** With `mayDefer`, errors are looked for only once `result` is asked for. */
  constructor(
    private readonly context: BuildContext,
    private readonly mayDefer = false,
  ) {}

  add(files: string[]): void {
    const { options, tsconfigs } = this.context;
    const needsTypes = (file: string): boolean =>
      isTypeScript(file) &&
      (options.typeCheck || Boolean(tsconfigs.of(file)?.options.emitDecoratorMetadata));
    if (!files.some(needsTypes)) return;
    this.#roots.push(files.filter(isTypeScript));
    const defers = this.mayDefer && options.typeCheck && !this.#check;
    if (defers) (this.#emitter ??= this.#create("emit")).add(files);
    else (this.#check ??= this.#create(options.typeCheck ? "check" : "emit")).add(files);
  }

  #create(task: "check" | "emit"): TypeCheck {
    const { options, fs, tsconfigs, work } = this.context;
    const isCommonJs = (file: string): boolean =>
      declaredSourceType(this.context, file) === "commonjs";
    const rightCaseOf = (from: string, specifier: string): string | undefined =>
      rightCaseForTypes(this.context, from, specifier);
    this.#fs ??= fs.fork();
    const { TypeCheck } =
      require("../typescript/check.js") as typeof import("../typescript/check.js");
    return new TypeCheck(options, task, this.#fs, tsconfigs, isCommonJs, rightCaseOf, work);
  }

  get hasStarted(): boolean {
    return this.#roots.length > 0;
  }

  get isDeferred(): boolean {
    return this.#emitter !== undefined;
  }

  /** The files that need types, which a deferred check knows before it knows the errors. */
  async compiled(): Promise<TypeCheck["compiled"]> {
    const latest = this.#check ?? this.#emitter;
    await latest?.finished();
    return latest?.compiled ?? {};
  }

  async result(onWait: () => void): Promise<TypeCheckResult> {
    if (this.#emitter && !this.#check) {
      // Its thread has the files parsed.
      await this.#emitter.finished();
      this.#check = this.#create("check");
      for (const files of this.#roots) this.#check.add(files);
    }
    if (!this.#check) return { problems: [], compiled: {}, declarations: {} };
    // By now a program may be printing, where the line that shows progress would be.
    if (!this.isDeferred) onWait();
    await this.#check.finished();
    return this.#check;
  }

  /** For a check that has finished. */
  get summary(): Summaries["typeCheck"] {
    const { compiled, declarations } = this.#check ?? {};
    const outcome = [this.#fs?.dataFiles.sort(), compiled, declarations];
    return { roots: this.#roots, hash: hash("sha256", JSON.stringify(outcome), "base64url") };
  }

  close(): void {
    this.#emitter?.close();
    this.#check?.close();
  }
}
