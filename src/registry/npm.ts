// npm itself talks to the registry, so that the user's mirror, proxy, certificates and tokens all
// apply.
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { isFile, readBytes } from "../fs/read.js";
import { withTempFolder } from "../fs/temp-folder.js";
import { runTool } from "../process/run-tool.js";
import { isRecord, type Json } from "../util/json.js";
import { ancestorsOf } from "../util/paths.js";

/** What a registry or a lock file says of a tarball. */
export interface Dist {
  integrity?: string;
  shasum?: string;
}

/** The caller knows what the download was for, and words the message. */
export class RegistryError extends Error {
  constructor(
    cause: string,
    readonly isChecksum = false,
  ) {
    super(cause);
  }
}

const DAY_MS = 24 * 60 * 60_000;

/** The .npmrc files of a project and of its workspace, the nearest last so that it wins. */
function settingsOf(project: string): string {
  const folders = ancestorsOf(project).filter(
    (each) => each === project || isFile(path.join(each, "package.json")),
  );
  const texts = folders
    .filter((folder) => isFile(path.join(folder, ".npmrc")))
    .map((folder) =>
      readBytes(path.join(folder, ".npmrc"))
        .toString()
        .replace(
          /^(\s*(?:\S*:)?(?:ca|cert|key)file\s*=\s*)["']?([^\s"'~$].*?)["']?[ \t]*$/gm,
          (_, key: string, file: string) => key + JSON.stringify(path.resolve(folder, file)),
        ),
    );
  return texts.reverse().join("\n");
}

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
  private constructor(private readonly scratch: string) {}

  static use<T>(project: string, work: (npm: Npm) => Promise<T>): Promise<T> {
    return withTempFolder((scratch) => {
      fs.writeFileSync(path.join(scratch, "package.json"), "{}");
      fs.writeFileSync(path.join(scratch, ".npmrc"), settingsOf(project), { mode: 0o600 });
      return work(new Npm(scratch));
    });
  }

  async #run(args: string[]): Promise<string> {
    const env = {
      npm_config_fetch_retry_mintimeout: "500",
      npm_config_fetch_retry_maxtimeout: "3000",
      ...process.env,
      // Paths stay off the command line, since Windows starts npm through a shell.
      npm_config_cache: path.join(this.scratch, "cache"),
      npm_config_pack_destination: this.scratch,
    };
    const words = [
      ...args,
      "--json",
      "--ignore-scripts",
      "--no-dry-run",
      "--no-update-notifier",
      "--loglevel=error",
    ];
    const settings = { env, cwd: this.scratch };
    const { stdout, failure, isMissing } = await (process.platform === "win32"
      ? runTool(`npm ${words.join(" ")}`, [], { ...settings, shell: true })
      : runTool("npm", words, settings));
    if (!failure) return stdout;
    const summary = /"summary": ("(?:[^"\\]|\\.)+")/.exec(stdout)?.[1];
    const cause = isMissing
      ? "npm is not on the PATH"
      : summary
        ? JSON.parse(summary).split("\n")[0]
        : failure;
    throw new RegistryError(cause, /\bEINTEGRITY\b/.test(failure + stdout));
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
      throw new RegistryError("its checksum differs", true);
    return tarball;
  }
}
