import { causeOf, errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { defaultCacheFolder } from "../options/resolve.js";
import { cacheEntries, prune } from "../output/cache.js";
import { refuseUsage } from "./arguments.js";
import type { Action } from "./commands.js";
import { formatSize } from "./reporter.js";

const ACTIONS: Record<string, (folder: string) => void> = {
  dir: (folder) => console.log(folder),
  size: (folder) => console.log(formatSize(cacheEntries(folder).reduce((sum, { stats }) => sum + stats.size, 0))),
  clean(folder) {
    try {
      prune(folder, 0);
    } catch (thrown) {
      throw new BuildError(errors.unwritable(folder, causeOf(thrown)));
    }
  },
};

export const cache: Action = ({ operands }) => {
  const [name = ""] = operands;
  if (operands.length !== 1 || !Object.hasOwn(ACTIONS, name))
    refuseUsage("ncc cache takes one of clean, dir and size", name || undefined, Object.keys(ACTIONS));
  ACTIONS[name](defaultCacheFolder());
  return 0;
};
