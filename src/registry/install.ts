// Which installer has installed a project, and what its lock file and settings say.
import path from "node:path";
import { parsePackageJson } from "../fs/read.js";
import type { TrackedFs } from "../fs/tracked-fs.js";
import type { Json } from "../util/json.js";
import { ancestorsOf } from "../util/paths.js";
import { readBunLock } from "./locks/bun.js";
import type { Lock, LockEntry, LockReader } from "./locks/lock.js";
import { readNpmLock } from "./locks/npm.js";
import { readPnpmLock } from "./locks/pnpm.js";
import { isModernYarnLock, readYarnLock } from "./locks/yarn.js";
import { type NpmSettings, npmSettingsOf, withRegistry } from "./npmrc.js";
import { bunRegistry } from "./settings/bun.js";
import { pnpmRegistry } from "./settings/pnpm.js";
import type { RegistryReader } from "./settings/registry.js";
import { yarnCacheFolders, yarnRegistry } from "./settings/yarn.js";
import { findZip, type YarnZip } from "./yarn-zip.js";

interface Installer {
  /** As `packageManager` has it. */
  name: string;
  /** The first that exists counts. */
  lockFiles: string[];
  /** What shows that it has been at work. */
  traces: string[];
  readLock: LockReader;
  /** For the settings that it has beside npm's. */
  readRegistry?: RegistryReader;
}

/** An installer that may leave no trace comes before one that always does. */
const INSTALLERS: Installer[] = [
  {
    name: "bun",
    lockFiles: ["bun.lock", "bun.lockb"],
    traces: ["node_modules/.bun", "bunfig.toml"],
    readLock: readBunLock,
    readRegistry: bunRegistry,
  },
  {
    name: "npm",
    lockFiles: ["npm-shrinkwrap.json", "package-lock.json"],
    traces: ["node_modules/.package-lock.json"],
    readLock: readNpmLock,
  },
  {
    name: "pnpm",
    // It keeps the second even where it is told to write no lock file.
    lockFiles: ["pnpm-lock.yaml", "node_modules/.pnpm/lock.yaml"],
    traces: ["node_modules/.modules.yaml"],
    readLock: readPnpmLock,
    readRegistry: pnpmRegistry,
  },
  {
    name: "yarn",
    lockFiles: ["yarn.lock"],
    traces: ["node_modules/.yarn-integrity", ".yarn/install-state.gz", ".pnp.cjs"],
    readLock: readYarnLock,
    readRegistry(name, root, fs) {
      const lock = path.join(root, "yarn.lock");
      return fs.isFile(lock) && isModernYarnLock(lock, fs) ? yarnRegistry(name, root, fs) : {};
    },
  },
];

/** How a project has been installed. */
export class Install {
  /** The folder of the lock file, which in a workspace is its root. */
  readonly root: string;
  readonly installer: Installer | undefined;
  readonly lockFile: string | undefined;
  #lock: Lock | undefined;

  constructor(
    readonly project: string,
    private readonly fs: TrackedFs,
  ) {
    const isRoot = (folder: string): boolean =>
      INSTALLERS.some(({ lockFiles, traces }) => {
        // A bunfig.toml may also lie in a package of a workspace.
        const signs = [...lockFiles, ...traces].filter((each) => each !== "bunfig.toml");
        return this.#firstOf(signs, folder);
      });
    this.root = ancestorsOf(project).find(isRoot) ?? project;
    // A project that has changed its installer may still have the earlier one's files.
    const withLock = INSTALLERS.filter(({ lockFiles }) => this.#firstOf(lockFiles));
    const candidates = withLock.length ? withLock : INSTALLERS;
    const [declared] = String(this.manifest.packageManager).split("@");
    this.installer =
      candidates.find(({ name }) => name === declared) ??
      candidates.findLast(({ traces }) => this.#firstOf(traces)) ??
      withLock[0];
    this.lockFile = this.installer && this.#firstOf(this.installer.lockFiles);
  }

  #firstOf(names: string[], folder = this.root): string | undefined {
    return names.map((name) => path.join(folder, name)).find((file) => this.fs.lstat(file));
  }

  get manifest(): Json {
    const file = path.join(this.root, "package.json");
    return this.fs.isFile(file) ? parsePackageJson(file, this.fs.read(file)) : {};
  }

  /** Bun before 1.2 wrote a format that only Bun reads. */
  get hasBinaryLock(): boolean {
    return Boolean(this.lockFile?.endsWith(".lockb"));
  }

  get lock(): Lock | undefined {
    if (!this.lockFile || this.hasBinaryLock) return undefined;
    return (this.#lock ??= this.installer!.readLock(this.lockFile, this.fs));
  }

  cachedZipOf(entry: LockEntry): YarnZip | undefined {
    if (!entry.zipChecksum) return undefined;
    return findZip(entry, entry.zipChecksum, yarnCacheFolders(this.root, this.fs));
  }

  /** The settings with which npm asks the registry that the installer would ask for a package. */
  settingsFor(name: string): NpmSettings {
    const registry = this.installer?.readRegistry?.(name, this.root, this.fs) ?? {};
    return withRegistry(npmSettingsOf(this.project), name, registry);
  }
}
