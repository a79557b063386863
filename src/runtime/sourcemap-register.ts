// Built into a file of its own with the package, and copied into outputs that have a source map.
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import support from "source-map-support";

const mapFiles: string[] = [];
let textModules: Map<string, support.UrlAndMap> | undefined;

/** Modules that are kept as text run under names of their own, and their maps ride along in the bundle's. */
function mapOf(file: string): support.UrlAndMap | null {
  // The library reads an ES module's URL as a path, without decoding it.
  // Code from V8's cache keeps the bare name that it was compiled under.
  const own = file.startsWith("file:")
    ? fileURLToPath(file)
    : file.endsWith(".cache.js") && path.resolve(__dirname, file);
  const beside = own && `${own}.map`;
  if (beside) return fs.existsSync(beside) ? { url: beside, map: fs.readFileSync(beside, "utf8") } : null;
  textModules ??= new Map(
    mapFiles
      .filter((url) => fs.existsSync(url))
      .flatMap((url) => {
        const maps: Record<string, unknown> = JSON.parse(fs.readFileSync(url, "utf8")).x_nodecc_modules ?? {};
        return Object.entries(maps).map(
          ([name, map]) => [path.join(url, "..", name), { url, map: JSON.stringify(map) }] as const,
        );
      }),
  );
  return textModules.get(file) ?? null;
}

// Uncaught errors stay Node's to report, with their properties and causes.
support.install({ environment: "node", handleUncaughtExceptions: false, retrieveSourceMap: mapOf });

export = function registerTextModules(mapName: string): void {
  mapFiles.push(path.join(__dirname, mapName));
  textModules = undefined;
};
