import fs from "node:fs";
import { cacheEntries, prune } from "../cache/build-cache.js";
import { writing } from "../fs/errors.js";
import { NodeStore } from "../node-binary/store.js";
import { defaultCacheFolder } from "../options/resolve.js";
import { PackageStore } from "../registry/package-store.js";
import { formatSize } from "../util/text.js";
import type { Action } from "./types.js";
import { refuseUsage } from "./usage.js";

const ACTIONS: Record<string, (folder: string) => void> = {
  dir: (folder) => console.log(folder),
  size(folder) {
    const downloads = [...new NodeStore(folder).files(), ...new PackageStore(folder).files()];
    const all = [
      ...cacheEntries(folder).map(({ stats }) => stats),
      ...downloads.map((file) => fs.statSync(file)),
    ];
    console.log(formatSize(all.reduce((sum, { size }) => sum + size, 0)));
  },
  clean(folder) {
    writing(folder, () => {
      prune(folder, 0);
      for (const file of new NodeStore(folder).files()) fs.rmSync(file, { force: true });
      fs.rmSync(new PackageStore(folder).folder, { recursive: true, force: true });
    });
  },
};

export const cache: Action = ({ operands }) => {
  const [name = ""] = operands;
  if (operands.length !== 1 || !Object.hasOwn(ACTIONS, name))
    refuseUsage(
      "ncc cache takes one of clean, dir and size",
      name || undefined,
      Object.keys(ACTIONS),
    );
  ACTIONS[name](defaultCacheFolder());
  return 0;
};
