// Runs in the page.
import type { Drawn, Element, Shown, Tools, View } from "./browser-types.js";
import type { FileData } from "./data.js";

/** Fills `area` with a tile for each package, and those with a tile for each file. */
export function drawMap(
  { browser: { d3 }, element, formatSize }: Tools,
  area: Element,
  { packages, isZoomed, measure, open }: View,
): Drawn {
  // All in pixels. A tile too small to be seen is left to the list.
  const SMALLEST_AREA = 9;
  const HEADING_HEIGHT = 19;
  const LINE_HEIGHT = 15;
  const NARROWEST_LABEL = 52;
  const CHARACTER_WIDTH = 6.4;
  const drawn: Drawn = new Map();
  type Box = { width: number; height: number };

  function layOut<Part>(
    parent: Element,
    parts: Part[],
    sizeOf: (part: Part) => number,
    { width, height }: Box,
    draw: (part: Part, box: Box) => Element,
  ): void {
    type Sized = { size: number; children?: Sized[] };
    const children = parts.map((part) => ({ size: sizeOf(part) }));
    const root = d3.hierarchy<Sized>({ size: 0, children }).sum(({ size }) => size);
    const treemap = d3.treemap<Sized>().size([width, height]).round(true);
    const placed = treemap.tile(d3.treemapSquarify.ratio(1.2))(root).children ?? [];
    for (const [n, { x0, y0, x1, y1 }] of placed.entries()) {
      const box = { width: x1 - x0, height: y1 - y0 };
      if (!(box.width * box.height >= SMALLEST_AREA)) continue;
      const tile = draw(parts[n], box);
      tile.style.cssText += `left:${x0}px;top:${y0}px;width:${box.width}px;height:${box.height}px`;
      parent.append(tile);
    }
  }

  /** As many last parts as fit. A name such as `index.js` tells nothing without its folder. */
  function endOfPath(name: string, width: number): string {
    const parts = name.split("/");
    const fewest = parts.at(-1)!.startsWith("index.") ? 2 : 1;
    while (parts.length > fewest && parts.join("/").length * CHARACTER_WIDTH > width) parts.shift();
    return parts.join("/");
  }

  function fileTile({ data }: Shown, file: FileData, { width, height }: Box): Element {
    const size = formatSize(file[measure]);
    const lines = [element("span", "", endOfPath(file.name, width)), element("small", "", size)];
    const room = width < NARROWEST_LABEL ? 0 : Math.floor((height - 2) / LINE_HEIGHT);
    const shownLines = lines.slice(0, Math.max(0, room));
    const tile = element("div", file.isBundled ? "tile" : "tile file", ...shownLines);
    const how = file.isBundled ? "bundled" : "ships as a file";
    tile.title = `${file.path}\n${size}, ${how}\nIt ${file.reason}`;
    tile.addEventListener("click", () => open(data, file));
    drawn.set(file, tile);
    return tile;
  }

  function packageTile(shown: Shown, { width, height }: Box): Element {
    const tile = element("div", "package");
    const size = formatSize(shown.size);
    tile.style.setProperty("--hue", String(shown.hue));
    const hasHeading = !isZoomed && width >= NARROWEST_LABEL && height >= HEADING_HEIGHT + 4;
    if (hasHeading) {
      const heading = element("b", "", shown.label, " ", element("small", "", size));
      heading.title = `${shown.label}\n${size}`;
      heading.addEventListener("click", () => open(shown.data));
      tile.append(heading);
    }
    const inside = element("div", "");
    // Its border takes a pixel on each side.
    const box = { width: width - 2, height: height - 2 - (hasHeading ? HEADING_HEIGHT : 0) };
    const sizeOf = (file: FileData): number => file[measure];
    if (box.width > 0 && box.height > 0)
      layOut(inside, shown.files, sizeOf, box, (file, each) => fileTile(shown, file, each));
    tile.append(inside);
    drawn.set(shown.data, tile);
    return tile;
  }

  area.replaceChildren();
  const whole = { width: area.clientWidth, height: area.clientHeight };
  layOut(area, packages, ({ size }) => size, whole, packageTile);
  return drawn;
}
