// Runs in the page.
import type { Drawn, Element, Shown, Tools, View } from "./browser-types.js";
import type { FileData } from "./data.js";

/**
 * Fills `list` with a row for each package, or for each file of the one that is zoomed into. It has
 * what is too small for a tile, and is the way of the keyboard and of a screen reader.
 */
export function drawList(
  { element, formatSize, count }: Tools,
  list: Element,
  { packages, isZoomed, measure, open }: View,
): Drawn {
  const MOST_NAMED_FILES = 3;
  const drawn: Drawn = new Map();

  function row(tag: string, hue: number, name: string, size: number, about: string): Element {
    const parts = [
      element("b", "", name),
      element("span", "", formatSize(size)),
      element("small", "", about),
    ];
    const made = element(tag, "row", ...parts);
    made.style.setProperty("--hue", String(hue));
    list.append(made);
    return made;
  }

  function addPackage({ data, label, hue, size, files }: Shown): void {
    const all = count(data.files.length, "file");
    const names = files.slice(0, MOST_NAMED_FILES).map(({ name }) => name);
    if (files.length > MOST_NAMED_FILES) names.push("…");
    const about =
      files.length < data.files.length
        ? `${files.length} of ${all}: ${names.join(", ")}`
        : `${all}${data.name ? `. It ${data.reason}` : ""}`;
    const button = row("button", hue, label, size, about);
    button.addEventListener("click", () => open(data));
    drawn.set(data, button);
  }

  function addFile({ hue }: Shown, file: FileData): void {
    const inScript = file.output ? "Bundled" : "No code is left";
    const about = `${file.isBundled ? inScript : "Ships as a file"}. It ${file.reason}`;
    const made = row("div", hue, file.name, file[measure], about);
    made.title = file.path;
    made.tabIndex = 0;
    drawn.set(file, made);
  }

  list.replaceChildren();
  list.scrollTop = 0;
  // The project comes first, since beside its dependencies it is often too small to see.
  const ordered = packages.toSorted((a, b) => Number(!b.data.name) - Number(!a.data.name));
  for (const shown of ordered) {
    if (!isZoomed) addPackage(shown);
    else for (const file of shown.files) addFile(shown, file);
  }
  return drawn;
}
