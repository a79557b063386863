// package-lock.json and npm-shrinkwrap.json, which record the tree of node_modules.
import path from "node:path";
import { parseJson } from "../../fs/read.js";
import { type Json, recordOf, stringOf } from "../../util/json.js";
import { askedFor } from "../release.js";
import { type LockEntry, type LockReader, nearest, PATCHED, sourceAt } from "./lock.js";

/** Version 1 nests its records, and spells an alias or another source as the version. */
function* flatten(parent: Json, folder: string): Generator<[string, Json]> {
  for (const [name, value] of Object.entries(recordOf(parent.dependencies))) {
    const about = recordOf(value);
    const release = askedFor(name, String(about.version));
    const source = release.version.includes(":") ? release.version : undefined;
    const isWorkspace = source?.startsWith("file:") && !about.integrity;
    const own = isWorkspace
      ? source!.slice("file:".length)
      : path.posix.join(folder, "node_modules", name);
    yield [own, { resolved: source, ...about, ...release }];
    yield* flatten(about, own);
  }
}

/** npm 7 lists the optional dependencies under both fields. */
const requiredIn = ({ dependencies, optionalDependencies }: Json): string[] =>
  Object.keys(recordOf(dependencies)).filter((name) => !(name in recordOf(optionalDependencies)));

export const readNpmLock: LockReader = (file, fs) => {
  const lock = recordOf(parseJson(file, fs.readText(file, false)));
  const records = lock.packages ? Object.entries(recordOf(lock.packages)) : flatten(lock, "");
  const byFolder = new Map<string, LockEntry>();
  const lookUpFrom = (folder: string) => (name: string) =>
    nearest(folder.split("/"), (above) =>
      byFolder.get(path.posix.join(...above, "node_modules", name)),
    );
  for (const [folder, value] of records) {
    const about = recordOf(value);
    byFolder.set(folder, {
      name: stringOf(about.name) ?? folder.split("node_modules/").at(-1)!,
      version: String(about.version),
      integrity: stringOf(about.integrity),
      platform: lock.packages ? about : undefined,
      required: lock.packages ? requiredIn(about) : [],
      ...sourceAt(about.link ? "link:" : stringOf(about.resolved)),
      ...(about.patched ? { obstacle: PATCHED } : {}),
      dependency: lookUpFrom(folder),
    });
  }
  return {
    entries: [...byFolder.values()],
    // Version 1 has no record of the project itself.
    at: (folder) => byFolder.get(folder) ?? (folder ? undefined : { dependency: lookUpFrom("") }),
  };
};
