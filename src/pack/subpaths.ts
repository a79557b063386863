// What the "exports" of a project's package.json lead to.
import fs from "node:fs";
import path from "node:path";
import { createContext } from "../build/context.js";
import { isFile, statOf } from "../fs/read.js";
import { TrackedFs } from "../fs/tracked-fs.js";
import { PrivateFiles } from "../guards/private-files.js";
import type { BuildOptions, Entry } from "../model/options.js";
import { entryFor, subpathMap } from "../util/exports-map.js";
import { compiledName, isDeclaration, isScript } from "../util/file-types.js";
import { isRecord, type Json } from "../util/json.js";
import { byText, contains, isRelative } from "../util/paths.js";
import { escapeRegExp } from "../util/text.js";
import type { Project } from "./project.js";

const NODE_CONDITIONS = [
  "node",
  "node-addons",
  "module-sync",
  "import",
  "require",
  "default",
  "types",
];
const SOURCE_ENDINGS = [".ts", ".tsx", ".mts", ".cts", ".js", ".jsx", ".mjs", ".cjs"];
/**
 * A path into a compiler's output, as `./dist/esm/shapes/circle.js` is for `src/shapes/circle.ts`.
 */
const IN_OUTPUT = /^\.\/(dist|build|out|lib)\/(?:(?:esm|cjs|commonjs)\/)?/;

/**
 * Gives a target with each path replaced. It drops the conditions of other runtimes, and what
 * `replace` has nothing for.
 */
export function mapPaths(
  target: unknown,
  conditions: readonly string[],
  replace: (written: string) => unknown,
): unknown {
  if (typeof target === "string") return isRelative(target) ? replace(target) : undefined;
  if (Array.isArray(target))
    return target.map((each) => mapPaths(each, conditions, replace)).find(Boolean);
  if (!isRecord(target)) return null;
  const kept = Object.entries(target)
    .filter(
      ([key]) => NODE_CONDITIONS.includes(key) || conditions.includes(key) || key.startsWith("."),
    )
    .map(([key, value]) => [key, mapPaths(value, conditions, replace)])
    .filter(([, value]) => value !== undefined);
  return kept.length ? Object.fromEntries(kept) : undefined;
}

export function pathsOf(target: unknown, conditions: readonly string[]): string[] {
  const paths: string[] = [];
  mapPaths(target, conditions, (written) => void paths.push(written));
  return paths;
}

/** What the `*` of a pattern stands for in a text. */
const starIn = (pattern: string, text: string): string | undefined =>
  new RegExp(`^${pattern.split("*").map(escapeRegExp).join("(.+)")}$`).exec(text)?.[1];

export class Subpaths {
  /** Each subpath's target as package.json has it, with patterns spelled out. */
  readonly targets = new Map<string, unknown>();
  /** The patterns that match nothing. */
  readonly unmatched: string[] = [];
  readonly #privateFiles: PrivateFiles;

  constructor(
    private readonly project: Project,
    private readonly options: BuildOptions,
  ) {
    this.#privateFiles = new PrivateFiles(
      createContext(options, new TrackedFs(undefined), { caches: [] }),
    );
    const map = subpathMap(project.packageJson.exports);
    for (const [key, target] of Object.entries(map)) {
      if (target === null) continue;
      if (!key.includes("*")) this.targets.set(key, target);
      else if (!this.#spellOut(key, map)) this.unmatched.push(key);
    }
  }

  /**
   * The files below a folder that are not private, by their paths within it. A compiler's
   * declarations never are.
   */
  filesBelow(folder: string): string[] {
    const entries = statOf(folder)?.isDirectory()
      ? fs.readdirSync(folder, { withFileTypes: true })
      : [];
    const isPrivate = (file: string): boolean =>
      !isDeclaration(file) &&
      (this.#privateFiles.isSecret(file) || this.#privateFiles.localRootOf(file) !== undefined);
    return entries
      .filter(({ name }) => name !== "node_modules" && !name.startsWith("."))
      .flatMap((entry) => {
        const file = path.join(folder, entry.name);
        if (entry.isDirectory())
          return this.filesBelow(file).map((name) => `${entry.name}/${name}`);
        return isPrivate(file) ? [] : entry.name;
      })
      .sort(byText);
  }

  #spellOut(key: string, map: Json): boolean {
    const target = map[key];
    const { conditions } = this.options;
    const patterns = pathsOf(target, conditions).filter((written) => !isDeclaration(written));
    const stars = new Set(patterns.flatMap((pattern) => this.#starsOf(pattern)));
    for (const star of stars) {
      const fill = (text: string): string => text.replaceAll("*", () => star);
      if (entryFor(map, fill(key))?.key === key)
        this.targets.set(fill(key), mapPaths(target, conditions, fill));
    }
    return stars.size > 0;
  }

  #starsOf(pattern: string): string[] {
    const { root, packageJson } = this.project;
    const folder = pattern.slice(0, pattern.lastIndexOf("/", pattern.indexOf("*")) + 1);
    const existing = this.filesBelow(path.join(root, folder)).map((name) => folder + name);
    const inSources = IN_OUTPUT.test(folder)
      ? this.filesBelow(path.join(root, folder.replace(IN_OUTPUT, "src/")))
      : [];
    const ending = /\.[cm]?js$/.exec(pattern)?.[0];
    const toCompile = inSources
      .filter((name) => isScript(name) && !isDeclaration(name) && !/\.(?:test|spec)\./.test(name))
      .map((name) => folder + (ending ? name.replace(/\.\w+$/, ending) : compiledName(name)));
    // `./*` would take in the tests and the tools' settings, but for the list of what is published.
    const published = [packageJson.files ?? []]
      .flat()
      .map((glob) => path.posix.normalize(String(glob)).replace(/^\/|\/$/g, ""));
    const globs = published
      .filter((glob) => !glob.startsWith("!"))
      .flatMap((glob) => [glob, `${glob}/**`]);
    const picomatch = require("picomatch") as typeof import("picomatch");
    const isPublished = (name: string): boolean =>
      folder !== "./" || picomatch.isMatch(name.slice(2), globs);
    return [...existing, ...toCompile]
      .filter((name) => isPublished(name) && !isDeclaration(name) && !name.endsWith(".map"))
      .flatMap((name) => starIn(pattern, name) ?? []);
  }

  /**
   * The file that a path stands for. One in a compiler's output stands for its source, unless that
   * output is what is built.
   */
  fileFor(written: string): string | undefined {
    const { root } = this.project;
    const named = path.resolve(root, written);
    const outputFolder = IN_OUTPUT.exec(written)?.[1];
    const buildsOutput =
      outputFolder && contains(path.join(root, outputFolder), this.options.entries[0].file);
    const stem =
      outputFolder && path.join(root, written.replace(IN_OUTPUT, "src/")).replace(/\.[cm]?js$/, "");
    const sources =
      stem && !isDeclaration(written) ? SOURCE_ENDINGS.map((ending) => stem + ending) : [];
    const found = (buildsOutput ? [named, ...sources] : [...sources, named]).find(isFile);
    return found && contains(root, named) ? fs.realpathSync(found) : undefined;
  }

  /** The entries, with the first exposing the modules that are exported and are no other entry. */
  expose([first, ...others]: readonly Entry[], isWholePackage: boolean): Entry[] {
    const { conditions, format, filename } = this.options;
    const files = [...this.targets.values()]
      .flatMap((target) => pathsOf(target, conditions))
      .flatMap(
        (written) => (isScript(written) && !isDeclaration(written) && this.fileFor(written)) || [],
      );
    const exposes = [...new Set(files)].filter(
      (file) => !others.some((entry) => entry.file === file),
    );
    const isExported = exposes.includes(first.file);
    // A facade has its source's name and format, which those two options would change.
    const isWanted = (isExported || isWholePackage) && !format && !filename;
    if (!isWanted || exposes.every((file) => file === first.file)) return [first, ...others];
    return [{ ...first, exposes, ...(isExported && { name: first.name ?? "shared" }) }, ...others];
  }
}
