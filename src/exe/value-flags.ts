import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { runNode } from "../process/run-tool.js";

/** A line of the help, as in `  -C, --conditions=...`. The value of `--inspect[=port]` is no word. */
const FLAG_WITH_VALUE = /^ {2}((?:-[\w-]+, )*--[\w-]+)=/gm;

/** The flags for which a Node takes the next word as the value, as in `--report-dir logs`. */
export async function valueFlagsOf(node: string): Promise<string[]> {
  const { stdout, failure } = await runNode(node, ["--help"]);
  if (failure) throw new BuildError(errors.tool("asking Node for its flags", failure));
  return [...stdout.matchAll(FLAG_WITH_VALUE)].flatMap(([, names]) => names.split(", "));
}
