import path from "node:path";
import type { Node } from "oxc-parser";
import type { Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import type { Package } from "../../resolve/packages.js";
import { joinsTo } from "../../trace/joins.js";
import { ancestorsOf, contains } from "../../util/paths.js";
import { escapeRegExp } from "../../util/text.js";
import { isDevFolder, isPackageMetadata } from "../kinds.js";
import type { GraphView } from "../build-view.js";

/** An expression that may stand for a folder. */
export interface InferredBase {
  base: Node;
  folder: string;
}

/**
 * Finds where a folder went after the tracer lost it. Say that a package stores `__dirname` in its
 * settings, and elsewhere calls `join(settings.get("root"), "templates")`. Since the lost folder,
 * or one above it, has an entry "templates", the unknown first argument is taken to be that folder.
 */
export class BaseDirInference {
  /** For each folder, the modules that were searched. */
  readonly #searched = new Map<string, Set<Module>>();

  constructor(private readonly view: GraphView) {}

  /** The inferences that were not given before. */
  next(): InferredBase[] {
    const { findings, graph } = this.view;
    return [...findings.lostFolders].flatMap(([owner, lost]) => {
      const modules = graph.bundled.filter((module) => module.owner === owner);
      const folders = new Set(
        [...lost]
          .flatMap((folder) => ancestorsOf(folder))
          .filter((each) => contains(owner.root, each)),
      );
      return [...folders].flatMap((folder) => this.#search(owner, folder, modules));
    });
  }

  #search(owner: Package, folder: string, modules: Module[]): InferredBase[] {
    const searched = this.#searched.get(folder) ?? new Set();
    const fresh = modules.filter((module) => !searched.has(module));
    if (!fresh.length) return [];
    this.#searched.set(folder, new Set(modules));
    const names = this.#tellingNamesIn(owner, folder);
    if (!names.length) return [];
    // Only a module with one of the names after a comma or a slash is worth parsing.
    const mayJoin = new RegExp(
      String.raw`(?:,\s*["'\x60](?:\./)?|["'\x60}]/)(?:${names.map(escapeRegExp).join("|")})["'\x60/]`,
    );
    return fresh
      .flatMap((module) => (module.mentions(mayJoin) && astOf(module)) || [])
      .flatMap((ast) => joinsTo(ast, new Set(names)))
      .map(({ base }) => ({ base, folder }));
  }

  /** Names that any folder may have say nothing about which folder is meant. */
  #tellingNamesIn(owner: Package, folder: string): string[] {
    const { fs, options } = this.view.context;
    const isCommon = (name: string): boolean =>
      /^(?:node_modules|package\.json|index\.\w+)$/.test(name) ||
      isDevFolder(name) ||
      isPackageMetadata(name) ||
      (owner.installed && name === "bin") ||
      path.join(folder, name) === options.outDir;
    return fs.list(folder).flatMap(({ name }) => (isCommon(name) ? [] : [name]));
  }
}
