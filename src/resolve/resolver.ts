import { isUtf8 } from "node:buffer";
import { createRequire, isBuiltin } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
import type { NapiResolveOptions, ResolverFactory } from "oxc-resolver";
import { BuildError, shortPath } from "../diagnostics/format.js";
import { findUp, isFile, readBytes, readPackageJson, statOf } from "../fs/read.js";
import type { BuildOptions } from "../model/options.js";
import type { Snapshot } from "../model/snapshot.js";
import { ancestorsOf, isBare, isFetched, isRelative, packageNameOf } from "../util/paths.js";
import type { FetchedPackages } from "./fetched.js";
import { areMapsUnchanged, type Mapping, PackageMaps } from "./package-maps.js";
import { PlainFiles } from "./plain-files.js";
import { findPnp, type Pnp } from "./pnp.js";
import { NO_MODULE_SYNC, type Mode, type Resolution } from "./resolution.js";

const NODE_EXTENSIONS = [".js", ".json", ".node"];
const SOURCE_EXTENSIONS = [".ts", ".tsx", ".jsx"];
const SOURCE_ALIASES = {
  ".js": [".ts", ".tsx", ".js", ".jsx"],
  ".jsx": [".tsx", ".jsx"],
  ".mjs": [".mts", ".mjs"],
  ".cjs": [".cts", ".cjs"],
};

const detailOf = (answer: Resolution): string | undefined =>
  answer.target ?? (answer.file === undefined ? answer.problem : undefined);

type Recorded = Snapshot["resolutions"][number];

/** For one that has found a file. JSON has made `null` of what was missing. */
const answerIn = ([, , , file, target, searched]: Recorded): Resolution => ({
  file,
  target: target ?? undefined,
  searched: searched ?? undefined,
});

/** The part of a snapshot that a resolver fills in. */
export type Questions = Pick<Snapshot, "resolutions" | "packageMaps">;

/**
 * Finds files as Node does. ES modules may also leave out extensions, which other bundlers have
 * taught programs to do.
 */
export class Resolver {
  /** By folder, and then by mode and specifier. */
  readonly #answers = new Map<string, Map<string, Resolution>>();
  /**
   * The answer for a whole path is the same from every folder, and many packages' maps lead to the
   * same few.
   */
  readonly #byPath = new Map<string, Resolution>();
  /** What `reuse` has taken over, as in `#answers`. */
  readonly #earlier = new Map<string, Map<string, Recorded>>();
  readonly #plainFiles = new PlainFiles();
  readonly #packageMaps: PackageMaps;
  readonly #factories = new Map<string, ResolverFactory>();
  #base: ResolverFactory | undefined;
  readonly pnp: Pnp | undefined;

  constructor(
    private readonly options: Pick<
      BuildOptions,
      "conditions" | "mainFields" | "projectRoot" | "cache"
    >,
    private readonly questions: Questions = { resolutions: [] },
    private readonly fetched?: FetchedPackages,
  ) {
    this.#packageMaps = new PackageMaps(Boolean(options.cache));
    questions.packageMaps = this.#packageMaps.snapshot;
    this.pnp = findPnp(options.projectRoot);
  }

  /**
   * Where to start, so that a lookup on the real disk gives the answer. The cache can then ask it
   * again by itself.
   */
  #startFor(folder: string, specifier: string): string {
    if (!this.fetched || !isBare(specifier)) return folder;
    const found = this.fetched.find(folder, packageNameOf(specifier), (place) =>
      Boolean(statOf(place)),
    );
    return found?.root ?? this.fetched.placeOf(folder);
  }

  /** `conditions` hold beside those of Node and of the options. */
  resolve(
    from: string,
    specifier: string,
    mode: Mode,
    conditions: readonly string[] = [],
  ): Resolution {
    const folder = this.#startFor(from, specifier);
    let answers = this.#answers.get(folder);
    if (!answers) {
      answers = new Map();
      this.#answers.set(folder, answers);
    }
    const how = conditions.length ? [mode, ...conditions].join("\n") : mode;
    const key = `${how}\0${specifier}`;
    let answer = answers.get(key);
    if (answer) return answer;
    let recorded = this.#earlier.get(folder)?.get(key);
    answer = recorded ? answerIn(recorded) : this.#ask(folder, specifier, mode, conditions);
    recorded ??= [folder, specifier, how, answer.file ?? "", detailOf(answer), answer.searched];
    answers.set(key, answer);
    this.questions.resolutions.push(recorded);
    return answer;
  }

  /** Takes over the answers of an earlier build, once `answersAsBefore` has vouched for them. */
  reuse({ resolutions, packageMaps }: Questions): void {
    // What the answers rest on goes with them.
    if (!areMapsUnchanged(packageMaps)) return;
    for (const key of ["files", "kinds"] as const)
      Object.assign(this.#packageMaps.snapshot[key], packageMaps[key]);
    for (const recorded of resolutions) {
      const [folder, specifier, how, file] = recorded;
      if (!this.#earlier.has(folder)) this.#earlier.set(folder, new Map());
      if (file) this.#earlier.get(folder)!.set(`${how}\0${specifier}`, recorded);
    }
  }

  /** Whether each recorded question still has the same answer. */
  answersAsBefore(questions: Questions): boolean {
    return !this.firstWithOtherAnswer(questions);
  }

  firstWithOtherAnswer({ resolutions, packageMaps }: Questions): Recorded | undefined {
    // Reading the packages' maps again would take longer than all the searches.
    const mapsHold = areMapsUnchanged(packageMaps);
    return resolutions.find(([folder, specifier, how, file, detail, searched]) => {
      const [mode, ...conditions] = how.split("\n");
      // A detail may be the map's doing. JSON has made `null` of one that was missing.
      const now =
        mapsHold && searched && !detail
          ? this.#search(folder, searched, mode as Mode, conditions)
          : this.#ask(folder, specifier, mode as Mode, conditions);
      return (now.file ?? "") !== file || detailOf(now) !== (detail ?? undefined);
    });
  }

  /** Plug'n'Play knows nothing of a package that was fetched for another platform. */
  #pnpAt(folder: string): Pnp | undefined {
    return this.pnp && isFetched(folder) ? undefined : this.pnp;
  }

  #ask(folder: string, specifier: string, mode: Mode, conditions: readonly string[]): Resolution {
    const pnp = this.#pnpAt(folder);
    const plain =
      !pnp && !mode.includes("+") && this.#plainFiles.find(folder, specifier, NODE_EXTENSIONS);
    if (plain) return { file: plain };
    // Plug'n'Play has its packages in no node_modules folder.
    if (specifier.startsWith("#") || (isBare(specifier) && !pnp)) {
      const { conditionNames } = this.#settings(mode, conditions);
      const endings = mode.startsWith("require") ? NODE_EXTENSIONS : [];
      const mapping = this.#packageMaps.find(folder, specifier, conditionNames, endings);
      if (mapping) return this.#follow(mapping, folder, mode, conditions);
    }
    const isUrl =
      mode.startsWith("import") && (isRelative(specifier) || specifier.startsWith("file:"));
    const isEncoded = isUrl
      ? /[%?#]|^file:/.test(specifier)
      : mode.startsWith("import") && isBare(specifier) && specifier.includes("%");
    return this.#search(folder, isEncoded ? pathOfUrl(specifier) : specifier, mode, conditions);
  }

  #follow(mapping: Mapping, folder: string, mode: Mode, conditions: readonly string[]): Resolution {
    if (mapping.kind === "refused") return { problem: mapping.problem };
    if (mapping.kind === "name") {
      const { name } = mapping;
      const found = isBuiltin(name)
        ? { problem: undefined }
        : this.#ask(mapping.folder, name, mode, conditions);
      return { ...found, target: name, searched: undefined };
    }
    const found = this.#search(folder, mapping.path, mode, conditions);
    return mapping.kind === "path" && mapping.isOwn ? { ...found, target: mapping.path } : found;
  }

  #search(folder: string, request: string, mode: Mode, conditions: readonly string[]): Resolution {
    const pnp = this.#pnpAt(folder);
    if (pnp) return pnp.resolve(folder, request, this.#settings(mode, conditions));
    const key = path.isAbsolute(request) ? [request, mode, ...conditions].join("\n") : undefined;
    let found = key === undefined ? undefined : this.#byPath.get(key);
    found ??= this.#askLibrary(folder, request, mode, conditions);
    if (key !== undefined) this.#byPath.set(key, found);
    return { searched: request, ...found };
  }

  #askLibrary(
    folder: string,
    request: string,
    mode: Mode,
    conditions: readonly string[],
  ): Resolution {
    // The library takes "?" and "#" for the start of a query or a fragment. Node does so only in a
    // URL.
    if (/\?|.#/.test(request) && (isRelative(request) || path.isAbsolute(request))) {
      const file = path.resolve(folder, request);
      [folder, request] = /[\\/]\.{0,2}$/.test(request)
        ? [file, "./"]
        : [path.dirname(file), `./${path.basename(file)}`];
    }
    if (request.includes("?")) return askNode(folder, request, mode);
    this.#base ??= new (require("oxc-resolver") as typeof import("oxc-resolver")).ResolverFactory();
    const key = [mode, ...conditions].join("\n");
    let factory = this.#factories.get(key);
    if (!factory) {
      factory = this.#base.cloneWithOptions(this.#settings(mode, conditions));
      this.#factories.set(key, factory);
    }
    const { path: file, error = "" } = factory.sync(folder, request.replace(/(?<!^)#/g, "\0#"));
    return file ? { file } : afterFailure(folder, request, mode, error);
  }

  #settings(
    mode: Mode,
    conditions: readonly string[],
  ): NapiResolveOptions & { conditionNames: string[]; extensions: string[] } {
    const [importKind, sources] = mode.split("+");
    return {
      conditionNames: [
        "node",
        "node-addons",
        ...(conditions.includes(NO_MODULE_SYNC) ? [] : ["module-sync"]),
        importKind,
        ...this.options.conditions,
        ...conditions,
      ],
      mainFields: [...this.options.mainFields],
      extensions: !sources
        ? NODE_EXTENSIONS
        : sources === "ts"
          ? [...NODE_EXTENSIONS, ...SOURCE_EXTENSIONS, ".mjs", ".cjs"]
          : [...SOURCE_EXTENSIONS, ...NODE_EXTENSIONS],
      extensionAlias: sources ? SOURCE_ALIASES : {},
    };
  }
}

/** The package.json files that a search for `request` reads. */
function manifestsFor(folder: string, request: string): string[] {
  const places = [folder];
  if (isBare(request)) {
    const name = packageNameOf(request);
    const modules = ancestorsOf(folder)
      .map((each) => path.join(each, "node_modules"))
      .find((each) => statOf(path.join(each, name)));
    if (modules) places.unshift(path.join(modules, request), path.join(modules, name));
  } else places.unshift(path.resolve(folder, request));
  return places.flatMap((place) => findUp(place, "package.json") ?? []);
}

/**
 * Looks for the cause of a failure, which the library gives only as text. It refuses a package.json
 * that is not pure UTF-8, such as one with an author's name in Latin-1. Node 20 does not.
 */
function afterFailure(folder: string, request: string, mode: Mode, error: string): Resolution {
  if (error.startsWith("Cannot find module")) return { problem: undefined };
  const manifests = manifestsFor(folder, request);
  let hasExports: boolean;
  try {
    hasExports = Boolean(manifests.map(readPackageJson)[0]?.exports);
  } catch (thrown) {
    if (!(thrown instanceof BuildError)) throw thrown;
    return { problem: thrown.diagnostics[0].message };
  }
  if (manifests.every((file) => isUtf8(readBytes(file)))) return { problem: error };
  // Node answers as for `require`. An import that a map allows has been made a path by now.
  const isUnmapped = request.startsWith("#") || (isBare(request) && hasExports);
  if (isUnmapped && mode.startsWith("import"))
    return { problem: `"${request}" is not exported by ${shortPath(manifests[0])}` };
  return askNode(folder, request, mode);
}

function pathOfUrl(specifier: string): string {
  if (specifier.startsWith("file:"))
    return URL.canParse(specifier) ? fileURLToPath(specifier) : specifier;
  return specifier
    .replace(/[?#].*/s, "")
    .replace(/(?:%[\da-f]{2})+/gi, (code) =>
      Buffer.from(code.replaceAll("%", ""), "hex").toString(),
    );
}

function askNode(folder: string, request: string, mode: Mode): Resolution {
  const stem = path.resolve(folder, request).replace(/\.js$/, "");
  const source = mode.includes("+")
    ? [stem, path.join(stem, "index")]
        .flatMap((each) => SOURCE_EXTENSIONS.map((ending) => each + ending))
        .find(isFile)
    : undefined;
  if (source) return { file: source };
  try {
    return { file: createRequire(path.join(folder, "_")).resolve(request) };
  } catch (thrown) {
    const { code, message } = thrown as NodeJS.ErrnoException;
    return { problem: code === "MODULE_NOT_FOUND" ? undefined : message };
  }
}
