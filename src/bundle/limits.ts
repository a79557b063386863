import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import type { BuildOptions } from "../options/types.js";

export const MEGABYTE = 2 ** 20;

export function checkSourceSize({ limits }: BuildOptions, file: string, size: number): void {
  if (size > limits.sourceSize * MEGABYTE)
    throw new BuildError(
      errors.limit(file, `is larger than ${limits.sourceSize} MB, the limit for a source file`, "sourceSize"),
    );
}

export function checkNesting(_options: BuildOptions, _file: string, _code: string): void {}
