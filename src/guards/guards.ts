import type { Stats } from "node:fs";
import type { BuildContext } from "../graph/context.js";
import type { PrivateFiles } from "./private-files.js";
import { isAddon } from "../util/file-types.js";
import { contains, isInstalled, relativeName } from "../util/paths.js";
import { inspectBinary } from "./binaries.js";
import { matcherFor } from "../fs/globs.js";

/**
 * What lies at a path, or why it must not ship. Only "secret", "ignored" and "outside" are worth a
 * message.
 */
export type Verdict =
  | { refusal?: undefined; real: string; stats: Stats }
  | { refusal: "absent" | "secret" | "ignored" | "outside" | "other-platform"; real?: string };

/**
 * No guard overrules what `--include` names. What the code imports by a literal name may be
 * ignored, but no secret.
 */
export type Consent = "included" | "imported";

/** The files that ship so far, and those of them that `--include` has brought in. */
interface Admitted {
  readonly files: ReadonlyMap<string, unknown>;
  readonly included: ReadonlySet<string>;
}

/** Enough of a file for the header of any binary. */
const HEADER_SIZE = 1024;

/** Decides whether something may ship. Every guard against a leak is here. */
export class Guards {
  readonly isExcluded: (file: string) => boolean;
  readonly #binaries = new Map<string, ReturnType<typeof inspectBinary>>();

  constructor(
    private readonly context: BuildContext,
    private readonly assets: Admitted,
    private readonly findings: { readonly linkedPackages: ReadonlySet<string> },
    readonly privateFiles: PrivateFiles,
  ) {
    const matches = matcherFor(context.options.exclude);
    this.isExcluded = (file) => matches(context.packages.fetched.placeOf(file));
  }

  /** Judges a file or a folder. */
  checkPath(file: string, consent?: Consent): Verdict {
    const found = this.context.fs.follow(file);
    if (!found || this.isExcluded(file) || this.isExcluded(found.real) || this.isOutput(found.real))
      return { refusal: "absent" };
    if (consent === "included" || this.assets.included.has(found.real)) return found;
    if (this.isSecret(file)) return { refusal: "secret" };
    if (!this.isWithinReach(found.real)) return { refusal: "outside" };
    return consent !== "imported" && this.isIgnored(file) ? { refusal: "ignored" } : found;
  }

  /** Judges what must be a file, and one for the target's platform. */
  checkFile(file: string, consent?: Consent): Verdict {
    const found = this.checkPath(file, consent);
    if (found.refusal || this.assets.files.has(found.real)) return found;
    if (!found.stats.isFile()) return { refusal: "absent" };
    const { real } = found;
    const isWanted = consent === "included" && !this.context.packages.of(real).installed;
    return this.binaryAt(real)?.foreign && !isWanted ? { refusal: "other-platform", real } : found;
  }

  /** An ignored folder exists in the output, without its entries. */
  checkFolder(folder: string): Verdict {
    const found = this.checkPath(folder, "imported");
    return found.refusal || found.stats.isDirectory() ? found : { refusal: "absent" };
  }

  /** Whether a file stays behind because it is a secret. */
  isSecret(file: string): boolean {
    return this.#guardsPrivacyOf(file) && this.privateFiles.isSecret(file);
  }

  /** Whether a path stays behind because the project ignores it. */
  isIgnored(file: string): boolean {
    return this.#guardsPrivacyOf(file) && this.privateFiles.localRootOf(file) !== undefined;
  }

  /**
   * What `ncc run` builds never leaves its private folder, and needs the local files as `node`
   * does.
   */
  #guardsPrivacyOf(file: string): boolean {
    return this.context.options.startsIn !== "same-folder" && !this.assets.included.has(file);
  }

  /** Whether a path lies in the project, its workspace or a package that it uses. */
  isWithinReach(file: string): boolean {
    const { folder, coversDependencies } = this.context.options.assetBase;
    if (contains(folder, this.context.packages.fetched.placeOf(file))) return true;
    return (
      !coversDependencies &&
      (isInstalled(file) || [...this.findings.linkedPackages].some((root) => contains(root, file)))
    );
  }

  /** Nothing for a file that is no binary. */
  binaryAt(file: string): ReturnType<typeof inspectBinary> {
    if (!this.#binaries.has(file)) {
      const { packages, fs, options } = this.context;
      const owner = packages.of(file);
      // The project's own executables may be downloads for anyone, so only its addons are sorted by
      // platform.
      const mayBeBinary =
        isAddon(file) || (owner.installed && !/\.(?:[cm]?js|json|ts|txt|html|css|md)$/.test(file));
      const head = mayBeBinary ? fs.readHead(file, HEADER_SIZE) : undefined;
      this.#binaries.set(
        file,
        head && inspectBinary(head, relativeName(owner.root, file), options.platform),
      );
    }
    return this.#binaries.get(file);
  }

  /**
   * An output folder that holds the sources too, as with `-o .`, says nothing about a file in it.
   */
  isOutput(file: string): boolean {
    const { outDir, projectRoot, entries } = this.context.options;
    return (
      outDir !== undefined &&
      contains(outDir, file) &&
      !contains(outDir, projectRoot) &&
      !contains(outDir, entries[0].file)
    );
  }
}
