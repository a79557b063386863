import path from "node:path";
import { shortPath } from "../diagnostics/format.js";
import type { Resolved } from "../options/resolve.js";
import type { Build } from "../output/build.js";
import { statsOf } from "../output/result.js";
import { writeBuild, writeReport } from "../output/write.js";
import type { Action } from "./commands.js";
import { printSummary } from "./reporter.js";
import { buildOnce, buildOnChange, resolverFor } from "./session.js";

async function write(result: Build, { options, settings }: Resolved, started: number): Promise<void> {
  const { out = "", statsOut, depfile, analyze, quiet } = settings;
  const outDir = options.outDir!;
  const files = await writeBuild(result, outDir);
  if (statsOut) writeReport(statsOut, JSON.stringify(statsOf(result, options.projectRoot).toJson()), result);
  if (depfile) {
    const { depfileText } = require("../output/depfile.js") as typeof import("../output/depfile.js");
    writeReport(
      depfile,
      depfileText(
        result,
        result.scripts.map((script) => shortPath(path.join(out, script))),
        outDir,
      ),
      result,
    );
  }
  if (analyze)
    writeReport(
      analyze,
      (require("../output/treemap.js") as typeof import("../output/treemap.js")).treemapPage(
        result,
        options.projectRoot,
      ),
      result,
    );
  if (!quiet) printSummary(result, files, out, performance.now() - started);
}

export const build: Action = async ({ operands, rest, options }) => {
  const resolve = resolverFor([...operands, ...rest], options, "dist");
  const resolved = resolve();
  if (resolved.settings.watch) {
    buildOnChange(resolve, write);
    return new Promise(() => undefined);
  }
  await write(await buildOnce(resolved), resolved, 0);
  return 0;
};
