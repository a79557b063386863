import type { Memory } from "../bundle/memory.js";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import type { BuildOptions } from "../options/types.js";
import type { Build } from "./build.js";
import { readCache, writeCache } from "./cache.js";
import { Inputs } from "./inputs.js";

export interface Observer {
  progress?: (stage: string) => void;
  debug?: (message: string) => void;
  /** Hears when the program turns out to be large. */
  foundLarge?: () => void;
  /** Learns what the build reads, even if it fails. */
  inputs?: Inputs;
  /** Asks for a real run of the engine, for its stats. */
  needsEngine?: boolean;
  /** Carries work over from one build to the next, under watch. */
  memory?: Memory;
}

const ignore = (): void => undefined;

/** Gives the build for some options, from the cache where nothing has changed. An unchanged build loads no engine. */
export async function produce(
  options: BuildOptions,
  { progress = ignore, debug = ignore, foundLarge, inputs, needsEngine, memory }: Observer = {},
): Promise<Build> {
  let build = options.cache && !needsEngine ? readCache(options, options.cache.folder, debug) : undefined;
  if (build) debug("nothing has changed, so the build comes from the cache");
  else {
    const { compile } = require("../bundle/compile.js") as typeof import("../bundle/compile.js");
    build = await compile(options, inputs ?? new Inputs(options.outDir), {
      progress,
      foundLarge,
      memory: needsEngine ? undefined : memory,
    });
    if (options.cache) writeCache(options, options.cache.folder, build, debug);
  }
  if (options.strict && build.warnings.length)
    throw new BuildError([...build.warnings, errors.strict(build.warnings.length)]);
  return build;
}
