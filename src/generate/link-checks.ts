// The imports by name that Node may fail to link, for the modules that a program loads on demand.
import type { Program } from "../assets/program.js";
import { namesTakenBy } from "../graph/exports.js";
import type { Module } from "../graph/module.js";
import type { StaticImport } from "../parse/module-info.js";
import type { Binding } from "../runtime/types.js";
import { needsCompiling } from "../util/file-types.js";

export interface LinkChecks {
  bindings: Binding[];
  /** By a module's id, the positions of the bindings that it needs. */
  byModule: Record<number, number[]>;
}

/**
 * The entry's own imports need no check. Only after an `import()` or a `require` can a program
 * catch a failure to link.
 */
export function linkChecksOf(
  program: Program,
  loadable: Module[],
  late: (string | number)[],
): LinkChecks | undefined {
  const { graph } = program;
  const roots = loadable.filter(
    (module) => module !== graph.entry && module.source.format === "module",
  );
  if (!roots.length) return undefined;
  const atStart = linkedWith(graph.entry, new Set());
  const checks: LinkChecks = { bindings: [], byModule: {} };
  const positions = new Map<string, number>();
  const positionOf = (binding: Binding): number => {
    const key = JSON.stringify(binding);
    if (!positions.has(key)) positions.set(key, checks.bindings.push(binding) - 1);
    return positions.get(key)!;
  };
  // To look at a late external's exports would be to run it too early.
  const isCheckable = ([, from]: Binding): boolean => from === null || !late.includes(from);
  const own = new Map<Module, number[]>();
  for (const root of roots) {
    const needed = [...linkedWith(root, atStart)].flatMap((module) => {
      if (!own.has(module))
        own.set(module, doubtfulBindings(module, program).filter(isCheckable).map(positionOf));
      return own.get(module)!;
    });
    if (needed.length) checks.byModule[root.id] = [...new Set(needed)];
  }
  return checks.bindings.length ? checks : undefined;
}

/**
 * A module and the bundled ones that its `import` statements lead to, short of those in `known`.
 */
function linkedWith(start: Module, known: Set<Module>): Set<Module> {
  const linked = new Set(known.has(start) ? [] : [start]);
  for (const module of linked) {
    for (const statement of module.source.syntax?.imports ?? []) {
      const target = module.targets.get(statement);
      if (target?.kind === "module" && target.module.bundled && !known.has(target.module))
        linked.add(target.module);
    }
  }
  return linked;
}

function doubtfulBindings(module: Module, program: Program): Binding[] {
  const { exports } = program.graph;
  return (module.source.syntax?.imports ?? []).flatMap((statement): Binding[] => {
    const target = module.targets.get(statement);
    const bind = (from: Binding[1], names: string[]): Binding[] =>
      names.length ? [[statement.specifier, from, ...names]] : [];
    const names = valuesTakenBy(statement, module, program);
    const named = names.filter((name) => name !== "default" && name !== "module.exports");
    if (target?.kind === "external") return bind(target.name, named);
    if (target?.kind !== "module") return [];
    const { format } = target.module.source;
    if (format === "module")
      return bind(
        null,
        names.filter((name) => !exports.mayHave(target.module, name)),
      );
    // Node refuses any name that its lexer does not find. Other bundlers allow one that is there at
    // run time.
    const isLexed =
      format === "commonjs" && target.module.bundled && !needsCompiling(target.module.file);
    return isLexed
      ? bind(
          target.module.id,
          named.filter((name) => !exports.of(target.module).names.has(name)),
        )
      : [];
  });
}

/** Compiled TypeScript may still import a type: to export it again, or for decorator metadata. */
function valuesTakenBy(
  statement: StaticImport,
  { file, source }: Module,
  { context }: Program,
): string[] {
  if (!needsCompiling(file)) return namesTakenBy(statement);
  if (statement.forwards || context.tsconfigs.of(file)?.options.emitDecoratorMetadata) return [];
  return namesTakenBy(statement).filter((name) => !source.syntax!.exports.includes(name));
}
