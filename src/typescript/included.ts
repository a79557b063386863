// The compiler could list a project's files itself, but would not tell which folders it looked
// into.
import path from "node:path";
import type { TrackedFs } from "../fs/tracked-fs.js";
import type { FileSelection } from "../resolve/tsconfig.js";
import { ancestorsOf, byText, contains, relativeName } from "../util/paths.js";
import { escapeRegExp } from "../util/text.js";

/** Wildcards pass these by. */
const PACKAGE_FOLDERS = ["node_modules", "bower_components", "jspm_packages"];
const CASE_FLAG = process.platform === "win32" || process.platform === "darwin" ? "i" : "";

/**
 * Each ending that tsc takes, longest first, with those that it prefers in a file of the same name.
 */
const PREFERRED: Record<string, string[]> = {
  ".d.cts": [".cts"],
  ".d.mts": [".mts"],
  ".d.ts": [".ts", ".tsx"],
  ".cts": [],
  ".mts": [],
  ".tsx": [".ts"],
  ".ts": [],
  ".cjs": [".cts", ".d.cts"],
  ".mjs": [".mts", ".d.mts"],
  ".jsx": [".ts", ".tsx", ".js"],
  ".js": [".ts", ".tsx"],
};
const endingOf = (file: string): string | undefined =>
  Object.keys(PREFERRED).find((ending) => file.endsWith(ending));

const hasWildcard = (segment: string): boolean => /[*?]/.test(segment);
const segmentsOf = (file: string): string[] => file.split(path.sep).filter(Boolean);
const absolute = (folder: string, pattern: string): string =>
  path.resolve(folder, pattern.replaceAll("\\", "/"));

/**
 * Only `*` and `?` mean anything to tsc, so a glob library would misread a folder such as `[id]`.
 */
const sourceOf = (segment: string): string =>
  escapeRegExp(segment).replaceAll("\\*", "[^/]*").replaceAll("\\?", "[^/]");

function exclusionTest({ folder, exclude }: FileSelection): (file: string) => boolean {
  const expressions = exclude.map((pattern) => {
    const parts = segmentsOf(absolute(folder, pattern)).map((each) =>
      each === "**" ? "(?:/.+)?" : `/${sourceOf(each)}`,
    );
    return new RegExp(`^${parts.join("")}(?:/|$)`, CASE_FLAG);
  });
  return (file) =>
    expressions.some((expression) => expression.test(`/${segmentsOf(file).join("/")}`));
}

function nameTest(segment: string): (name: string) => boolean {
  const expression = new RegExp(`^${sourceOf(segment)}$`, CASE_FLAG);
  const skipsHidden = hasWildcard(segment[0]);
  return (name) =>
    expression.test(name) &&
    !PACKAGE_FOLDERS.includes(name) &&
    !(skipsHidden && name.startsWith("."));
}

/**
 * The files that tsc starts from, in its order, without the outputs of builds.
 * An output folder that holds one of `entries` holds sources too, and is looked into.
 */
export function includedFiles(
  selection: FileSelection,
  trackedFs: TrackedFs,
  entries: readonly string[],
): string[] {
  const isExcluded = exclusionTest(selection);
  const isSource = (file: string): boolean => {
    const ending = endingOf(file);
    return (
      ending !== undefined &&
      (ending.includes("ts") || (selection.allowJs && !file.endsWith(".min.js")))
    );
  };
  const childrenOf = (folder: string, segment: string, wantsFolders: boolean): string[] => {
    const isWanted = (name: string): boolean =>
      trackedFs.follow(path.join(folder, name))?.stats.isDirectory() === wantsFolders;
    const listed = trackedFs
      .list(folder)
      .filter((entry) =>
        entry.isSymbolicLink() ? isWanted(entry.name) : entry.isDirectory() === wantsFolders,
      )
      .map(({ name }) => name);
    const towardsEntries = entries
      .filter((entry) => contains(folder, entry))
      .map((entry) => relativeName(folder, entry).split("/")[0])
      .filter(isWanted);
    return [...new Set([...listed, ...towardsEntries])]
      .filter(nameTest(segment))
      .sort(byText)
      .map((name) => path.join(folder, name));
  };

  const matched = new Set<string>();
  const walk = (file: string, segments: string[], visited: Set<string>): void => {
    if (isExcluded(file)) return;
    const [segment, ...rest] = segments;
    if (segment === undefined) {
      if (isSource(file) && trackedFs.isFile(file)) matched.add(file);
    } else if (!hasWildcard(segment)) walk(path.join(file, segment), rest, visited);
    else if (segment !== "**")
      for (const child of childrenOf(file, segment, rest.length > 0)) walk(child, rest, visited);
    else {
      // A link may lead back to a folder above it.
      const real = trackedFs.follow(file)?.real;
      if (!real || visited.has(real)) return;
      visited.add(real);
      walk(file, rest, new Set());
      for (const child of childrenOf(file, "*", true)) walk(child, segments, visited);
    }
  };
  for (const pattern of selection.include) {
    const whole = absolute(selection.folder, pattern);
    // The project's own folder may have any name.
    const start =
      ancestorsOf(selection.folder).find((each) => contains(each, whole)) ?? path.parse(whole).root;
    const segments = segmentsOf(path.relative(start, whole));
    const namesFolder = !/[.*?]/.test(segments.at(-1) ?? "");
    walk(start, namesFolder ? [...segments, "**", "*"] : segments, new Set());
  }

  const named = selection.files
    .map((file) => absolute(selection.folder, file))
    .filter((file) => trackedFs.isFile(file));
  const all = new Set([...named, ...matched]);
  const isOutranked = (file: string): boolean => {
    const ending = endingOf(file)!;
    return PREFERRED[ending].some((better) => all.has(file.slice(0, -ending.length) + better));
  };
  return [...all].filter((file) => named.includes(file) || !isOutranked(file));
}
