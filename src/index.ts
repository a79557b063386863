import type * as folders from "./build/build-api.js";
import { produce } from "./build/produce.js";
import type * as watch from "./build/watch.js";
import type * as watchApi from "./build/watch-api.js";
import type * as checks from "./check/index.js";
import type * as diagnostic from "./diagnostics/diagnostic.js";
import { BuildError as BuildErrorClass } from "./diagnostics/format.js";
import { printMessages } from "./diagnostics/print.js";
import type * as executables from "./exe/index.js";
import type { Build } from "./model/build.js";
import type * as options from "./model/options.js";
import { withOptionNotes } from "./options/api.js";
import { checkInputs } from "./options/input.js";
import { type Resolved, resolveOptions } from "./options/resolve.js";
import type * as archives from "./pack/index.js";
import { printReasons } from "./report/reasons.js";
import * as result from "./report/api-result.js";

type Input = options.Input;

function present(built: Build, resolved: Resolved, given: object): ncc.Result {
  const { quiet } = resolved.settings;
  const build = withOptionNotes(built, resolved, given);
  printReasons(build, resolved.settings);
  if (!quiet) printMessages(build);
  return result.toResult(build, resolved.options.projectRoot);
}

/** Watches a program, and builds it again whenever one of its inputs changes. */
function ncc(
  input: Input | undefined,
  settings: ncc.Options & { watch: true | ncc.WatchFileSystem },
): ncc.Watching;
/**
 * Compiles a program, and writes nothing but the cache. With several inputs, the scripts after the
 * first are assets.
 */
function ncc(input?: Input, settings?: ncc.Options & { watch?: false }): Promise<ncc.Result>;
function ncc(
  input?: Input,
  settings: ncc.Options & { watch?: boolean | ncc.WatchFileSystem } = {},
): ncc.Watching | Promise<ncc.Result> {
  if (settings?.watch) {
    const { watchForApi } = require("./build/watch-api.js") as typeof watchApi;
    return watchForApi(
      () => resolveOptions(checkInputs(input), settings),
      (build, resolved) => present(build, resolved, settings),
      settings.watch === true ? undefined : settings.watch,
    );
  }
  return (async () => {
    const resolved = resolveOptions(checkInputs(input), settings ?? {});
    return present(
      await produce(resolved.options, { stats: "possible" }),
      resolved,
      settings ?? {},
    );
  })();
}

namespace ncc {
  export type Options = options.Options;
  export type Result = result.Result;
  export type Asset = result.Asset;
  export type Diagnostic = diagnostic.Diagnostic;
  export type Watching = watchApi.Watching;
  export type WatchEvent = watchApi.WatchEvent;
  export type WatchFileSystem = watch.WatchFileSystem;
  export type BuildError = BuildErrorClass;
  /** What a failed build rejects with. Its `diagnostics` hold each error as data. */
  export const BuildError = BuildErrorClass;

  export type BuildOptions = folders.BuildFolderOptions;
  export type BuildResult = folders.BuildResult;
  /** Compiles a program into a folder, as `ncc build` does. */
  export const build: typeof folders.build = (...args) =>
    (require("./build/build-api.js") as typeof folders).build(...args);

  export type CheckOptions = checks.CheckOptions;
  export type CheckResult = checks.CheckResult;
  export type Finding = checks.CheckFinding;
  /**
   * Builds a program, runs a copy of the output, and tells what the run looked for that the output
   * lacks.
   */
  export const check: typeof checks.check = (...args) =>
    (require("./check/index.js") as typeof checks).check(...args);

  export type PackOptions = archives.PackOptions;
  export type PackResult = archives.PackResult;
  /** Compiles a program into an archive that is ready to deploy. */
  export const pack: typeof archives.pack = (...args) =>
    (require("./pack/index.js") as typeof archives).pack(...args);
  export type PackEachResult = archives.PackEachResult;
  /** Compiles each entry into a zip of its own. */
  export const packEach: typeof archives.packEach = (...args) =>
    (require("./pack/index.js") as typeof archives).packEach(...args);

  export type ExeOptions = executables.ExeOptions;
  export type ExeResult = executables.ExeResult;
  export type Executable = executables.Executable;
  /** Compiles a program into executables that need no Node. */
  export const exe: typeof executables.exe = (...args) =>
    (require("./exe/index.js") as typeof executables).exe(...args);
}

export = ncc;
