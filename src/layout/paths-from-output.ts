import path from "node:path";
import { warnings } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { relativeName } from "../util/paths.js";
import type { Layout } from "./layout.js";
import type { Program } from "../assets/program.js";

/** A path that was written to count from the built script still works in a module at the output's top, and only there. */
export function* warnOfPathsFromOutput(programs: Program[], layout: Layout): Generator<Diagnostic> {
  for (const { context, pathsFromOutput } of programs) {
    for (const { module, base, written, meant, site } of pathsFromOutput) {
      const folder = module.needsOutputPath
        ? path.posix.dirname(layout.outputPathOf(module.file))
        : "";
      const start = path.join(
        context.options.outDir!,
        folder,
        path.relative(path.dirname(module.file), base),
      );
      if (path.resolve(start, written) !== meant)
        yield warnings.pathFromOutput(meant, relativeName(base, meant), site);
    }
  }
}
