import type { TrackedFs } from "../fs/tracked-fs.js";
import type { BuildOptions } from "../model/options.js";
import type { EarlierWrappers } from "../model/summaries.js";
import type { WorkCache } from "../model/work-cache.js";
import type { SyntaxChecks } from "../parse/syntax-checks.js";
import type { Locator } from "../resolve/locator.js";
import type { Packages } from "../resolve/packages.js";
import type { Resolver } from "../resolve/resolver.js";
import type { Tsconfigs } from "../resolve/tsconfig.js";
import type { CheckResult } from "../typescript/protocol.js";
import type { HeapBudget } from "./heap-budget.js";
import type { Source } from "./module.js";
import type { ReadAhead } from "./read-ahead.js";
import type { Reading } from "./reading.js";

/**
 * Makes a source from its file. With an earlier reading, the code is neither compiled nor checked
 * again, and the file is read only once its text is needed.
 */
export type ReadSource = (earlier?: Reading) => Source;

/**
 * The part of a `ModuleCache` that the graph uses. `key` holds all but the options that reading a
 * file depends on.
 */
export interface SourceCache {
  source(file: string, key: string, read: ReadSource): Source;
}

/** The services with which one build finds and reads modules. */
export interface BuildContext {
  readonly options: BuildOptions;
  readonly fs: TrackedFs;
  readonly packages: Packages;
  readonly tsconfigs: Tsconfigs;
  readonly resolver: Resolver;
  readonly locator: Locator;
  readonly readAhead: ReadAhead;
  readonly syntaxChecks: SyntaxChecks;
  readonly heap: HeapBudget;
  /** In the order that they are asked. */
  readonly caches: readonly SourceCache[];
  /** For the type check and the minifier. Nothing where no later build could use their work. */
  readonly work: WorkCache | undefined;
  /** Records what is learnt from each module's text, where a later build may use that. */
  readonly recordings?: { hasEsModules: boolean; watch(file: string, source: Source): Source };
  /** The CommonJS modules as they stand in the last build's output. */
  readonly earlierWrappers?: EarlierWrappers;
  /** With a cache, told of work that it could not spare. */
  readonly debug?: (message: string) => void;
  /** Told of each module before it is read. */
  readonly progress?: { countModule(file: string): void };
  /** With several entries, the files that have been read for one of them. */
  readonly sources?: Map<string, Source>;
  /** JavaScript from the type check, for files that cannot be compiled one at a time. */
  readonly compiled: CheckResult["compiled"];
  /** A check has started, and `compiled` does not hold its files yet. */
  readonly expectsTypes?: boolean;
  /**
   * Set when TypeScript outside an ES module package waits at top level, which only ES modules can.
   */
  readonly typeScriptIsEsm: boolean;
  /** The names of the members that hold a value of `--define`, but that some module may change. */
  readonly changedMembers: readonly string[];
}

/** Other modules may have taken those members for constants, so the build must start again. */
export class MembersChange extends Error {
  constructor(readonly changedMembers: string[]) {
    super("a module may change what others take for a constant");
  }
}
