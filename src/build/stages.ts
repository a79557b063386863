import type { Program } from "../assets/program.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import { DiagnosticLog } from "../diagnostics/log.js";
import { NeedsTypes } from "../graph/compiled.js";
import { type BuildContext, MembersChange } from "../graph/context.js";
import { loadWebpack } from "../link/link.js";
import type { Build } from "../model/build.js";
import { TypeScriptNeedsEsm } from "../parse/syntax.js";
import { isHost } from "../util/platform.js";
import { warnOfBuiltInputs } from "./built-input.js";
import { collectBuild, collectEach, type Generated } from "./collect.js";
import { type BuildHooks, sharedBetweenEntries } from "./context.js";
import { discover } from "./discover.js";
import { generateOutputs } from "./generate.js";
import type * as platformPackages from "./platform-packages.js";
import { type Compiled, summarize } from "./summarize.js";
import type { LazyTypeCheck } from "./type-check.js";

/**
 * Thrown by a stage that has shown an assumption of the build to be wrong, with what holds instead.
 */
class Restart extends Error {
  constructor(readonly known: Partial<BuildContext>) {
    super("the build must start again");
  }
}

/** Runs the stages, and starts them again whenever one shows an assumption to be wrong. */
export async function runUntilSettled(
  first: BuildContext,
  types: LazyTypeCheck,
  hooks: BuildHooks,
): Promise<Compiled> {
  for (let context: BuildContext = { ...first, expectsTypes: types.hasStarted }; ;) {
    try {
      return await runStages(context, types, hooks);
    } catch (thrown) {
      context = { ...context, ...(await assumptionsAfter(thrown, types, hooks)) };
    }
  }
}

/** The whole build, stage by stage. The type check runs beside all of them. */
async function runStages(
  context: BuildContext,
  types: LazyTypeCheck,
  hooks: BuildHooks,
): Promise<Compiled> {
  const { options } = context;
  const log = new DiagnosticLog();
  log.add(...warnOfBuiltInputs(options, context.fs));

  hooks.progress?.reading();
  const programs = await discoverAll(context, log, hooks);
  const readsOwnFolder = programs.some((each) => each.readFromWorkingFolder.length > 0);
  if (options.startsIn === "exe-user" && readsOwnFolder)
    throw new Restart({ options: { ...options, startsIn: "exe-folder" } });
  if (!isHost(options.platform)) {
    const { addPlatformPackages, reportFetched } =
      require("./platform-packages.js") as typeof platformPackages;
    const onFetch = (step: string): void => hooks.progress?.reading(step);
    if (await addPlatformPackages(programs, context, onFetch)) throw new Restart({});
    log.add(...reportFetched(programs, context));
  }
  // A missing module waits for the check: the import may be only for a `const enum`, which types
  // then remove.
  failOn(log.all.filter(({ code }) => code !== "missing-module"));
  types.add(
    programs.flatMap(({ graph }) =>
      graph.bundled
        .filter((module) => module.alwaysReached && !module.loader)
        .map(({ file }) => file),
    ),
  );

  hooks.progress?.linking(programs);
  const outputs = log.all.some(isError) ? [] : await generateOutputs(context, programs, hooks);
  if (hasMinifiedTwice(context, outputs)) throw new Restart({ earlierWrappers: undefined });

  const collect = (declarations: Record<string, string>): Build =>
    options.each ? collectEach(outputs, options, log) : collectBuild(outputs[0], declarations, log);
  if (types.isDeferred) {
    restartIfTypesMatter(await types.compiled(), context);
    if (!log.all.some(isError)) await hooks.useUnchecked?.(collect({}));
  }

  const { problems, compiled, declarations } = await types.result(() =>
    hooks.progress?.checkingTypes(),
  );
  failOn(problems);
  restartIfTypesMatter(compiled, context);
  failOn(log.all);
  const build = collect(declarations);
  return { build, summaries: context.recordings && summarize(context, outputs, build, types) };
}

/** The files that need types were compiled alone, or with fewer types than the check has found. */
function restartIfTypesMatter(compiled: BuildContext["compiled"], context: BuildContext): void {
  if (Object.entries(compiled).some(([file, { code }]) => context.compiled[file]?.code !== code))
    throw new Restart({ compiled: { ...compiled }, expectsTypes: false });
}

/**
 * Wrappers from the last output are minified already, and must come through as they are. They do
 * not where the script has to be minified as a whole this time.
 */
function hasMinifiedTwice({ options, earlierWrappers }: BuildContext, outputs: Generated[]) {
  if (!options.minify || !earlierWrappers?.taken.size) return false;
  const spans = outputs.flatMap(({ entries }) => entries.map(({ bundle }) => bundle.spans));
  const inPlace = new Set(spans.flatMap((each) => [...each.values()].map(({ key }) => key)));
  const isLost = [...earlierWrappers.taken].some((key) => !inPlace.has(key));
  return isLost || spans.some(({ size }) => size === 0);
}

const isError = ({ severity }: Diagnostic): boolean => severity === "error";

function failOn(diagnostics: Diagnostic[]): void {
  if (diagnostics.some(isError)) throw new BuildError(diagnostics.filter(isError));
}

/** What to assume on the next attempt. Any other failure ends the build. */
async function assumptionsAfter(
  thrown: unknown,
  types: LazyTypeCheck,
  { progress }: BuildHooks,
): Promise<Partial<BuildContext>> {
  if (thrown instanceof Restart) return thrown.known;
  if (thrown instanceof TypeScriptNeedsEsm) return { typeScriptIsEsm: true };
  if (thrown instanceof MembersChange) return { changedMembers: thrown.changedMembers };
  if (!(thrown instanceof NeedsTypes)) throw thrown;
  progress?.reading("waiting for its types");
  return { compiled: { ...(await types.compiled()) }, expectsTypes: false };
}

async function discoverAll(
  context: BuildContext,
  log: DiagnosticLog,
  { caches }: BuildHooks,
): Promise<Program[]> {
  const { options, syntaxChecks } = context;
  const programs: Program[] = [];
  let failure: unknown;
  try {
    const sharing = options.entries.length > 1 ? sharedBetweenEntries(context) : context;
    for (const entry of options.entries) programs.push(await discover(entry, sharing, log));
    // webpack loads while the last syntax checks run.
    if (syntaxChecks.areRunning && options.engine === "webpack") loadWebpack();
  } catch (thrown) {
    failure = thrown;
  }
  // Some module was taken for sound CommonJS and is not, so nothing that was read can be trusted,
  // not even a failure.
  if (!(await syntaxChecks.wereSound())) {
    for (const cache of caches) cache.forgetSources();
    throw new Restart({});
  }
  if (failure) throw failure;
  return programs;
}
