import type { BuildContext } from "../graph/context.js";
import type { TypeCheck } from "../typescript/check.js";
import { isTypeScript } from "../util/file-types.js";

type TypeCheckResult = Pick<TypeCheck, "problems" | "compiled" | "declarations">;

/** The type check of one build. Its code is loaded only once there is TypeScript to check. */
export class LazyTypeCheck {
  #check: TypeCheck | undefined;

  constructor(private readonly context: BuildContext) {}

  add(files: string[]): void {
    const { options, fs, tsconfigs, work } = this.context;
    if (!options.typeCheck || !files.some(isTypeScript)) return;
    this.#check ??= new (
      require("../typescript/check.js") as typeof import("../typescript/check.js")
    ).TypeCheck(options, fs, tsconfigs, work);
    this.#check.add(files);
  }

  async result(onWait: () => void): Promise<TypeCheckResult> {
    if (!this.#check) return { problems: [], compiled: {}, declarations: {} };
    onWait();
    await this.#check.finished();
    return this.#check;
  }

  close(): void {
    this.#check?.close();
  }
}
