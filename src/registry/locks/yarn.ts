// yarn.lock, which records what each descriptor, such as `a@^1.0.0`, has been resolved to.
import path from "node:path";
import type { Resolution } from "@yarnpkg/parsers";
import { parsePackageJson } from "../../fs/read.js";
import type { TrackedFs } from "../../fs/tracked-fs.js";
import { type Json, recordOf, stringOf } from "../../util/json.js";
import { parseYaml } from "../formats.js";
import { askedFor, splitSpec } from "../release.js";
import { type Lock, type LockEntry, type LockReader, PATCHED, sourceAt } from "./lock.js";

export const YARN_REGISTRY = "https://registry.yarnpkg.com/";

/** Yarn 2 and later write another format under the same name. */
export const isModernYarnLock = (file: string, fs: TrackedFs): boolean =>
  /^__metadata:/m.test(fs.readText(file, false));

/** Yarn 1 may have only a SHA-1 in hexadecimal, at the end of the address. */
function integrityOf({ integrity, resolved }: Json): string | undefined {
  const hex = /#([\da-f]{40})$/.exec(String(resolved))?.[1];
  return stringOf(integrity) ?? (hex && `sha1-${Buffer.from(hex, "hex").toString("base64")}`);
}

function readClassic(records: Json): Lock {
  const byDescriptor = new Map<string, LockEntry>();
  // A resolution leaves the descriptor as it was, and changes its record.
  const dependency = (name: string, range: string) => byDescriptor.get(`${name}@${range}`);
  for (const [descriptor, value] of Object.entries(records)) {
    const about = recordOf(value);
    const resolved = stringOf(about.resolved);
    // That is another name for npm's registry, for which npm's mirror and token may be set.
    const isDefault = resolved?.startsWith(YARN_REGISTRY);
    byDescriptor.set(descriptor, {
      name: stringOf(about.name) ?? askedFor(...splitSpec(descriptor)).name,
      version: String(about.version),
      integrity: integrityOf(about),
      platform: undefined,
      ...sourceAt(isDefault ? undefined : (resolved ?? "file:")),
      dependency,
    });
  }
  return { entries: [...byDescriptor.values()], at: () => ({ dependency }) };
}

/** Reads `os=linux & (cpu=x64 | cpu=arm64) & !libc=musl` into the fields of a package.json. */
function platformIn(conditions: string): Json {
  const fields: Record<string, string[]> = {};
  for (const [, not, field, value] of conditions.matchAll(/(!?)(os|cpu|libc)=([\w-]+)/g))
    (fields[field] ??= []).push(not + value);
  return fields;
}

function sourceOf(reference: string): Pick<LockEntry, "tarball" | "obstacle"> {
  if (reference.startsWith("patch:")) return { obstacle: PATCHED };
  if (!reference.startsWith("npm:")) return sourceAt(reference);
  const parameters = new URLSearchParams(reference.split("::")[1]);
  return sourceAt(parameters.get("__archiveUrl") ?? undefined);
}

/** Yarn 4 writes `npm:^1.0.0` where package.json and Yarn 3 may have `^1.0.0`. */
const plainRange = (range: string): string => range.replace(/^npm:|::locator=.*/g, "");

function resolutionsIn(manifest: Json): [Resolution, string][] {
  const { parseResolution } = require("@yarnpkg/parsers") as typeof import("@yarnpkg/parsers");
  return Object.entries(recordOf(manifest.resolutions)).flatMap(([pattern, range]) => {
    try {
      return [[parseResolution(pattern), String(range)]];
    } catch {
      // Yarn too goes on without a pattern that it cannot read, such as Yarn 1's `**/a`.
      return [];
    }
  });
}

/** The `resolutions` of package.json are not in the lock file, and Yarn applies them each time. */
function readModern({ __metadata, ...records }: Json, manifest: Json): Lock {
  const resolutions = resolutionsIn(manifest);
  const byDescriptor = new Map<string, LockEntry>();
  const workspaces = new Map<string, LockEntry>();
  const entries: LockEntry[] = [];

  function lookUp(name: string, range: string): LockEntry | undefined {
    const found = byDescriptor.get(`${name}@${plainRange(range)}`);
    if (found) return found;
    // A plugin may have changed the range, as for `catalog:`. Then only one record can be meant.
    const named = [...byDescriptor].filter(([descriptor]) => splitSpec(descriptor)[0] === name);
    const patched = range.startsWith("patch:") && named.find(([, each]) => each.obstacle);
    const candidates = new Set(named.map(([, entry]) => entry));
    return patched ? patched[1] : candidates.size === 1 ? named[0][1] : undefined;
  }

  for (const [descriptors, value] of Object.entries(records)) {
    const about = recordOf(value);
    const [name, reference] = splitSpec(String(about.resolution));
    const entry: LockEntry = {
      name,
      version: String(about.version),
      // It follows a cache key, as in `10c0/…`. Yarn writes none for a package with `conditions`.
      zipChecksum: stringOf(about.checksum)?.split("/").at(-1),
      platform: platformIn(stringOf(about.conditions) ?? ""),
      ...sourceOf(reference),
      dependency(wanted) {
        const range = stringOf(recordOf(about.dependencies)[wanted]);
        if (range === undefined) return undefined;
        const resolution = resolutions.find(
          ([{ from, descriptor }]) =>
            matches(descriptor, wanted, range) && (!from || matches(from, name, reference)),
        );
        return lookUp(wanted, resolution?.[1] ?? range);
      },
    };
    entries.push(entry);
    if (reference.startsWith("workspace:"))
      workspaces.set(reference.slice("workspace:".length), entry);
    for (const [asked, range] of descriptors.split(/ *, */).map(splitSpec))
      byDescriptor.set(`${asked}@${plainRange(range)}`, entry);
  }
  return { entries, at: (folder) => workspaces.get(folder || ".") };
}

function matches(pattern: Resolution["descriptor"], name: string, range: string): boolean {
  const { fullName, description = range } = pattern;
  return fullName === name && plainRange(description) === plainRange(range);
}

export const readYarnLock: LockReader = (file, fs) => {
  const text = fs.readText(file, false);
  // The parser goes by this header, which a tool may have left out.
  if (!isModernYarnLock(file, fs))
    return readClassic(parseYaml(file, `# yarn lockfile v1\n${text}`));
  const manifest = path.join(file, "../package.json");
  return readModern(
    parseYaml(file, text),
    fs.isFile(manifest) ? parsePackageJson(manifest, fs.read(manifest)) : {},
  );
};
