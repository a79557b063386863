import type { TrackedFs } from "../fs/tracked-fs.js";
import type { BuildContext } from "../graph/context.js";
import type { BuildOptions } from "../model/options.js";
import { preloadUnderPnp } from "../util/preload.js";
import { type BuildHooks, createContext } from "./context.js";
import type { Compiled } from "./summarize.js";
import { LazyTypeCheck } from "./type-check.js";

/**
 * Compiles the entries, without the build cache. `fs` learns all that was read, even if the build
 * fails.
 */
export async function compile(
  options: BuildOptions,
  fs: TrackedFs,
  hooks: BuildHooks,
): Promise<Compiled> {
  await preloadUnderPnp();
  for (const cache of hooks.caches) cache.startBuild?.(options);
  const context = createContext(options, fs, hooks);
  const types = new LazyTypeCheck(context, Boolean(hooks.useUnchecked));
  try {
    types.add(options.entries.map(({ file }) => file));
    const { earlier } = hooks;
    if (earlier) {
      const { updateBuild } = require("./update.js") as typeof import("./update.js");
      const build = await updateBuild(earlier, context, types, hooks);
      if (build) {
        for (const cache of hooks.caches) cache.keepEarlierWork();
        return { build, summaries: earlier.summaries, isUpdate: true };
      }
    }
    const { runUntilSettled } = require("./stages.js") as typeof import("./stages.js");
    return await runUntilSettled(withLeftovers(context, hooks), types, hooks);
  } finally {
    types.close();
    context.readAhead.close();
    context.syntaxChecks.close();
  }
}

function withLeftovers(
  context: BuildContext,
  { leftovers, ignoresStats }: BuildHooks,
): BuildContext {
  if (!leftovers) return context;
  if (leftovers.answers) context.resolver.reuse(leftovers.answers);
  context.fs.trust(leftovers.unchanged());
  // webpack's stats describe each wrapper as it is before minifying.
  const mayReuseWrappers = ignoresStats || !context.options.minify;
  return { ...context, earlierWrappers: mayReuseWrappers ? leftovers.wrappers() : undefined };
}
