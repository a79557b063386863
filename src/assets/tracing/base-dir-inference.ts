import path from "node:path";
import type { Node } from "oxc-parser";
import type { Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import type { Package } from "../../resolve/packages.js";
import { climbs, type Join, joinsTo, withClimbsOfBase } from "../../trace/joins.js";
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
 *
 * A narrow folder has shipped whole, so for it only a join that climbs out of it counts, as in
 * `join(app.get("views"), "..", "mail")`.
 */
export class BaseDirInference {
  /** For each folder, the modules that were searched and the joins to its entries that they have. */
  readonly #searches = new Map<string, { searched: Set<Module>; joins: Set<Join> }>();

  constructor(private readonly view: GraphView) {}

  /** The inferences that were not given before. */
  next(): InferredBase[] {
    const { findings, graph } = this.view;
    return [...findings.lostPaths].flatMap(([owner, lost]) => {
      const modules = graph.bundled.filter((module) => module.owner === owner);
      const starts = [...lost].map(([each, isWide]) => (isWide ? each : path.dirname(each)));
      const folders = new Set(starts.flatMap((start) => ancestorsOf(start)));
      return [...folders]
        .filter((folder) => contains(owner.root, folder))
        .flatMap((folder) => takeInferred(this.#joinsTo(owner, folder, modules), folder, lost));
    });
  }

  #joinsTo(owner: Package, folder: string, modules: Module[]): Set<Join> {
    const { searched, joins } = this.#searches.get(folder) ?? {
      searched: new Set(),
      joins: new Set(),
    };
    const fresh = modules.filter((module) => !searched.has(module));
    if (!fresh.length) return joins;
    this.#searches.set(folder, { searched: new Set(modules), joins });
    const names = this.#tellingNamesIn(owner, folder);
    if (!names.length) return joins;
    // Only a module with one of the names after a comma or a slash is worth parsing.
    const mayJoin = new RegExp(
      String.raw`(?:,\s*["'\x60](?:\./)?|["'\x60}]/)(?:\.\./)*(?:${names.map(escapeRegExp).join("|")})["'\x60/]`,
    );
    for (const ast of fresh.flatMap((module) => (module.mentions(mayJoin) && astOf(module)) || []))
      for (const join of joinsTo(ast, new Set(names))) joins.add(join);
    return joins;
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

/** Takes out those of the joins to a folder's entries that a lost path explains. */
function takeInferred(
  joins: Set<Join>,
  folder: string,
  lost: ReadonlyMap<string, boolean>,
): InferredBase[] {
  const isAboveWide = [...lost].some(([each, isWide]) => isWide && contains(folder, each));
  const inferredFrom = (join: Join): InferredBase | undefined => {
    if (isAboveWide && !climbs(join)) return { base: join.base, folder };
    const whole = withClimbsOfBase(join);
    const [ups] = /^(?:\.{0,2}\/)*/.exec(whole.rest)!;
    const start = climbs(whole)
      ? [...lost.keys()].find((each) => path.resolve(each, `./${ups}`) === folder)
      : undefined;
    return start === undefined ? undefined : { base: whole.base, folder: start };
  };
  return [...joins].flatMap((join) => {
    const inferred = inferredFrom(join);
    if (inferred) joins.delete(join);
    return inferred ?? [];
  });
}
