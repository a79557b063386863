// The temporary folder that `ncc run` runs a program in.
import fs from "node:fs";
import path from "node:path";
import { printDiagnostics } from "../diagnostics/print.js";
import { linkNodeModules } from "../fs/write.js";
import { type RunFolder, withRunFolder } from "../write/run-folder.js";

/** Lends `work` an empty private folder, from which packages resolve as they do from `origin`. */
export function withProgramFolder<T>(
  origin: string,
  work: (folder: string, run: RunFolder) => Promise<T>,
): Promise<T> {
  return withRunFolder(
    (warning) => printDiagnostics([warning]),
    (run) => {
      // No package.json further up may decide the program's module type.
      fs.writeFileSync(path.join(run.top, "package.json"), "{}");
      const { folder, links } = linkNodeModules(run.area, origin);
      run.noteOurs(...links.keys());
      return work(folder, run);
    },
  );
}
