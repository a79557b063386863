import { joinLines } from "../edit/join.js";
import { fromParts } from "../edit/script.js";
import type { BuildOptions } from "../model/options.js";
import type { Script } from "../model/script.js";
import type { Bundle } from "./bundle.js";
import { USED_BY_LOWERED_CODE } from "./lower.js";
import { printChunks } from "./print.js";
import { RESERVED_NAMES } from "./webpack/reserved.js";
import type { Engine } from "./webpack/job.js";

export interface LinkedScript {
  /** All the modules, without the runtime. */
  script: Script;
  /** Only webpack has these, and not if its result came from the cache. */
  stats?: (options?: unknown) => Record<string, unknown>;
}

export const loadWebpack = (): Engine =>
  (require("./webpack/compile.js") as typeof import("./webpack/compile.js")).compile;

export function reservedNamesOf({ engine, target }: BuildOptions): string[] {
  return [...(engine === "webpack" ? RESERVED_NAMES : []), ...(target ? USED_BY_LOWERED_CODE : [])];
}

/** `webpack` may answer from a cache. */
export async function link(bundle: Bundle, webpack: Engine): Promise<LinkedScript> {
  if (bundle.options.engine === "webpack") {
    const { linkWithWebpack } = require("./webpack/link.js") as typeof import("./webpack/link.js");
    return linkWithWebpack(bundle, webpack);
  }
  const chunks = bundle.finishChunks(printChunks(bundle));
  const wrappers = bundle.wrappers.print(bundle.runtime);
  if (!bundle.withMap) return { script: fromParts([chunks, ...wrappers.parts!]) };
  const scripts = [chunks, wrappers].map((script) => ({ script, source: undefined }));
  return { script: joinLines(scripts, true) };
}
