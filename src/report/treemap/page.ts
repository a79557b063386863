// One page that works offline. Names reach it only as JSON, which its script shows as text, and its
// policy lets no other script run and nothing be fetched.
import { hash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { printable } from "../../diagnostics/format.js";
import { type Build, totalSizeOf } from "../../model/build.js";
import type { BuildOptions } from "../../model/options.js";
import { count, formatSize, literal } from "../../util/text.js";
import { startApp } from "./browser-app.js";
import { drawList } from "./browser-list.js";
import { drawMap } from "./browser-map.js";
import { type PackageData, packagesOf } from "./data.js";
import { STYLE } from "./style.js";

const escapeHtml = (text: string): string =>
  printable(text).replace(/["&'<>]/g, (character) => `&#${character.charCodeAt(0)};`);

/** d3-hierarchy's build for browsers, with its licence. */
function layoutLibrary(): string {
  const folder = path.dirname(require.resolve("d3-hierarchy"));
  const read = (name: string): string => fs.readFileSync(path.join(folder, name), "utf8");
  return `/*\n${read("../LICENSE")}*/\n${read("d3-hierarchy.min.js")}`;
}

function script(): string {
  const tools = `{ browser: window, formatSize: ${formatSize}, count: ${count} }`;
  const data = 'JSON.parse(document.getElementById("data").textContent)';
  const code = `${layoutLibrary()};\n(${startApp})(${tools}, ${data}, ${drawMap}, ${drawList});`;
  // A browser hashes the script with its line ends made line feeds.
  return code.replaceAll("\r\n", "\n");
}

function introduction({ files }: Build, packages: PackageData[], isMinified: boolean): string {
  const total = totalSizeOf(files);
  const sources = packages.flatMap((each) => each.files);
  const rest = total - sources.reduce((sum, { output }) => sum + output, 0);
  const how = isMinified ? "minified" : "not minified";
  const about = `The output is ${formatSize(total)} in ${count(files.length, "file")}, ${how}.`;
  const generated = "what the build adds, such as its runtime or a source map";
  return rest > 0 ? `${about} The map leaves out ${formatSize(rest)}: ${generated}.` : about;
}

/** A treemap of what ships, by package and file, with each file's reason. */
export function treemapPage(build: Build, { projectRoot, minify }: BuildOptions): string {
  const packages = packagesOf(build, projectRoot);
  const heading = `What ships with ${escapeHtml(build.scripts.join(", "))}`;
  const code = script();
  const scripts = `script-src 'sha256-${hash("sha256", code, "base64")}'`;
  const policy = `default-src 'none'; style-src 'unsafe-inline'; ${scripts}`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>${heading}</title>
<style>${STYLE}</style>
<h1>${heading}</h1>
<p>${introduction(build, packages, minify)}</p>
<noscript>The map needs JavaScript.</noscript>
<nav>
<button id="back">← All packages</button>
<span id="status" role="status"></span>
<select id="sizes" aria-label="Sizes">
<option value="output">${minify ? "Sizes after minifying" : "Sizes in the output"}
<option value="source">Sizes of the sources
</select>
<input id="search" type="search" placeholder="Search packages and files" aria-label="Search" autocomplete="off">
</nav>
<main>
<div id="map" aria-hidden="true"></div>
<div id="list" role="group" aria-label="What ships"></div>
</main>
<footer>Striped tiles ship as files, and the others are bundled. Click to zoom in.
<kbd>/</kbd> searches, <kbd>↑</kbd> <kbd>↓</kbd> move, <kbd>Enter</kbd> zooms in and
<kbd>Esc</kbd> goes back.</footer>
<script id="data" type="application/json">${literal(packages).replaceAll("<", "\\u003c")}</script>
<script>${code}</script>
</html>
`;
}

export const isTreemapPage = (text: string): boolean =>
  /^<!doctype html>\s+(?:<(?:html|meta) [^>]*>\s+)+<title>What ships with /.test(text);
