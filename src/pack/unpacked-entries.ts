import path from "node:path";
import type { OutputFile } from "../model/build.js";
import type { UnpackedEntry, UnpackedFile } from "../runtime/unpack-types.js";
import { isScript } from "../util/file-types.js";
import { parentsOf } from "../util/paths.js";
import { isRegular, type RegularFile } from "./entries.js";

/**
 * Describes an output, whose folders come before their files, for a program that unpacks it as it
 * starts.
 */
export function unpackedEntriesOf<File extends UnpackedFile>(
  files: OutputFile[],
  describe: (file: RegularFile) => File,
): UnpackedEntry<File>[] {
  const made = files.filter(
    ({ kind, name }) =>
      kind === "generated" &&
      (isScript(name) || /\.(?:map|cache)$|(?:^|\/)package\.json$/.test(name)),
  );
  const code = new Set(made.flatMap(({ name }) => [name, ...parentsOf(name)]));
  const regular = new Set(files.filter(isRegular).map(({ name }) => name));
  return files.map((file) => {
    const role = {
      ...(code.has(file.name) && { isCode: true }),
      ...(file.name.split("/").includes("node_modules") && { isInstalled: true }),
    };
    if (isRegular(file)) return { ...describe(file), ...role };
    const toFile =
      file.kind === "link" && regular.has(path.posix.join(file.name, "..", file.target));
    return { ...file, ...role, ...(toFile && { toFile }) };
  });
}
