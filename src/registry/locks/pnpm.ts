// pnpm-lock.yaml in versions 5, 6, 9 and 13. Each record names the exact version of each dependency.
import { satisfies } from "semver";
import { parseLooseJson } from "../../fs/read.js";
import { isRecord, type Json, recordOf, stringOf } from "../../util/json.js";
import { parseYaml } from "../formats.js";
import { askedFor, specOf, splitSpec } from "../release.js";
import { type LockEntry, type LockReader, PATCHED, sourceAt } from "./lock.js";

/** An earlier document locks pnpm itself. Version 13 writes the project's as JSON. */
function projectDocument(file: string, text: string): Json {
  const last = text.split(/^---\s*$/m).findLast((each) => each.trim()) ?? "";
  const isJson = /^(?:\s|#.*)*\{/.test(last);
  return isJson
    ? recordOf(parseLooseJson(file, last.replace(/^#.*/gm, "")))
    : parseYaml(file, last);
}

/** Drops the peers of `/a@1.0.0(b@2.0.0)`, and of version 5's `/a/1.0.0_b@2.0.0`. */
const plainKey = (key: string): string =>
  key
    .replace(/^\/((?:@[^/]+\/)?[^/@]+)\/(\d[^_(]*).*/, "$1@$2")
    .replace(/^\/|\(.*/g, "")
    .replace(/^(\d[^_@]*)_.*/, "$1");

/** Version 13 leaves out a version that follows from the specifier, such as `npm:a@1.0.0`. */
function versionIn(reference: unknown, name: string, settings: Json): string | undefined {
  const written = stringOf(
    isRecord(reference) ? (reference.version ?? reference.specifier) : reference,
  );
  if (written?.startsWith("npm:")) return specOf(askedFor(name, written));
  if (!written?.startsWith("catalog:")) return written;
  const catalog = recordOf(settings.catalogs)[written.slice("catalog:".length) || "default"];
  return versionIn(recordOf(catalog)[name], name, {});
}

export const readPnpmLock: LockReader = (file, fs) => {
  const lock = projectDocument(file, fs.readText(file, false));
  const settings = recordOf(lock.settings);
  const patches = Object.keys(recordOf(lock.patchedDependencies ?? settings.patchedDependencies));
  const byKey = new Map<string, LockEntry>();

  const lookUpIn = (record: Json) => (name: string) => {
    const { optionalDependencies, dependencies } = record;
    const reference = recordOf(optionalDependencies)[name] ?? recordOf(dependencies)[name];
    const version = versionIn(reference, name, settings);
    if (version === undefined) return undefined;
    // An alias has the package's own name in front.
    return byKey.get(`${name}@${plainKey(version)}`) ?? byKey.get(plainKey(version));
  };

  // Version 9 keeps the dependencies apart, once for each set of peers.
  const snapshots = new Map(
    Object.entries(recordOf(lock.snapshots)).map(([key, value]) => [plainKey(key), value]),
  );
  for (const [written, value] of Object.entries(recordOf(lock.packages))) {
    const key = plainKey(written);
    const about = recordOf(value);
    const [name, version] = splitSpec(key);
    const resolution = recordOf(about.resolution);
    const [snapshot] = [snapshots.get(key) ?? about.snapshots ?? []].flat();
    const isPatched = patches
      .map(splitSpec)
      .some(([patched, range]) => patched === name && (!range || satisfies(version, range)));
    const address = resolution.type ?? resolution.tarball ?? (version.includes(":") && version);
    byKey.set(key, {
      name: stringOf(about.name) ?? name,
      version: stringOf(about.version) ?? version,
      integrity: stringOf(about.integrity ?? resolution.integrity),
      platform: about,
      ...sourceAt(stringOf(address)),
      ...(isPatched ? { obstacle: PATCHED } : {}),
      dependency: lookUpIn({ ...about, ...recordOf(snapshot) }),
    });
  }

  // Before version 9, a project without workspaces has its dependencies at the top.
  const projects = recordOf(lock.projects ?? lock.importers ?? { ".": lock });
  return {
    entries: [...byKey.values()],
    at(folder) {
      const project = projects[folder || "."];
      return isRecord(project) ? { dependency: lookUpIn(project) } : undefined;
    },
  };
};
