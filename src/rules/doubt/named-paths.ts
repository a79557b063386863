import path from "node:path";
import type { BuildView } from "../../assets/build-view.js";
import { contains } from "../../util/paths.js";

export interface NamedPath {
  /** The string that names it. */
  name: string;
  file: string;
  isFolder: boolean;
}

/** What some strings name, counted from `folder`, without leaving `root` or being it. */
export function pathsNamedBy(
  names: Iterable<string>,
  folder: string,
  root: string,
  { context: { fs } }: BuildView,
): NamedPath[] {
  const paths = [...names].filter((name) => /^[^\s\0:*]*\w\/?$/.test(name));
  // A library has thousands of strings, so the disk is asked only about those that may be there.
  const listed = paths.length > FEW ? new Set(fs.list(folder).map(({ name }) => name)) : undefined;
  const mayExist = (name: string): boolean => {
    const [first] = name.replace(/^\.?\//, "").split("/");
    return !listed || first === ".." || listed.has(first);
  };
  return paths.filter(mayExist).flatMap((name) => {
    const file = path.resolve(folder, `./${name}`);
    const stats = file !== root && contains(root, file) ? fs.follow(file)?.stats : undefined;
    return stats ? { name, file, isFolder: stats.isDirectory() } : [];
  });
}

const FEW = 20;

/** Whether a string ends like the name of a file. */
export const hasExtension = (name: string): boolean => /\w\.\w{1,10}$/.test(name);
