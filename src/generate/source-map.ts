import fs from "node:fs";
import path from "node:path";
import type { Module } from "../graph/module.js";
import type { Bundle } from "../link/bundle.js";
import { generated, type OutputFile } from "../model/build.js";
import type { BuildOptions, SourceMapMode } from "../model/options.js";
import { installedRootOf, relativeName, urlFromName } from "../util/paths.js";
import { literal } from "../util/text.js";

export const REGISTER_NAMES = ["sourcemap-register.js", "sourcemap-register.cjs"];

/** The script that applies the map to stack traces. It is built once, with the package. */
export function registerFile(script: string, isEsm: boolean): OutputFile {
  const text = fs.readFileSync(path.join(__dirname, "../runtime/sourcemap-register.txt"), "utf8");
  return generated(REGISTER_NAMES[!isEsm && script.endsWith(".js") ? 0 : 1], text);
}

/** `mapName` is given where the map also holds those of modules that are kept as text. */
export function registerCall(
  register: string,
  mapName: string | undefined,
  isEsm: boolean,
): string {
  const from = literal(`./${register}`);
  if (!mapName) return isEsm ? `import ${from};\n` : `require(${from});\n`;
  return isEsm
    ? `import __ncc_register from ${from}; __ncc_register(${literal(mapName)});\n`
    : `require(${from})(${literal(mapName)});\n`;
}

/** The last line of a script, which leads to its map. */
export function mapComment(mode: SourceMapMode, mapName: string, map: string): string {
  if (mode === "hidden") return "";
  const url =
    mode === "inline"
      ? `data:application/json;base64,${Buffer.from(map).toString("base64")}`
      : encodeURIComponent(mapName);
  return `//# sourceMappingURL=${url}\n`;
}

/** Replaces the names of virtual modules by the sources' own URLs and text. */
export function finalMap(
  map: string,
  file: string,
  { modulesByName, texts }: Bundle,
  { sourceMap, projectRoot }: BuildOptions,
): string {
  const nameOf = ({ file: source, owner }: Module): string => {
    const name = relativeName(projectRoot, source);
    // A package from elsewhere on the machine is named as if it were installed here.
    const isElsewhere =
      name.startsWith("../") && !/^(?:\.\.\/)+node_modules\//.test(name) && installedRootOf(source);
    return (
      (sourceMap ? sourceMap.basePrefix : "") +
      urlFromName(
        isElsewhere ? `node_modules/${owner.name}/${relativeName(owner.root, source)}` : name,
      )
    );
  };
  const withSources = (
    json: string,
    modules: (sources: (string | null)[]) => (Module | undefined)[],
  ): Record<string, unknown> => {
    const { sources, names, mappings } = JSON.parse(json) as {
      sources: (string | null)[];
      names: string[];
      mappings: string;
    };
    const found = modules(sources);
    return {
      version: 3,
      sources: found.map((module) => (module ? nameOf(module) : "nodecc:runtime")),
      sourcesContent:
        sourceMap && sourceMap.omitsSources
          ? undefined
          : found.map((module) => module?.source.original.code ?? null),
      names,
      mappings,
    };
  };
  const extra = [...texts].flatMap(([name, { module, map: own }]) =>
    own ? [[name, withSources(own, (sources) => sources.map(() => module))]] : [],
  );
  const main = withSources(map, (sources) => sources.map((name) => modulesByName.get(name ?? "")));
  return JSON.stringify({
    file,
    ...main,
    ...(extra.length > 0 && { x_nodecc_modules: Object.fromEntries(extra) }),
  });
}
