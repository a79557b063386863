import type { Messages } from "../diagnostics/diagnostic.js";
import { readBytes } from "../fs/read.js";
import { type Build, type BuildStats, sizeOf } from "../model/build.js";
import { relativeName } from "../util/paths.js";

export interface Asset {
  source: string | Buffer;
  permissions: number;
}

/**
 * What the API gives for a build. Write `code` as `filename`, then each asset and link by its name.
 */
export interface Result extends Messages {
  code: string;
  map: string | undefined;
  assets: Record<string, Asset>;
  /** From each link's name to its target, which is relative to the link. */
  symlinks: Record<string, string>;
  stats: BuildStats;
  /** The name that `code` must be written under: other files refer to it. */
  filename: string;
}

/** webpack's own stats, or if it did not run the names and sizes of the assets and the modules. */
export function statsOf(build: Build, root: string): BuildStats {
  const summary = (): Record<string, unknown> => ({
    assets: build.files.map((file) => ({ name: file.name, size: sizeOf(file) })),
    modules: build.sources
      .filter(({ as }) => as === "bundled")
      .map(({ file, size }) => ({ name: `./${relativeName(root, file)}`, identifier: file, size })),
    errors: [],
    warnings: [],
  });
  return {
    toJson: (options) => build.engineStats?.(options) ?? summary(),
    hasErrors: () => false,
    hasWarnings: () => build.warnings.length > 0,
    compilation: { fileDependencies: new Set(Object.keys(build.snapshot.files)) },
  };
}

export function toResult(build: Build, root: string): Result {
  const [filename] = build.scripts;
  const result: Result = {
    code: "",
    map: undefined,
    assets: {},
    symlinks: {},
    stats: statsOf(build, root),
    warnings: build.warnings,
    notes: build.notes,
    filename,
  };
  const addAsset = (name: string, source: string | Buffer, permissions: number): void =>
    void Object.defineProperty(result.assets, name, {
      value: { source, permissions },
      enumerable: true,
      writable: true,
      configurable: true,
    });
  for (const file of build.files) {
    if (file.kind === "link") result.symlinks[file.name] = file.target;
    else if (file.kind === "folder") addAsset(`${file.name}/.gitkeep`, "", 0o644);
    else if (file.kind === "copied") addAsset(file.name, readBytes(file.source), file.mode);
    else if (file.name === filename) result.code = file.content.toString();
    else {
      // The map is an asset too, as in @vercel/ncc, so a caller that writes only the assets has it.
      if (file.name === `${filename}.map`) result.map = file.content.toString();
      addAsset(file.name, Buffer.from(file.content), file.mode);
    }
  }
  return result;
}
