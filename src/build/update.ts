// After an edit that leaves each module's summary as it was, the earlier analysis stands. Only the
// edited modules are rendered again, and their bytes replace the old ones in the earlier output.
import type { EditedBuild } from "../cache/build-cache.js";
import { BuildError } from "../diagnostics/format.js";
import { TrackedFs } from "../fs/tracked-fs.js";
import { keepsGlobals, type Replacement, splice } from "../generate/splice.js";
import type { BuildContext } from "../graph/context.js";
import type { Module, Source } from "../graph/module.js";
import { keepsSummary } from "../graph/recording.js";
import { readSource } from "../graph/source.js";
import { withoutEagerMarks } from "../link/eager.js";
import type { Rendering } from "../link/edits.js";
import { loadWebpack } from "../link/link.js";
import type * as storedPiece from "../link/stored-piece.js";
import { copyByWebpack } from "../link/webpack/verbatim.js";
import { renderingOf, renderWrapper } from "../link/wrapper.js";
import { type Build, generated, type OutputFile } from "../model/build.js";
import type {
  Span,
  StoredBundle,
  StoredModule,
  StoredPiece,
  StoredPlan,
  Summaries,
} from "../model/summaries.js";
import { ParseError } from "../parse/parse.js";
import { TypeScriptNeedsEsm } from "../parse/syntax.js";
import { type BuildHooks, createContext } from "./context.js";
import { restoreModule } from "./stored-modules.js";
import { restoreSummary } from "./stored-summaries.js";
import type { LazyTypeCheck } from "./type-check.js";

type Sources = Map<string, Source>;
type Replacements = Map<Span, Replacement>;

/** Says why the earlier build cannot be updated. */
class NeedsAnalysis extends Error {}

/** A fault is left to the whole build too, which knows whether the program gets there. */
const CALLS_FOR_ANALYSIS = [NeedsAnalysis, BuildError, ParseError, TypeScriptNeedsEsm];

/**
 * Nothing if the result could differ from a new build's. Otherwise the summaries are updated too.
 */
export async function updateBuild(
  earlier: EditedBuild,
  { options, fs }: BuildContext,
  types: LazyTypeCheck,
  { debug, progress }: BuildHooks,
): Promise<Build | undefined> {
  const { description: build, summaries, edited } = earlier;
  // What is read here is an input of the build only if the analysis stands.
  const inputs = new TrackedFs(options.outDir, true);
  const { typeScriptIsEsm } = summaries;
  const context = { ...createContext(options, inputs, { caches: [] }), typeScriptIsEsm };
  // A few modules are checked sooner than a thread starts.
  context.syntaxChecks.close();

  let sources: Sources;
  let files: OutputFile[];
  try {
    sources = new Map(edited.map((file) => [file, readEdited(file, summaries, context)]));
    const replacements = await renderEdited(sources, summaries, context);
    await checkTypes(types, summaries, progress);
    files = build.files.map((file) => withReplacements(file, earlier, replacements));
  } catch (thrown) {
    if (!CALLS_FOR_ANALYSIS.some((each) => thrown instanceof each)) throw thrown;
    debug?.(`the program is analysed again: ${(thrown as Error).message}`);
    return undefined;
  }
  debug?.("the earlier analysis stands, so only the edited modules are replaced");

  for (const file of edited) delete build.snapshot.files[file];
  fs.continueFrom(build.snapshot, inputs.snapshot);
  return {
    ...build,
    files,
    sources: build.sources.map((each) => {
      const source = sources.get(each.file);
      return source ? { ...each, size: source.script.code.length } : each;
    }),
    snapshot: fs.snapshot,
    engineStats: undefined,
  };
}

function readEdited(file: string, summaries: Summaries, context: BuildContext): Source {
  const source = readSource(context, file);
  if (!keepsSummary(restoreSummary(file, summaries, context.fs), file, source))
    throw new NeedsAnalysis(`the summary of ${file} has changed`);
  return source;
}

const spansOf = ({ modules }: StoredBundle): Span[] => modules.flatMap(({ span }) => span ?? []);

async function renderEdited(
  sources: Sources,
  { bundles }: Summaries,
  context: BuildContext,
): Promise<Replacements> {
  const replacements: Replacements = new Map();
  for (const bundle of bundles) {
    for (const stored of bundle.modules) {
      if (stored.span && sources.has(stored.file))
        replacements.set(stored.span, await render(stored, bundle, sources, context));
    }
    if (!keepsGlobals(spansOf(bundle), replacements))
      throw new NeedsAnalysis("the minified modules use other globals");
  }
  return replacements;
}

async function render(
  stored: StoredModule,
  bundle: StoredBundle,
  sources: Sources,
  context: BuildContext,
): Promise<Replacement> {
  const read = (file: string): Source => sources.get(file) ?? readSource(context, file);
  const module = restoreModule(stored, bundle, context, read);
  const rendering = renderingOf(context, bundle.runtime);
  if (stored.piece) return renderEsModule(module, stored.piece, bundle.plan!, rendering, context);
  const { code } = renderWrapper(module, rendering);
  if (!context.options.minify) return { code };
  const { minifyWrapper } =
    require("../generate/minify.js") as typeof import("../generate/minify.js");
  const minified = await minifyWrapper(context.options, code);
  if (!minified) throw new NeedsAnalysis(`${stored.file} cannot be minified by itself`);
  return { ...minified, ...withoutEagerMarks(minified, rendering.eagerMark) };
}

async function renderEsModule(
  module: Module,
  stored: StoredPiece,
  plan: StoredPlan,
  rendering: Rendering,
  { options }: BuildContext,
): Promise<Replacement> {
  const { renderPiece } = require("../link/stored-piece.js") as typeof storedPiece;
  const piece = renderPiece(module, stored, plan, rendering);
  if (!piece) throw new NeedsAnalysis(`${module.file} may be linked otherwise`);
  if (options.engine !== "webpack") return { code: piece.code };
  const code = await copyByWebpack(piece, loadWebpack());
  if (!code) throw new NeedsAnalysis(`webpack rewrites some of ${module.file}`);
  return { code };
}

/** The whole build goes on from this check, so none is run twice. */
async function checkTypes(
  types: LazyTypeCheck,
  { typeCheck }: Summaries,
  progress: BuildHooks["progress"],
): Promise<void> {
  for (const files of typeCheck.roots) types.add(files);
  const { problems } = await types.result(() => progress?.checkingTypes());
  if (problems.length) throw new NeedsAnalysis("it has a type error");
  if (types.summary.hash !== typeCheck.hash)
    throw new NeedsAnalysis("the type check has read or made something else");
}

function withReplacements(
  file: OutputFile,
  { summaries, contentOf }: EditedBuild,
  replacements: Replacements,
): OutputFile {
  if (file.kind !== "generated") return file;
  const spans = summaries.bundles.filter(({ name }) => name === file.name).flatMap(spansOf);
  const content = splice((room) => contentOf(file.name, room), spans, replacements);
  return generated(file.name, content, file.mode);
}
