// The page is laid out here and holds no script, so it works offline and no file's name can become
// code.
import { hierarchy, treemap, treemapSquarify } from "d3-hierarchy";
import { printable, shortPath } from "../diagnostics/format.js";
import { type Build, type ShippedSource, totalSizeOf } from "../model/build.js";
import { groupBy } from "../util/lists.js";
import { byText } from "../util/paths.js";
import { count, formatSize } from "../util/text.js";
import { describeReason } from "./reasons.js";

interface Item {
  id: string;
  path: string;
  /** The path within its package. */
  name: string;
  size: number;
  isFile: boolean;
  reason: string;
}

interface Group {
  id: string;
  name: string;
  size: number;
  hue: number;
  isProject: boolean;
  items: Item[];
}

type Area = { width: number; height: number };

const OVERVIEW: Area = { width: 1200, height: 620 };
/**
 * The project's files get a map of their own, since beside their dependencies they are mostly too
 * small to see.
 */
const OWN: Area = { width: 1200, height: 200 };
const DETAIL: Area = { width: 1200, height: 300 };
/**
 * In square pixels. Smaller tiles could not be seen or pointed at; the tables still list their
 * files.
 */
const SMALLEST_TILE = 12;
/** In pixels, on average, for the font of the tiles. */
const CHARACTER_WIDTH = 6.2;

const STYLE = `
body {
  margin: 24px auto;
  padding: 0 24px;
  max-width: 1400px;
  font: 14px/1.4 system-ui, sans-serif;
  color: #1b1f24;
  background: #fff;
}
h1 { margin: 0; font-size: 20px }
h2 { margin: 28px 0 8px; font-size: 16px }
p { margin: 4px 0 12px; color: #555 }
a { color: inherit; text-decoration: none }
.map { position: relative; font-size: 11px; line-height: 1.25 }
.package, .tile {
  position: absolute;
  box-sizing: border-box;
  overflow: hidden;
  container-type: size;
  white-space: nowrap;
}
.package { background: hsl(var(--hue) 45% 34%); box-shadow: 0 0 0 1px #fff }
.package > a {
  display: block;
  padding: 0 4px;
  overflow: hidden;
  text-overflow: ellipsis;
  font-weight: 600;
  line-height: 18px;
  color: #fff;
}
.package > div { position: absolute; inset: 18px 1px 1px; container-type: size }
.tile {
  background-color: hsl(var(--hue) 60% 82%);
  box-shadow: inset -1px -1px hsl(var(--hue) 35% 58%);
}
.tile:hover { background-color: hsl(var(--hue) 80% 92%) }
.tile span { display: block; padding: 2px 4px; overflow: hidden; text-overflow: ellipsis }
.file { background-image: repeating-linear-gradient(45deg, #fff9 0 4px, transparent 4px 9px) }
@container (width < 36px) or (height < 17px) {
  .tile span, .package > a { display: none }
  .package > div { top: 1px }
}
@container (height < 31px) { .tile small { display: none } }
small { display: block; font-size: inherit; opacity: .7 }
details { border-top: 1px solid #e2e5e9 }
summary { padding: 5px 0; cursor: pointer }
summary b {
  display: inline-block;
  width: 72px;
  margin-right: 10px;
  padding-right: 10px;
  border-right: 10px solid hsl(var(--hue) 50% 55%);
  text-align: right;
}
summary i { font-style: normal; color: #666 }
table { width: 100%; margin: 8px 0 16px; border-collapse: collapse }
th, td { padding: 2px 10px; text-align: left; vertical-align: top; overflow-wrap: anywhere }
tr > :nth-child(-n + 2) { width: 1%; white-space: nowrap }
tr > :first-child { text-align: right }
tr, .map { scroll-margin-top: 30vh }
tr:target { background: #fff3bf }
`;

const escapeHtml = (text: string): string =>
  printable(text).replace(/["&'<>]/g, (character) => `&#${character.charCodeAt(0)};`);
const totalOf = (parts: { size: number }[]): number =>
  parts.reduce((sum, { size }) => sum + size, 0);
const largestFirst = <Part extends { name: string; size: number }>(a: Part, b: Part): number =>
  b.size - a.size || byText(a.name, b.name);

function itemOf(source: ShippedSource, index: number, root: string): Item {
  const path = shortPath(source.file, root).replaceAll("\\", "/");
  return {
    id: `file-${index}`,
    path,
    name: path.replace(/^.*node_modules\/(?:@[^/]+\/)?[^/]+\//s, ""),
    size: source.size,
    isFile: source.as === "file",
    reason: describeReason(source, root),
  };
}

function groupsOf(sources: ShippedSource[], root: string): Group[] {
  const byPackage = groupBy(sources.entries(), ([, source]) => source.package);
  const groups = [...byPackage].map(([name, members], n) => {
    const items = members.map(([index, source]) => itemOf(source, index, root)).sort(largestFirst);
    return {
      id: `package-${n}`,
      name: name || "your files",
      isProject: !name,
      size: totalOf(items),
      items,
    };
  });
  // Turning by the golden angle keeps the colours of neighbours apart.
  return groups
    .sort(largestFirst)
    .map((group, n) => ({ ...group, hue: Math.round(210 + n * 137.5) % 360 }));
}

/**
 * Lays parts out in an area. `draw` gets each part with the style that places it, and its own area.
 */
function drawTiles<Part extends { size: number }>(
  parts: Part[],
  area: Area,
  draw: (part: Part, style: string, tile: Area) => string,
): string {
  const root = hierarchy<{ size: number; children?: Part[] }>({ size: 0, children: parts }).sum(
    ({ size }) => size,
  );
  const layOut = treemap<{ size: number }>()
    .size([area.width, area.height])
    .tile(treemapSquarify.ratio(1));
  const across = (value: number): string => `${((100 * value) / area.width).toFixed(2)}%`;
  const down = (value: number): string => `${((100 * value) / area.height).toFixed(2)}%`;
  const tiles = (layOut(root).children ?? []).flatMap(({ x0, y0, x1, y1 }, n) => {
    const [width, height] = [x1 - x0, y1 - y0];
    const position = `left:${across(x0)};top:${down(y0)}`;
    const style = `${position};width:${across(width)};height:${down(height)}`;
    return width * height >= SMALLEST_TILE ? [draw(parts[n], style, { width, height })] : [];
  });
  return tiles.join("\n");
}

/**
 * As many of a path's last parts as fit into a tile. A name such as `index.js` tells nothing
 * without its folder.
 */
function endOfPath(name: string, width: number): string {
  const parts = name.split("/");
  const fewest = parts.at(-1)!.startsWith("index.") ? 2 : 1;
  while (parts.length > fewest && parts.join("/").length * CHARACTER_WIDTH > width) parts.shift();
  return parts.join("/");
}

function fileTile(
  { id, path, name, size, isFile, reason }: Item,
  style: string,
  { width }: Area,
): string {
  const title = escapeHtml(
    `${path}\n${formatSize(size)}, ${isFile ? "ships as a file" : "bundled"}\nIt ${reason}`,
  );
  const shortName = escapeHtml(endOfPath(name, width));
  const label = `<span>${shortName}<small>${formatSize(size)}</small></span>`;
  const classes = isFile ? "tile file" : "tile";
  return `<a class="${classes}" href="#${id}" style="${style}" title="${title}">${label}</a>`;
}

function packageTile({ id, name, size, hue, items }: Group, style: string, area: Area): string {
  const label = escapeHtml(`${name} ${formatSize(size)}`);
  return (
    `<div class="package" style="--hue:${hue};${style}" title="${label}">` +
    `<a href="#${id}">${label}</a><div>${drawTiles(items, area, fileTile)}</div></div>`
  );
}

function ownSection({ id, size, hue, items }: Group): string {
  const title = `Your files: ${formatSize(size)} in ${count(items.length, "file")}`;
  const map = mapOf("own", OWN, drawTiles(items, OWN, fileTile));
  return `<h2><a href="#${id}">${title}</a></h2>\n<div style="--hue:${hue}">${map}</div>`;
}

const mapOf = (id: string, { width, height }: Area, tiles: string): string =>
  `<div class="map" id="${id}" style="aspect-ratio:${width}/${height}">${tiles}</div>`;

function packageSection({ id, name, size, hue, items }: Group): string {
  const rows = items.map(
    (item) =>
      `<tr id="${item.id}"><td>${formatSize(item.size)}` +
      `<td>${item.isFile ? "as a file" : "bundled"}` +
      `<td title="${escapeHtml(item.path)}">${escapeHtml(item.name)}` +
      `<td>${escapeHtml(item.reason)}`,
  );
  return `<details style="--hue:${hue}">
<summary><b>${formatSize(size)}</b>${escapeHtml(name)}
<i>${count(items.length, "file")}</i></summary>
${mapOf(id, DETAIL, drawTiles(items, DETAIL, fileTile))}
<table><tr><th>Size<th>Ships<th>File<th>Because it
${rows.join("\n")}
</table></details>`;
}

/**
 * One HTML page of what ships: a treemap by package and file, and each file's reason. Paths count
 * from `root`.
 */
export function treemapPage({ sources, scripts, files }: Build, root: string): string {
  const groups = groupsOf(sources, root);
  const own = groups.filter(({ isProject }) => isProject);
  const heading = `What ships with ${escapeHtml(scripts.join(", "))}`;
  const written = totalSizeOf(files);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${heading}</title>
<style>${STYLE}</style>
<h1>${heading}</h1>
<p>${formatSize(totalOf(groups))} in ${count(sources.length, "source")}
of ${count(groups.length, "package")}, before minifying.
The output is ${formatSize(written)} in ${count(files.length, "file")}.
Striped tiles ship as files, and the others are bundled.
Point at a tile, or click it, for the reason.</p>
${mapOf("overview", OVERVIEW, drawTiles(groups, OVERVIEW, packageTile))}
${own.map(ownSection).join("")}
<h2>Packages</h2>
${[...own, ...groups.filter(({ isProject }) => !isProject)].map(packageSection).join("\n")}
</html>
`;
}

export const isTreemapPage = (text: string): boolean =>
  /^<!doctype html>\s+(?:<(?:html|meta) [^>]*>\s+)+<title>What ships with /.test(text);
