import { errors, warnings } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { hasForeignExtension, isWasm, needsCompiling } from "../util/file-types.js";
import { typeIn, withoutType } from "../util/loaders.js";
import { namesTakenBy } from "./exports.js";
import { describeMissing } from "./missing.js";
import { type Importer, makesInstance, type Module, queryOf, resolvedAs } from "./module.js";
import type { ReadonlyGraph } from "./module-graph.js";
import { foreignLoads } from "./not-code.js";
import { importChain, loadsAtStart, siteIn, timingOfLoad } from "./sites.js";

/** What would make Node throw: as an error where it would do so at start-up, else as a warning. */
export function* faultsOf(graph: ReadonlyGraph): Generator<Diagnostic> {
  for (const importer of graph.missing) yield* missingModule(graph, importer);
  for (const module of graph.bundled) {
    // What a hook of `require.extensions` loads need not be JavaScript.
    if (!module.alwaysReached || (module.leftToNode && hasForeignExtension(module.file))) continue;
    const { problem, format } = module.source;
    if (!module.owner.installed) yield* differingQueries(graph, module);
    if (problem) yield brokenModule(graph, module, problem);
    else if (hasForeignExtension(module.file) && !module.loader)
      yield* foreignLoads(graph.context, module);
    yield* externalData(graph, module);
    // TypeScript is spared, since an import of a type may be all that is missing.
    if (format === "module" && !needsCompiling(module.file)) yield* missingExports(graph, module);
  }
}

function* missingModule(
  { context, entry }: ReadonlyGraph,
  importer: Importer,
): Generator<Diagnostic> {
  const { module, load } = importer;
  // What a module puts in the place of `require` may know other names.
  const timing =
    module.alwaysReached && load.keepsName !== "reassigned" ? timingOfLoad(importer) : "guarded";
  if (timing === "guarded") return;
  const stops = timing === "on-load" && loadsAtStart(module, entry);
  // In a dependency this is an optional package, and the output behaves as Node does without it.
  if (!stops && module.owner.installed) return;
  const found = describeMissing(context, module.file, load.specifier, resolvedAs(importer));
  const site = siteIn(context, module, load);
  yield stops
    ? errors.missingModule(found, site)
    : warnings.missingModule(found.specifier, found.external, site, found.rightCase);
}

function* externalData({ context }: ReadonlyGraph, module: Module): Generator<Diagnostic> {
  for (const [key, target] of module.targets) {
    const load = "literal" in key ? key.literal : key;
    if (target.kind === "external" && load && typeIn(load.specifier))
      yield warnings.dataLeftToNode(target.name, siteIn(context, module, load));
  }
}

/** The output makes no instance for the query of an `import` statement, nor a second of the entry. */
function* differingQueries(
  { context, entry }: ReadonlyGraph,
  module: Module,
): Generator<Diagnostic> {
  if (!module.importers.length || module.source.format !== "module") return;
  const sharing = module.importers.filter((each) => module === entry || !makesInstance(each));
  const queries = sharing.map(({ load }) => queryOf(load.specifier));
  const distinct = new Set(module === entry ? ["", ...queries] : queries);
  const odd = distinct.size > 1 && sharing[queries.findIndex(Boolean)];
  if (odd) yield warnings.sharedInstance(siteIn(context, odd.module, odd.load));
}

/**
 * A fault fails the build in the project's own code, and in a dependency where Node would meet it
 * at start-up.
 */
const failsBuild = (module: Module, entry: Module): boolean =>
  !module.owner.installed || loadsAtStart(module, entry);

function brokenModule({ entry }: ReadonlyGraph, module: Module, problem: Diagnostic): Diagnostic {
  const importers = importChain(module);
  if (failsBuild(module, entry)) return { ...problem, importers };
  return warnings.brokenModule(problem.message, {
    place: problem.place,
    importers,
    dependency: module.owner.name,
  });
}

function* missingExports(
  { context, exports, entry }: ReadonlyGraph,
  module: Module,
): Generator<Diagnostic> {
  for (const statement of module.source.syntax!.imports) {
    const target = module.targets.get(statement);
    if (target?.kind !== "module" || !target.module.bundled) continue;
    const absent = namesTakenBy(statement).find((name) => !exports.mayHave(target.module, name));
    if (absent === undefined) continue;
    const site = siteIn(context, module, statement);
    const { file, loader } = target.module;
    const isNotCode = hasForeignExtension(file) && !isWasm(file) && !loader;
    const problem = isNotCode
      ? errors.notCode(file, `it has no export named "${absent}"`, site)
      : errors.missingExport(absent, withoutType(statement.specifier), site);
    // An `import()` that leads here is rejected, as in Node, and the program may be ready for that.
    const fails = isNotCode ? failsBuild(module, entry) : loadsAtStart(module, entry);
    yield fails ? problem : warnings.brokenModule(problem.message, site);
  }
}
