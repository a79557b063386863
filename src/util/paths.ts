import nodePath from "node:path";

// Each function takes the path module last, so that the Windows rules can be tested anywhere.
type PathApi = typeof nodePath;

/** Whether `file` is `folder` or lies inside it. */
export function contains(folder: string, file: string, path: PathApi = nodePath): boolean {
  const fold = (text: string): string => (path.sep === "\\" ? text.toLowerCase() : text);
  return fold(file + path.sep).startsWith(
    fold(folder.endsWith(path.sep) ? folder : folder + path.sep),
  );
}

/** A path and the folders above it, nearest first. */
export function ancestorsOf(file: string, path: PathApi = nodePath): string[] {
  const parent = path.dirname(file);
  return parent === file ? [file] : [file, ...ancestorsOf(parent, path)];
}

/** The folders that a name in an output lies in: `a` and `a/b` for `a/b/c`. */
export function parentsOf(name: string): string[] {
  const end = name.lastIndexOf("/");
  return end < 0 ? [] : [...parentsOf(name.slice(0, end)), name.slice(0, end)];
}

/** Nothing for paths on different drives. */
export function commonFolder(a: string, b: string, path: PathApi = nodePath): string | undefined {
  return contains(a, b, path)
    ? a
    : ancestorsOf(a, path).find((folder) => contains(folder, b, path));
}

/** A relative path with forward slashes, as outputs and generated code spell it. */
export function relativeName(from: string, to: string, path: PathApi = nodePath): string {
  const isBelow = path.sep === "/" && to.startsWith(`${from}/`) && !/\/\.{0,2}(?:\/|$)/.test(to);
  // The common case, which `relative` takes many times as long over.
  if (isBelow) return to.slice(from.length + 1);
  return path.relative(from, to).split(path.sep).join("/");
}

export function isInstalled(file: string, path: PathApi = nodePath): boolean {
  return file.includes(`${path.sep}node_modules${path.sep}`);
}

/** The folder of the installed package that holds `file`. */
export function installedRootOf(file: string, path: PathApi = nodePath): string | undefined {
  const marker = `${path.sep}node_modules${path.sep}`;
  const at = file.lastIndexOf(marker);
  if (at < 0) return undefined;
  const parts = file.slice(at + marker.length).split(path.sep);
  // Yarn's pnpm linker keeps each package in `.store/ID/package`.
  const isInYarnStore = parts[0] === ".store" && parts[2] === "package";
  const depth = isInYarnStore ? 3 : parts[0].startsWith("@") ? 2 : 1;
  return file.slice(0, at + marker.length) + parts.slice(0, depth).join(path.sep);
}

/** The folder of the cache that holds the packages which are fetched for another platform. */
export const FETCHED_FOLDER = "packages-v1";

export const isFetched = (file: string): boolean =>
  file.includes(`${nodePath.sep}${FETCHED_FOLDER}${nodePath.sep}`) && isInstalled(file);

/** Whether a name from a record or an archive stays inside the folder that it is joined to. */
export function isSafeName(name: string, path: PathApi = nodePath): boolean {
  const forbidden = path.sep === "\\" ? /[\0\\:]/ : /\0/;
  return (
    !forbidden.test(name) &&
    name.split("/").every((part) => part !== "" && part !== "." && part !== "..")
  );
}

/** A relative specifier from one output file to another. */
export function requestBetween(fromName: string, toName: string): string {
  const relative = nodePath.posix.relative(nodePath.posix.dirname(`/${fromName}`), `/${toName}`);
  return relative.startsWith("../") ? relative : `./${relative}`;
}

/** The highest folder that a path from `base` climbs to. */
export function climbedFolder(base: string, text: string): string {
  return nodePath.resolve(
    base,
    /^(?:\.\.(?:\/|$))*/.exec(nodePath.posix.normalize(`./${text}`))![0],
  );
}

/** Orders by code unit, so that no locale changes the output. */
export const byText = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);

export const isRelative = (specifier: string): boolean => /^\.\.?(?:[\\/]|$)/.test(specifier);
export const isBare = (specifier: string): boolean =>
  !isRelative(specifier) && !/^(?:[\\/#]|\w+:)/.test(specifier);
export const packageNameOf = (specifier: string): string =>
  specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");

export const isUrl = (input: string): boolean => /^https?:\/\//i.test(input);

/**
 * What holds a file that only Plug'n'Play can see: its zip, or the real place of a path through
 * `__virtual__/NAME/STEPS_UP`.
 */
export function pathOnDisk(file: string): string {
  const real = file.replace(
    /(?<=[\\/])__virtual__[\\/][^\\/]+[\\/](\d+)/,
    (_, steps) => "../".repeat(steps) || ".",
  );
  return nodePath.normalize(real).replace(/(?<=\.zip)[\\/]node_modules(?:[\\/].*)?$/s, "");
}

/** A relative path with forward slashes, as a relative URL. */
export const urlFromName = (name: string): string =>
  encodeURI(name).replace(/[#?]/g, encodeURIComponent);
