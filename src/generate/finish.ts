import { encode, surround } from "../edit/script.js";
import type { BuildContext } from "../graph/context.js";
import type { Bundle } from "../link/bundle.js";
import { withoutEagerMarks } from "../link/eager.js";
import { lower } from "../link/lower.js";
import { lowerRest } from "../link/lower-rest.js";
import { generated, type OutputFile } from "../model/build.js";
import type { Script } from "../model/script.js";
import type { Span } from "../model/summaries.js";
import {
  CACHED_FOOTER,
  CACHED_HEADER,
  cacheLoader,
  checkCacheTarget,
  makeCodeCache,
} from "./code-cache.js";
import { finalMap, mapComment, registerCall, registerFile } from "./source-map.js";

type Tools = Pick<BuildContext, "options" | "work">;

export interface BundleFile {
  name: string;
  isEsm: boolean;
  mode: number;
  /** Text that must come first and last, and that a minifier would drop. */
  header: string;
  footer: string;
}

export interface FinishedBundle {
  files: OutputFile[];
  /** That of the file which holds the modules. */
  content: Buffer;
  /** By each module's id, where its wrapper lies in that, if a later build can replace it. */
  spans: Map<number, Span>;
}

/** Minifies a script, and lowers what is left to lower, as far as the options ask. */
export async function transform(
  { options, work }: Tools,
  script: Script,
  isModule: boolean,
  { eagerMark }: Bundle,
): Promise<Script> {
  const lowered = options.target ? lowerRest(script, options.target, isModule) : script;
  const minified = options.minify
    ? await (require("./minify.js") as typeof import("./minify.js")).minify(
        options,
        lowered,
        isModule,
        work,
      )
    : lowered;
  return withoutEagerMarks(minified, eagerMark);
}

/** The bundle's file, with its source map and V8 cache where those are asked for. */
export async function finishBundle(
  tools: Tools,
  assembled: Script,
  { name, isEsm, mode, header, footer }: BundleFile,
  bundle: Bundle,
): Promise<FinishedBundle> {
  const { options } = tools;
  const { sourceMap, v8cache } = options;
  const codeName = v8cache ? `${name}.cache.js` : name;
  const mapName = `${codeName}.map`;
  const register = sourceMap && sourceMap.register ? registerFile(name, isEsm) : undefined;
  const start = register
    ? registerCall(register.name, bundle.texts.size ? mapName : undefined, isEsm)
    : "";
  const transformed = await transform(tools, assembled, isEsm, bundle);
  const newline = options.minify ? "\n" : "";
  const script = v8cache
    ? surround(CACHED_HEADER, transformed, CACHED_FOOTER)
    : surround(header + start, transformed, newline + footer);

  const map = sourceMap && script.map && finalMap(script.map, codeName, bundle, options);
  const mapMode = (sourceMap && sourceMap.mode) || "linked";
  const { bytes, spans } = encode(
    map ? { code: script.code + mapComment(mapMode, mapName, map) } : script,
  );
  const files = [
    generated(codeName, bytes, v8cache ? 0o644 : mode),
    ...(register ? [register] : []),
  ];
  if (map && mapMode !== "inline") files.push(generated(mapName, Buffer.from(map)));
  if (v8cache) {
    const target = { node: options.v8cacheNode ?? process.execPath, flags: options.v8cacheFlags };
    await checkCacheTarget(target);
    const loader = { code: cacheLoader() };
    const lowered = options.target ? lower(loader, options.target, "the runtime") : loader;
    files.push(
      generated(name, header + start + lowered.code + footer, mode),
      generated(`${name}.cache`, await makeCodeCache(codeName, bytes, target)),
    );
  }
  return { files, content: bytes, spans };
}
