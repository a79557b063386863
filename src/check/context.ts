import type { Build } from "../model/build.js";
import type { Activity } from "./activity.js";
import type { Callers } from "./callers.js";
import type { Inputs } from "./inputs.js";
import type { Miss, Misses } from "./misses.js";
import type { PathStarts } from "./path-starts.js";
import type { Places } from "./places.js";
import type { Sandbox } from "./sandbox.js";
import type { Sources } from "./sources.js";
import type { Sender } from "./watcher/protocol.js";

/** What the lookups of one run work with. */
export interface RunContext {
  build: Build;
  sources: Sources;
  places: Places;
  sandbox: Sandbox;
  callers: Callers;
  starts: PathStarts;
  inputs: Inputs;
  misses: Misses;
  activity: Activity;
  /**
   * The folders of the externals that were loaded, and of their dependencies. They are meant to be
   * absent.
   */
  externalRoots: Set<string>;
}

/** Who made a lookup. */
export function askerOf(
  { frames }: Sender,
  { callers, sandbox }: RunContext,
): Pick<Miss, "callers" | "isIndirect"> {
  const first = frames.find(({ file }) => !file.startsWith("node:"));
  return { callers: callers.of(frames), isIndirect: sandbox.supplied.has(first?.file ?? "") };
}
