// bun.lock, which records a tree: the key `a/@b/c` is the `@b/c` that lies inside `a`.
import { parseLooseJson } from "../../fs/read.js";
import { isRecord, recordOf, stringOf } from "../../util/json.js";
import { splitSpec } from "../release.js";
import { type LockEntry, type LockReader, nearest, PATCHED, sourceAt } from "./lock.js";

export const readBunLock: LockReader = (file, fs) => {
  const lock = recordOf(parseLooseJson(file, fs.readText(file, false)));
  const byKey = new Map<string, LockEntry>();
  const lookUpFrom = (key: string) => (name: string) =>
    nearest(key.match(/(?:@[^/]+\/)?[^/]+/g) ?? [], (above) =>
      byKey.get([...above, name].join("/")),
    );
  for (const [key, value] of Object.entries(recordOf(lock.packages))) {
    // A registry's package is [spec, address or "", details, checksum]. Others have no address.
    const [spec, ...rest]: unknown[] = [value].flat();
    const [name, version] = splitSpec(String(spec));
    const details = rest.find(isRecord) ?? {};
    // Bun writes "none" for a system or processor that it does not know, such as riscv64.
    const isKnown = details.os !== "none" && details.cpu !== "none";
    byKey.set(key, {
      name,
      version,
      integrity: stringOf(rest.at(-1)) || undefined,
      platform: isKnown ? details : undefined,
      ...sourceAt(version.includes(":") ? version : stringOf(rest[0])),
      ...(String(spec) in recordOf(lock.patchedDependencies) ? { obstacle: PATCHED } : {}),
      dependency: lookUpFrom(key),
    });
  }
  return {
    entries: [...byKey.values()],
    at(folder) {
      const workspace = recordOf(lock.workspaces)[folder];
      if (!isRecord(workspace)) return undefined;
      return { dependency: lookUpFrom(folder && String(workspace.name)) };
    },
  };
};
