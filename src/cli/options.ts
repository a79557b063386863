// From a command line to the options of the API.
import fs from "node:fs";
import path from "node:path";
import { BuildError } from "../diagnostics/format.js";
import { decode } from "../fs/decode.js";
import type { CommandOptions, Entry } from "../model/options.js";
import { readOperand } from "../options/input.js";
import { OptionValueError } from "../options/refuse.js";
import { type Resolved, resolveOptions } from "../options/resolve.js";
import { checkOptions } from "../options/schema.js";
import { findSyntaxProblem } from "../parse/parse.js";
import { BUILD_FLAGS } from "./flags.js";
import type { Invocation } from "./types.js";
import { hints, refuseUsage } from "./usage.js";

/**
 * The program on standard input, as if it were a file in the working folder. It is TypeScript if it
 * is not JavaScript.
 */
function entryFromInput(): Entry {
  const text = decode("standard input", fs.readFileSync(0), true);
  const isJavaScript = !findSyntaxProblem(text, "commonjs") || !findSyntaxProblem(text, "module");
  const isTypeScript = !isJavaScript && !findSyntaxProblem(text, "module", "ts");
  return {
    file: path.join(fs.realpathSync(process.cwd()), isTypeScript ? "stdin.ts" : "stdin.js"),
    text,
  };
}

/**
 * Runs a check of options that came from flags, where a bad value is a usage error that names the
 * flag.
 */
export function checkFlags<T>(check: () => T): T {
  try {
    return check();
  } catch (thrown) {
    if (!(thrown instanceof BuildError) || thrown.code !== "bad-option") throw thrown;
    const [{ message, hint }] = thrown.diagnostics;
    if (!(thrown instanceof OptionValueError)) throw hints().usageError(message, hint);
    const flag = BUILD_FLAGS.find(({ option }) => option === thrown.option);
    throw hints().usageError(flag ? `--${flag.name} ${thrown.requirement}` : message, hint);
  }
}

/** A command's own flags under the API's names: `--node-binary` is `nodeBinary`. */
export function ownOptionsOf({ own }: Invocation): object {
  const camelCase = (name: string): string =>
    name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
  return Object.fromEntries(Object.entries(own).map(([name, value]) => [camelCase(name), value]));
}

/** Returns a function that resolves the options anew, as watching needs. */
export function optionsResolver(
  operands: string[],
  flags: CommandOptions,
  defaultOut?: string,
): () => Resolved {
  checkFlags(() => checkOptions(flags));
  if (operands.indexOf("-") !== operands.lastIndexOf("-"))
    refuseUsage("only one input can come from standard input");
  const inputs = operands.map((operand) =>
    operand === "-" ? entryFromInput() : readOperand(operand),
  );
  return () => resolveOptions(inputs, flags, defaultOut);
}
