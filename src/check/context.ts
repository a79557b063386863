import type { Build } from "../model/build.js";
import type { Caller, Callers } from "./callers.js";
import type { Misses } from "./misses.js";
import type { Places } from "./places.js";
import type { Sandbox } from "./sandbox.js";
import type { Sources } from "./sources.js";

/** What the lookups of one run work with. */
export interface RunContext {
  build: Build;
  sources: Sources;
  places: Places;
  sandbox: Sandbox;
  callers: Callers;
  misses: Misses;
  /**
   * The folders of the externals that were loaded, and of their dependencies. They are meant to be
   * absent.
   */
  externalRoots: Set<string>;
}

/** Who made a lookup. */
export interface Asker {
  callers: Caller[];
  isIndirect: boolean;
}
