// webpack's stats speak of slots and virtual modules. Readers want the files.
import type { Script } from "../../model/script.js";
import { relativeName } from "../../util/paths.js";
import type { Bundle } from "../bundle.js";

type StatsModule = { name?: string; source?: string };
type Stats = {
  modules?: StatsModule[];
  assets?: { size: number }[];
  chunks?: { modules?: StatsModule[] }[];
};

/** The root of a chunk is named after its head, as in "chunk12.mjs". */
const VIRTUAL_NAME = /(?:\.\/|nodecc:|(?:\w:)?[\\/]+nodecc-modules[\\/]+)(?:chunk)?(\d+\.m?js)/g;

export function readableStats(
  stats: Stats,
  bundle: Bundle,
  script: Script,
): Record<string, unknown> {
  for (const holder of bundle.withMap ? [] : [stats, ...(stats.chunks ?? [])])
    holder.modules &&= holder.modules.flatMap((each) => modulesInSlot(each, bundle));
  for (const asset of stats.assets ?? []) asset.size = Buffer.byteLength(script.code);
  const rename = (match: string, name: string): string => {
    const file = bundle.modulesByName.get(name)?.file;
    if (!file) return match;
    const request = `./${relativeName(bundle.options.projectRoot, file)}`.replace(
      /^\.\/\.\./,
      "..",
    );
    return JSON.stringify(request).slice(1, -1);
  };
  return JSON.parse(JSON.stringify(stats).replace(VIRTUAL_NAME, rename));
}

function modulesInSlot(slot: StatsModule, { wrappers }: Bundle): StatsModule[] {
  const name = /\d+\.js$/.exec(slot.name ?? "")?.[0] ?? "";
  const described = wrappers.byName.get(name)?.map(([id, { code }]) => {
    const size = Buffer.byteLength(code);
    const renamed = JSON.parse(JSON.stringify(slot).replaceAll(name, `${id}.js`));
    return {
      ...renamed,
      id,
      size,
      sizes: { javascript: size },
      ...("source" in slot && { source: code }),
    };
  });
  return described ?? [slot];
}
