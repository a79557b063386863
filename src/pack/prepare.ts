import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { archiveErrors } from "../diagnostics/archive-catalogue.js";
import { causeOf } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { createEntry } from "../fs/content-hash.js";
import { statOf } from "../fs/read.js";
import { modeByContent } from "../layout/files.js";
import type { OutputFile } from "../model/build.js";
import { withCleanup } from "../process/cleanup.js";
import { contains, relativeName } from "../util/paths.js";
import { copyOf, relativeTarget, sortedWithFolders } from "./entries.js";

function entriesBelow(root: string, folder: string): OutputFile[] {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry): OutputFile[] => {
    const file = path.join(folder, entry.name);
    const name = relativeName(root, file);
    if (entry.isDirectory()) return [{ kind: "folder", name }, ...entriesBelow(root, file)];
    if (entry.isFile())
      return [
        copyOf(
          file,
          name,
          process.platform === "win32" ? modeByContent(file) : fs.statSync(file).mode,
        ),
      ];
    if (!entry.isSymbolicLink())
      throw new BuildError(
        archiveErrors.unpackable(name, "it is neither a file, a folder nor a link"),
      );
    const real = statOf(file) && fs.realpathSync(file);
    if (real && contains(root, real))
      return [{ kind: "link", name, target: relativeTarget(name, relativeName(root, real)) }];
    const why = real
      ? "it is a link that leads out of the staged folder"
      : "it is a link to nothing";
    throw new BuildError(
      archiveErrors.unpackable(
        name,
        why,
        "Have the --prepare command remove it, or copy its target.",
      ),
    );
  });
}

/**
 * Writes the files into the empty folder `stage`, runs the user's command there, and lists what it
 * leaves.
 */
export async function prepare(
  files: OutputFile[],
  command: string,
  stage: string,
  variables: Record<string, string>,
): Promise<OutputFile[]> {
  for (const file of sortedWithFolders(files))
    createEntry(file, path.join(stage, file.name), files);
  // Standard output is kept for the result of the pack.
  const child = spawn(command, {
    shell: true,
    cwd: stage,
    stdio: ["ignore", 2, 2],
    env: { ...process.env, ...variables },
  });
  const stop = (): boolean => child.kill();
  const failure = await withCleanup(stop, () => once(child, "exit")).then(
    ([code, signal]) => (signal ? `was ended by ${signal}` : code && `exited with code ${code}`),
    (thrown) => `could not start: ${causeOf(thrown)}`,
  );
  if (failure) throw new BuildError(archiveErrors.prepareFailed(failure));
  return entriesBelow(stage, stage);
}
