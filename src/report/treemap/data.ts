// What the page is told of a build.
import { printable, shortPath } from "../../diagnostics/format.js";
import type { Build, ShippedSource } from "../../model/build.js";
import { groupBy } from "../../util/lists.js";

/** Bytes in the output, or as the build has read them. */
export type Measure = "output" | "source";

export interface FileData extends Record<Measure, number> {
  path: string;
  /** The path within its package. */
  name: string;
  isBundled: boolean;
  reason: string;
}

export interface PackageData {
  /** "" for the project's own files. */
  name: string;
  /** That of the first file that something outside the package has asked for. */
  reason: string;
  files: FileData[];
}

export function packagesOf({ sources, files }: Build, root: string): PackageData[] {
  const packageByFile = new Map(sources.map((source) => [source.file, source.package]));
  // With `--each`, a file ships once for each entry that needs it.
  const copies = groupBy(files, (file) => (file.kind === "copied" ? file.source : ""));
  const pathOf = (file: string): string => printable(shortPath(file, root).replaceAll("\\", "/"));
  // Under pnpm, the way to a package is longer than all the rest.
  const reasonOf = ({ reason: { text, by } }: ShippedSource): string =>
    printable(by ? `${text} ${pathOf(by).replace(/^.*node_modules\//s, "")}` : text);
  const dataOf = (source: ShippedSource): FileData => {
    const path = pathOf(source.file);
    const isBundled = source.as === "bundled";
    const timesCopied = copies.get(source.file)?.length ?? 1;
    return {
      path,
      name: path.replace(/^.*node_modules\/(?:@[^/]+\/)?[^/]+\//s, ""),
      isBundled,
      reason: reasonOf(source),
      output: isBundled ? source.sizeInScripts! : source.size * timesCopied,
      source: source.size,
    };
  };
  return [...groupBy(sources, (source) => source.package)].map(([name, members]) => {
    const wayIn = members.find(({ reason }) => packageByFile.get(reason.by ?? "") !== name);
    const reason = reasonOf(wayIn ?? members[0]);
    return { name: printable(name), reason, files: withDistinctNames(members.map(dataOf)) };
  });
}

/** Two versions of a package have files of the same name, which only their paths tell apart. */
function withDistinctNames(files: FileData[]): FileData[] {
  const byName = groupBy(files, ({ name }) => name);
  return files.map((file) => {
    const isShared = byName.get(file.name)!.some(({ path }) => path !== file.path);
    return isShared ? { ...file, name: file.path } : file;
  });
}
