// Built into a file of its own with the package, and copied into outputs that have a source map.
import fs from "node:fs";
import path from "node:path";
import { unescape } from "node:querystring";
import { fileURLToPath } from "node:url";
import support from "source-map-support";
import { inlineMapOf } from "./inline-map.js";

/** The folder that the built file is copied into. Its own `__dirname` would be its place in this package. */
declare const outputFolder: string;

const mapFiles: string[] = [];
let textModules: Map<string, support.UrlAndMap> | undefined;

/** The library takes a map's sources for paths, where they are URLs. */
function withPaths(url: string, map: { sources?: (string | null)[] }): support.UrlAndMap {
  const sources = map.sources?.map(
    (source) => source && (source.startsWith("file:") ? fileURLToPath(source) : unescape(source)),
  );
  return { url, map: JSON.stringify({ ...map, sources }) };
}

/** A script's map lies beside it, or in its last line. */
function readMap(mapFile: string): string | undefined {
  if (fs.existsSync(mapFile)) return fs.readFileSync(mapFile, "utf8");
  const script = mapFile.slice(0, -".map".length);
  const isScript = fs.existsSync(script) && fs.statSync(script).isFile();
  return isScript ? inlineMapOf(fs.readFileSync(script)) : undefined;
}

/** Modules that are kept as text run under names of their own, and their maps ride along in the bundle's. */
function mapOf(file: string): support.UrlAndMap | null {
  // Code from V8's cache keeps the bare name that it was compiled under.
  const own = file.startsWith("file:")
    ? fileURLToPath(file)
    : file.endsWith(".cache.js")
      ? path.resolve(outputFolder, file)
      : file;
  const beside = `${own}.map`;
  const json = readMap(beside);
  if (json) return withPaths(beside, JSON.parse(json));
  textModules ??= new Map(
    mapFiles.flatMap((url) => {
      const maps: Record<string, { sources: string[] }> =
        JSON.parse(readMap(url) ?? "{}").x_nodecc_modules ?? {};
      return Object.entries(maps).map(
        ([name, map]) => [path.join(url, "..", name), withPaths(url, map)] as const,
      );
    }),
  );
  return textModules.get(file) ?? null;
}

const earlierFormat = Error.prepareStackTrace;
/** A format that the program's host has set may give anything. */
function headingOf(error: Error): string {
  const heading: unknown = earlierFormat?.(error, []);
  return typeof heading === "string" ? heading : Error.prototype.toString.call(error);
}

// Uncaught errors stay Node's to report, with their properties and causes.
support.install({ environment: "node", handleUncaughtExceptions: false, retrieveSourceMap: mapOf });

// Only the frames change. The first line stays Node's, which for its own errors holds their code.
const mappedFormat = Error.prepareStackTrace!;
Error.prepareStackTrace = (error, frames) => {
  return headingOf(error) + mappedFormat({ name: "-" } as Error, frames).slice("-: ".length);
};

export = function registerTextModules(mapName: string): void {
  mapFiles.push(path.join(outputFolder, mapName));
  textModules = undefined;
};
