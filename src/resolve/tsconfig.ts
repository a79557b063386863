import path from "node:path";
import type { TsConfigJson, TsConfigResult } from "get-tsconfig";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { parseLooseJson } from "../fs/read.js";
import type { TrackedFs } from "../fs/tracked-fs.js";
import { ancestorsOf, isInstalled } from "../util/paths.js";

export interface Tsconfig {
  file: string;
  options: TsConfigJson.CompilerOptions;
  selection: FileSelection;
  hasReferences: boolean;
  /** The files that `paths` and `baseUrl` offer for a specifier. */
  mapPath(specifier: string): string[];
}

interface ParsedTsconfig extends Tsconfig {
  raw: TsConfigResult;
  includes?: (file: string) => unknown;
}

const library = (): typeof import("get-tsconfig") => require("get-tsconfig");

function selectionOf({ path: file, config }: TsConfigResult): FileSelection {
  const {
    files,
    include,
    exclude,
    compilerOptions: { allowJs, checkJs, outDir, declarationDir } = {},
  } = config;
  const strings = (list: unknown): string[] =>
    [list].flat().filter((each) => typeof each === "string");
  return {
    folder: path.dirname(file),
    files: strings(files),
    include: strings(include ?? (files ? [] : ["**/*"])),
    exclude: strings(exclude ?? [outDir, declarationDir]),
    allowJs: allowJs ?? checkJs ?? false,
  };
}

/** Finds and reads the tsconfig.json that governs each source file. */
export class Tsconfigs {
  readonly #byFolder = new Map<string, string | undefined>();
  readonly #parsed = new Map<string, ParsedTsconfig>();

  constructor(
    private readonly fs: TrackedFs,
    private readonly forced: string | undefined,
  ) {}

  of(file: string): Tsconfig | undefined {
    if (isInstalled(file)) return undefined;
    const nearest = this.forced ?? this.#nearest(path.dirname(file));
    return nearest === undefined
      ? undefined
      : (this.#referenced(nearest, file, new Set()) ?? this.#parse(nearest));
  }

  #nearest(folder: string): string | undefined {
    if (!this.#byFolder.has(folder)) {
      this.#byFolder.set(
        folder,
        ancestorsOf(folder)
          .map((each) => path.join(each, "tsconfig.json"))
          .find((each) => this.fs.isFile(each)),
      );
    }
    return this.#byFolder.get(folder);
  }

  /** A config that only lists references stands for the one among them that includes the file. */
  #referenced(configFile: string, file: string, seen: Set<string>): Tsconfig | undefined {
    const config = this.#parse(configFile);
    const references = config.raw.config.references ?? [];
    if (seen.has(configFile) || (!seen.size && !references.length)) return undefined;
    seen.add(configFile);
    config.includes ??= library().createFilesMatcher(config.raw);
    if (config.includes(file)) return config;
    for (const reference of references) {
      const given = path.resolve(path.dirname(configFile), reference.path);
      const target = [given, path.join(given, "tsconfig.json")].find((each) =>
        this.fs.isFile(each),
      );
      const found = target && this.#referenced(target, file, seen);
      if (found) return found;
    }
    return undefined;
  }

  #parse(file: string): ParsedTsconfig {
    const known = this.#parsed.get(file);
    if (known) return known;
    const raw = { path: file, config: this.#readWithBases(file) };
    const matcher = this.#guard(file, () => library().createPathsMatcher(raw));
    const config: ParsedTsconfig = {
      file,
      raw,
      options: raw.config.compilerOptions ?? {},
      selection: selectionOf(raw),
      hasReferences: Boolean(raw.config.references?.length),
      mapPath: (specifier) => matcher?.(specifier) ?? [],
    };
    this.#parsed.set(file, config);
    return config;
  }

  /**
   * The library reads UTF-8 only, forgives broken JSON, and does not tell which bases it has read.
   * Its cache is the only way to answer its reads. It does not promise the cache's keys, so
   * package.json pins its version.
   */
  #readWithBases(file: string): TsConfigResult["config"] {
    const { fs } = this;
    const fileOf = (key: string): string | undefined => /^readFileSync:(.*):utf8$/s.exec(key)?.[1];
    const reads = new (class extends Map<string, string> {
      override get(key: string): string | undefined {
        const wanted = fileOf(key);
        if (key.startsWith("existsSync:")) fs.lstat(key.slice("existsSync:".length));
        if (wanted === undefined) return super.get(key);
        return JSON.stringify(parseLooseJson(wanted, fs.readText(path.resolve(wanted), true)));
      }
    })();
    reads.get(`readFileSync:${file}:utf8`);
    return this.#guard(file, () => library().parseTsconfig(file, reads));
  }

  #guard<Result>(file: string, action: () => Result): Result {
    try {
      return action();
    } catch (thrown) {
      throw thrown instanceof BuildError
        ? thrown
        : new BuildError(errors.badTsconfig(file, (thrown as Error).message));
    }
  }
}

/** The keys of a tsconfig.json that choose its files, with the folder that they start from. */
export interface FileSelection {
  folder: string;
  files: string[];
  include: string[];
  exclude: string[];
  allowJs: boolean;
}
