import { errors, type Site } from "../../diagnostics/catalogue.js";
import { BuildError } from "../../diagnostics/format.js";
import { findForeignFile } from "../../fs/output-manifest.js";
import type { BuildView } from "../../assets/build-view.js";

/**
 * A front end is often built into `dist`, which is our default too. Nothing in the output folder
 * can ship, and a server that hands out that folder would hand out its own code. So a program may
 * use it only while it holds nothing else.
 */
export function refuseOutputAsInput(
  used: string,
  { context, guards }: BuildView,
  site?: () => Site,
): void {
  const { fs, options } = context;
  const real = options.outDir && fs.follow(used)?.real;
  if (!real || !guards.isOutput(real) || !fs.isDirectory(options.outDir!)) return;
  const foreign = findForeignFile(options.outDir, real, (folder) => fs.list(folder));
  if (foreign) throw new BuildError(errors.outputIsRead(options.outDir, foreign, site?.()));
}
