import path from "node:path";
import { warnings } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import type { PathFromOutput } from "../assets/findings.js";
import { groupBy } from "../util/lists.js";
import { commonFolder, relativeName } from "../util/paths.js";
import type { Layout } from "./layout.js";
import type { Program } from "../assets/program.js";

/**
 * A path that was written to count from the built script works in a module at the output's top. The
 * layout moves its module there, unless that has other paths which need its own folder.
 */
export function* warnOfPathsFromOutput(programs: Program[], layout: Layout): Generator<Diagnostic> {
  for (const { context, pathsFromOutput } of programs) {
    for (const paths of groupBy(pathsFromOutput, ({ site }) =>
      JSON.stringify(site.place),
    ).values()) {
      const broken = paths.filter((each) => !leadsThere(each, context.options.outDir!, layout));
      if (!broken.length) continue;
      // One string may start many paths, and is mended once.
      const meant = broken.map((each) => each.meant).reduce((a, b) => commonFolder(a, b) ?? a);
      const [{ base, site }] = broken;
      yield warnings.pathFromOutput(meant, relativeName(base, meant), site);
    }
  }
}

function leadsThere(
  { module, base, written, meant }: PathFromOutput,
  outDir: string,
  layout: Layout,
): boolean {
  const folder = module.needsOutputPath ? path.posix.dirname(layout.outputPathOf(module.file)) : "";
  const start = path.join(outDir, folder, path.relative(path.dirname(module.file), base));
  return path.resolve(start, written) === meant;
}
