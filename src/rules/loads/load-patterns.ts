// What a module name with unknown parts may stand for.
import path from "node:path";
import type { BuildContext } from "../../graph/context.js";
import type { Module } from "../../graph/module.js";
import { dependenciesOf } from "../../resolve/packages.js";
import { ANY } from "../../trace/values.js";
import { isRecord, stringsIn } from "../../util/json.js";
import { packageNameOf } from "../../util/paths.js";
import { patternToRegExp } from "../../trace/patterns.js";
import type { BuildView } from "../../assets/build-view.js";

/** The files in a folder that may be modules, down to some depth. */
export function filesIn(
  context: BuildContext,
  folder: string,
  depth: number,
  prefix = "",
): string[] {
  const { fs } = context;
  return fs.list(folder).flatMap((entry) => {
    const isFolder =
      entry.isDirectory() ||
      (entry.isSymbolicLink() && prefix === "" && !fs.isFile(path.join(folder, entry.name)));
    if (!isFolder) return [prefix + entry.name];
    const isSkipped = entry.name === "node_modules" || entry.name === ".git";
    return depth > 1 && !isSkipped
      ? filesIn(context, path.join(folder, entry.name), depth - 1, `${prefix}${entry.name}/`)
      : [];
  });
}

/** The specifiers that fit a pattern such as `plugin-*` or `dates/locale/*`. */
export function specifiersFitting(
  { context, graph }: BuildView,
  owner: Module,
  folder: string,
  text: string,
): string[] {
  if (text.startsWith("#")) {
    const scope = context.packages.scopeOf(folder);
    const fits = patternToRegExp(text, true);
    const names = scope
      ? mappedNames(scope.manifest.imports, filesIn(context, scope.folder, Infinity))
      : [];
    return names.filter((name) => fits.test(name));
  }
  const namePattern = packageNameOf(text);
  const subpath = text.slice(namePattern.length + 1);
  const installed = (): string[] => {
    const scope = namePattern.startsWith("@") ? `${namePattern.split("/")[0]}/` : "";
    const all = context.packages
      .searchPath(folder)
      .flatMap((modules) =>
        context.fs
          .list(path.join(modules, scope.replaceAll(ANY, "_")))
          .map(({ name }) => scope + name),
      );
    const declared = [
      ...dependenciesOf(owner.owner),
      ...dependenciesOf(graph.entry.owner),
      ...(owner.owner.installed ? [] : dependenciesOf(owner.owner, "devDependencies")),
    ];
    const fits = patternToRegExp(namePattern, false);
    const chosen = declared.filter((name) => fits.test(name));
    return chosen.length || (declared.length && owner.owner.installed)
      ? chosen
      : all.filter((name) => fits.test(name));
  };
  return [...new Set(namePattern.includes(ANY) ? installed() : [namePattern])].flatMap((name) => {
    if (!subpath.includes(ANY)) return [subpath ? `${name}/${subpath}` : name];
    const found = context.packages.find(folder, name)?.package;
    if (!found) return [];
    const fits = patternToRegExp(subpath, true);
    const files = filesIn(context, found.root, Infinity).filter((file) =>
      /\.(?:[cm]?js|json|node)$/.test(file),
    );
    const spellings = [...files, ...mappedNames(found.manifest.exports, files)].flatMap((file) => [
      file,
      file.replace(/(?:\/index)?\.\w+$/, ""),
    ]);
    return [...new Set(spellings)]
      .filter((each) => fits.test(each))
      .map((each) => `${name}/${each}`);
  });
}

/** The names that a package's `exports` or `imports` gives to its files. */
function mappedNames(map: unknown, files: string[]): string[] {
  return Object.entries(isRecord(map) ? map : {}).flatMap(([key, value]) => {
    const name = key.replace(/^\.\//, "");
    if (!key.includes("*")) return /^(?:\.\/|#)/.test(key) ? [name] : [];
    return stringsIn(value).flatMap((target) => {
      const [before, after = ""] = target.slice(2).split("*");
      return files
        .filter((file) => file.startsWith(before) && file.endsWith(after))
        .map((file) =>
          name.replace("*", () => file.slice(before.length, file.length - after.length)),
        );
    });
  });
}
