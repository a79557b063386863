// npm itself talks to the registry, so that the user's mirror, proxy, certificates and tokens all
// apply.
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { isFile } from "../fs/read.js";
import { withTempFolder } from "../fs/temp-folder.js";
import { runTool } from "../process/run-tool.js";
import { isRecord, type Json } from "../util/json.js";
import { type NpmSettings, npmSettingsOf } from "./npmrc.js";
import type { Release } from "./release.js";

/** What a registry or a lock file says of a tarball. */
export interface Dist {
  integrity?: string;
  shasum?: string;
}

/** The caller knows what the download was for, and words the message. */
export class RegistryError extends Error {
  constructor(
    cause: string,
    /** npm's code for it, such as `E404`. */
    readonly code?: string,
  ) {
    super(cause);
  }

  get isChecksum(): boolean {
    return this.code === "EINTEGRITY";
  }
}

const DAY_MS = 24 * 60 * 60_000;

/** Undoes the settings that would have npm install elsewhere or not at all, or tell the registry of it. */
const PLAIN_INSTALL = [
  "--install-strategy=hoisted",
  "--no-workspaces",
  "--no-package-lock-only",
  "--no-bin-links",
  "--no-audit",
  "--no-fund",
];

function matchesChecksum(bytes: Buffer, { integrity = "", shasum }: Dist): boolean {
  const [, algorithm, hash] =
    /\b(sha(?:512|384|256))-([\w+/=]+)/.exec(integrity) ?? /\b(sha1)-(\S+)/.exec(integrity) ?? [];
  return algorithm
    ? createHash(algorithm).update(bytes).digest("base64") === hash
    : createHash("sha1").update(bytes).digest("hex") === shasum;
}

/**
 * npm in a private folder with the project's settings. In the project's own folder, `devEngines`
 * may forbid npm.
 */
export class Npm {
  /** npm has a cache of its own here, so the user's may be damaged or read-only. */
  #hasOwnCache = true;

  private constructor(
    private readonly scratch: string,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  /** `project` is a folder whose .npmrc applies, or the settings themselves. */
  static use<T>(project: string | NpmSettings, work: (npm: Npm) => Promise<T>): Promise<T> {
    const { npmrc, env } = typeof project === "string" ? npmSettingsOf(project) : project;
    return withTempFolder((scratch) => {
      fs.writeFileSync(path.join(scratch, "package.json"), "{}");
      fs.writeFileSync(path.join(scratch, ".npmrc"), npmrc, { mode: 0o600 });
      return work(new Npm(scratch, env));
    });
  }

  async #run(args: string[]): Promise<string> {
    const env = {
      npm_config_fetch_retry_mintimeout: "500",
      npm_config_fetch_retry_maxtimeout: "3000",
      ...this.env,
      // Paths stay off the command line, since Windows starts npm through a shell.
      ...(this.#hasOwnCache && { npm_config_cache: path.join(this.scratch, "cache") }),
      npm_config_logs_dir: this.scratch,
      npm_config_pack_destination: this.scratch,
      // npm 12 refuses a tarball on another host than the registry's, though a lock file names it.
      npm_config_allow_remote: "all",
    };
    const words = [
      ...args,
      "--json",
      "--ignore-scripts",
      "--no-dry-run",
      "--no-update-notifier",
      "--loglevel=error",
    ];
    // After any other signal, npm finishes its download first.
    const settings = { env, cwd: this.scratch, killSignal: "SIGKILL" as const };
    const { stdout, failure, isMissing } = await (process.platform === "win32"
      ? runTool(`npm ${words.join(" ")}`, [], { ...settings, shell: true })
      : runTool("npm", words, settings));
    if (!failure) return stdout;
    const code = /"code": "(\w+)"/.exec(stdout)?.[1] ?? /\bcode (E\w+)/.exec(failure)?.[1];
    // npm is set to be offline, so only the user's cache can help.
    if (code === "ENOTCACHED" && this.#hasOwnCache) {
      this.#hasOwnCache = false;
      return this.#run(args);
    }
    const summary = /"summary": ("(?:[^"\\]|\\.)+")/.exec(stdout)?.[1];
    const cause = isMissing
      ? "npm is not on the PATH"
      : summary
        ? JSON.parse(summary).split("\n")[0]
        : failure;
    throw new RegistryError(cause, code);
  }

  async #ask(args: string[], what: string): Promise<unknown[]> {
    const answer = await this.#run(args);
    try {
      return [JSON.parse(answer)].flat(2);
    } catch {
      throw new RegistryError(`npm does not give ${what}`);
    }
  }

  #view(spec: string, field: string): Promise<unknown[]> {
    return this.#ask(["view", spec, field], `its ${field}`);
  }

  async distOf(spec: string): Promise<Dist> {
    return (await this.#view(spec, "dist")).find(isRecord) ?? {};
  }

  /** The time after which `before` and `min-release-age` allow no release of a package. */
  async #latestAllowed(name: string): Promise<number | undefined> {
    const settings: Json =
      (await this.#ask(["config", "list"], "its settings")).find(isRecord) ?? {};
    const exempt = [settings["min-release-age-exclude"] ?? []].flat().map(String).filter(Boolean);
    if ((require("picomatch") as typeof import("picomatch")).isMatch(name, exempt))
      return undefined;
    const days = Number(settings["min-release-age"]);
    const limits = [
      Date.parse(String(settings.before)),
      days > 0 ? Date.now() - days * DAY_MS : NaN,
    ];
    const set = limits.filter((limit) => !Number.isNaN(limit));
    return set.length ? Math.min(...set) : undefined;
  }

  /** The versions of a package that npm would install. */
  async versionsOf(name: string): Promise<string[]> {
    const versions = (await this.#view(name, "versions")).map(String);
    const limit = await this.#latestAllowed(name);
    if (limit === undefined) return versions;
    const times: Json = (await this.#view(name, "time")).find(isRecord) ?? {};
    // As for npm, a version without a date passes.
    return versions.filter((version) => !(Date.parse(String(times[version])) > limit));
  }

  /**
   * Downloads a package's tarball, and gives its path once it is known to match `dist`. No script
   * runs.
   */
  async download(name: string, version: string, dist: Dist): Promise<string> {
    await this.#run(["pack", `${name}@${version}`]);
    const tarball = path.join(
      this.scratch,
      `${name.replace(/^@/, "").replace("/", "-")}-${version}.tgz`,
    );
    if (!isFile(tarball)) throw new RegistryError("the registry sent another package");
    if (!matchesChecksum(fs.readFileSync(tarball), dist))
      throw new RegistryError("its checksum differs", "EINTEGRITY");
    return tarball;
  }

  /**
   * Has `npm ci` unpack one package without its dependencies, and gives its folder, which lasts
   * until the next call. So it comes as a locked package does: checked against `integrity`, through
   * a mirror, and from the cache when offline. One that `isLocked` comes however young it is.
   */
  async unpack(
    { name, version, integrity, tarball }: Release,
    { isLocked }: { isLocked: boolean },
  ): Promise<string> {
    const manifest = { dependencies: { [name]: version } };
    const folder = `node_modules/${name}`;
    const packages = { "": manifest, [folder]: { version, resolved: tarball, integrity } };
    const files = {
      "package.json": manifest,
      "package-lock.json": { lockfileVersion: 3, packages },
    };
    for (const [file, content] of Object.entries(files))
      fs.writeFileSync(path.join(this.scratch, file), JSON.stringify(content));
    await this.#run(["ci", ...PLAIN_INSTALL, ...(isLocked ? ["--before=null"] : [])]);
    return path.join(this.scratch, folder);
  }
}
