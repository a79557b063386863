import { hash } from "node:crypto";
import type { TrackedFs } from "../fs/tracked-fs.js";
import type { BuildContext } from "../graph/context.js";
import { declaredSourceType } from "../graph/source.js";
import type { Summaries } from "../model/summaries.js";
import type { TypeCheck } from "../typescript/check.js";
import { isTypeScript } from "../util/file-types.js";

type TypeCheckResult = Pick<TypeCheck, "problems" | "compiled" | "declarations">;

/** The type check of one build. Its code is loaded only once there is TypeScript to check. */
export class LazyTypeCheck {
  #check: TypeCheck | undefined;
  readonly #roots: string[][] = [];
  /** The check runs again after every edit, so the analysis does not depend on what it reads. */
  #fs: TrackedFs | undefined;

  constructor(private readonly context: BuildContext) {}

  add(files: string[]): void {
    const { options, fs, tsconfigs, work } = this.context;
    const needsTypes = (file: string): boolean =>
      isTypeScript(file) &&
      (options.typeCheck || Boolean(tsconfigs.of(file)?.options.emitDecoratorMetadata));
    if (!files.some(needsTypes)) return;
    const isCommonJs = (file: string): boolean =>
      declaredSourceType(this.context, file) === "commonjs";
    this.#roots.push(files.filter(isTypeScript));
    this.#fs ??= fs.fork();
    this.#check ??= new (
      require("../typescript/check.js") as typeof import("../typescript/check.js")
    ).TypeCheck(options, this.#fs, tsconfigs, isCommonJs, work);
    this.#check.add(files);
  }

  async result(onWait: () => void): Promise<TypeCheckResult> {
    if (!this.#check) return { problems: [], compiled: {}, declarations: {} };
    onWait();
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
    this.#check?.close();
  }
}
