// From an imported name to its variable: the specification's ResolveExport.
import type { ExportIndex } from "../graph/exports.js";
import type { StaticImport } from "../parse/module-info.js";
import { push } from "../util/lists.js";
import { type LinkedModule, LiveModule, SyntheticModule, Variable } from "./linked-module.js";

/** A module's `export … from` statements, by the names that they pass on. */
interface Reexports {
  named: Map<string, StaticImport>;
  starred: Map<string, StaticImport[]>;
  /** Each `export *` that may pass on names which are not known, as one from an external does. */
  open: StaticImport[];
}

export interface NamespaceContents {
  members: Map<string, Variable>;
  /** Two `export *` give each of these, so the namespace has none of them. */
  ambiguous: string[];
  /** Its `export *` lead to these, whose further names only a run can tell. */
  open: SyntheticModule[];
  /** What newer Nodes add as "module.exports", if its `export *` lead to one CommonJS module. */
  wholeExports?: Variable;
}

/** Makes the module run that a statement imports. Nothing if the statement was only for types. */
export type Follow = (importer: LiveModule, statement: StaticImport) => LinkedModule | undefined;

/** Every module that passes a name on runs, so each step goes through `follow`. */
export class Bindings {
  readonly #resolved = new Map<LiveModule, Map<string, Variable[]>>();
  readonly #reexports = new Map<LiveModule, Reexports>();

  constructor(
    private readonly index: ExportIndex,
    private readonly follow: Follow,
  ) {}

  /** A name in a module's own scope. The result has several variables if that is ambiguous. */
  ofLocal(live: LiveModule, name: string, seen?: Set<string>): Variable[] {
    const imported = live.imports.get(name);
    if (!imported) return [live.variables.get(name)!];
    return this.#ofImport(live, live.statements.get(imported.statement)!, imported.imported, seen);
  }

  /** `seen` ends a cycle of re-exports. A search that it may have cut short is not remembered. */
  ofExport(live: LiveModule, name: string, seen?: Set<string>): Variable[] {
    const local = live.exports.get(name);
    if (local !== undefined && !live.imports.has(local)) return [live.variables.get(local)!];
    const resolved = this.#resolved.get(live) ?? new Map<string, Variable[]>();
    this.#resolved.set(live, resolved);
    const known = resolved.get(name);
    if (known) return known;
    const found = this.#search(live, name, seen ?? new Set());
    if (!seen) resolved.set(name, found);
    return found;
  }

  namespaceOf(live: LiveModule): NamespaceContents {
    const contents: NamespaceContents = { members: new Map(), ambiguous: [], open: [] };
    for (const name of this.index.of(live.module).names) {
      const found = this.ofExport(live, name);
      if (found.length === 1) contents.members.set(name, found[0]);
      else if (found.length > 1) contents.ambiguous.push(name);
    }
    const sources = this.#openSourcesOf(live);
    contents.open = sources.filter(({ kind }) => kind === "external" || kind === "builtin");
    const commonJs = sources.filter(
      ({ kind, module }) => kind === "copied" && module!.source.format === "commonjs",
    );
    if (commonJs.length === 1 && !contents.members.has("module.exports"))
      contents.wholeExports = commonJs[0].exported("default");
    return contents;
  }

  #openSourcesOf(live: LiveModule): SyntheticModule[] {
    const reached = new Set<LinkedModule | undefined>([live]);
    for (const each of reached) {
      if (!(each instanceof LiveModule)) continue;
      for (const statement of this.#reexportsOf(each).open)
        reached.add(this.follow(each, statement));
    }
    return [...reached].filter((each) => each instanceof SyntheticModule);
  }

  #ofImport(
    live: LiveModule,
    statement: StaticImport,
    name: string | null,
    seen?: Set<string>,
  ): Variable[] {
    const target = this.follow(live, statement);
    if (!target) return [];
    if (name === null) return [target.namespace];
    return target instanceof LiveModule
      ? this.ofExport(target, name, seen)
      : [target.exported(name)];
  }

  #search(live: LiveModule, name: string, seen: Set<string>): Variable[] {
    const key = `${live.id} ${name}`;
    if (seen.has(key)) return [];
    seen.add(key);
    const local = live.exports.get(name);
    if (local !== undefined) return this.ofLocal(live, local, seen);

    const { named, starred, open } = this.#reexportsOf(live);
    const statement = named.get(name);
    if (statement?.forwards instanceof Map)
      return this.#ofImport(live, statement, statement.forwards.get(name) ?? null, seen);
    if (name === "default") return [];

    const through = (stars: StaticImport[]): Variable[] => [
      ...new Set(stars.flatMap((star) => this.#ofImport(live, star, name, seen))),
    ];
    const stars = starred.get(name);
    if (stars) return through(stars);
    // With `export *` from both "fs" and "os", only the finished namespace tells which has it.
    const candidates = through(open);
    return candidates.length > 1
      ? [new Variable(live, name, "synthetic", live.namespace)]
      : candidates;
  }

  #reexportsOf(live: LiveModule): Reexports {
    const known = this.#reexports.get(live);
    if (known) return known;
    const found: Reexports = { named: new Map(), starred: new Map(), open: [] };
    this.#reexports.set(live, found);
    for (const statement of live.statements.values()) {
      const { forwards } = statement;
      if (forwards instanceof Map)
        for (const name of forwards.keys()) found.named.set(name, statement);
      if (forwards !== "star") continue;
      const target = live.module.targets.get(statement);
      const exported = target?.kind === "module" ? this.index.of(target.module) : undefined;
      for (const name of exported?.names ?? []) push(found.starred, name, statement);
      if (!exported || exported.open) found.open.push(statement);
    }
    return found;
  }
}
