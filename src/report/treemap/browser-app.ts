// Runs in the page.
import type { BrowserEvent, Drawn, Element, Shown, Tools, View } from "./browser-types.js";
import type { FileData, Measure, PackageData } from "./data.js";

type Draw = (tools: Tools, into: Element, view: View) => Drawn;

/**
 * Search, zoom and the keys. The package that is zoomed into stands in the page's address, so the
 * browser's own way back works, and so does a reload after a rebuild.
 */
export function startApp(
  given: Omit<Tools, "element">,
  all: PackageData[],
  drawMap: Draw,
  drawList: Draw,
): void {
  const { browser, formatSize, count } = given;
  const { document, location } = browser;
  const element: Tools["element"] = (tag, className, ...children) => {
    const made = document.createElement(tag);
    made.className = className;
    made.append(...children);
    return made;
  };
  const tools = { ...given, element };
  const ids = ["map", "list", "search", "sizes", "back", "status"];
  const [map, list, search, sizes, back, status] = ids.map((id) => document.getElementById(id));

  const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);
  const labelOf = ({ name }: PackageData): string => name || "your files";
  const hashOf = ({ name }: PackageData): string => `#${new URLSearchParams({ package: name })}`;
  const inAddress = (): PackageData | undefined =>
    all.find((each) => hashOf(each) === location.hash);
  const outputOf = ({ files }: PackageData): number => sum(files.map(({ output }) => output));
  // Turning by the golden angle keeps the colours of neighbours apart.
  const ranked = all.toSorted((a, b) => outputOf(b) - outputOf(a));
  const hues = new Map(ranked.map((data, n) => [data, Math.round(210 + n * 137.5) % 360]));

  let zoomed = inAddress();
  let view: View;
  let tiles: Drawn;
  let rows: Drawn;

  function shownOf(data: PackageData, words: string[], measure: Measure): Shown {
    const label = labelOf(data);
    const isFound = ({ name }: FileData): boolean =>
      words.every((word) => `${label}/${name}`.toLowerCase().includes(word));
    const files = data.files.filter(isFound).sort((a, b) => b[measure] - a[measure]);
    const size = sum(files.map((file) => file[measure]));
    return { data, label, hue: hues.get(data)!, size, files };
  }

  function describe({ packages, measure }: View, isSearched: boolean): string {
    const place = zoomed ? labelOf(zoomed) : count(packages.length, "package");
    if (!packages.length) return zoomed ? `${place}: nothing matches` : "Nothing matches";
    const size = sum(packages.map((shown) => shown.size));
    const whole = sum(all.flatMap(({ files }) => files.map((file) => file[measure])));
    const files = count(sum(packages.map((shown) => shown.files.length)), "file");
    const isPart = whole > 0 && (zoomed || isSearched);
    const share = isPart ? `, ${((100 * size) / whole).toFixed(1)}% of all` : "";
    return `${place}: ${formatSize(size)} in ${files}${isSearched ? " found" : ""}${share}`;
  }

  function draw(): void {
    const measure = sizes.value as Measure;
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const packages = (zoomed ? [zoomed] : all)
      .map((data) => shownOf(data, words, measure))
      .filter(({ files }) => files.length)
      .sort((a, b) => b.size - a.size);
    view = { packages, isZoomed: Boolean(zoomed), measure, open };
    status.textContent = describe(view, words.length > 0);
    back.disabled = !zoomed;
    tiles = drawMap(tools, map, view);
    rows = drawList(tools, list, view);
    for (const [subject, row] of rows) {
      const point = (isOn: boolean) => (): void =>
        tiles.get(subject)?.classList.toggle("pointed", isOn);
      for (const type of ["focus", "mouseenter"]) row.addEventListener(type, point(true));
      for (const type of ["blur", "mouseleave"]) row.addEventListener(type, point(false));
    }
  }

  /** On the way back, the keyboard goes on at the package that it has come from. */
  function show(next: PackageData | undefined): void {
    if (next === zoomed) return;
    const left = zoomed;
    zoomed = next;
    draw();
    ((left && rows.get(left)) ?? list.firstElementChild ?? search).focus();
  }

  function open(data: PackageData | undefined, file?: FileData): void {
    location.hash = data ? hashOf(data) : "";
    show(data);
    if (file) rows.get(file)?.focus();
  }

  /** Gives nothing for a key that is left to the browser. */
  function actionFor(key: string, focused: Element): (() => void) | undefined {
    const isInList = focused !== list && list.contains(focused);
    const first = list.firstElementChild;
    if (key === "Escape") return escape;
    if (key === "/" && focused !== search) return () => search.focus();
    if (key === "Enter" && focused === search) return () => (zoomed ? first?.focus() : openBest());
    if (focused === sizes) return undefined;
    if (key === "ArrowDown") return () => (isInList ? focused.nextElementSibling : first)?.focus();
    if (key === "ArrowUp" && isInList)
      return () => (focused.previousElementSibling ?? search).focus();
    return undefined;
  }

  /** The package of that very name, or else the first in the list. */
  function openBest(): void {
    const named = all.find(({ name }) => name && name === search.value.trim());
    if (named) open(named);
    else list.firstElementChild?.click();
  }

  /** Undoes the search while that is being typed, and else the zoom first. */
  function escape(): void {
    const isTyping = document.activeElement === search && search.value !== "";
    if (zoomed && !isTyping) return open(undefined);
    search.value = "";
    draw();
    search.focus();
  }

  function onKey(event: BrowserEvent): void {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const action = actionFor(event.key, document.activeElement);
    if (!action) return;
    event.preventDefault();
    action();
  }

  search.addEventListener("input", draw);
  sizes.addEventListener("change", draw);
  back.addEventListener("click", () => open(undefined));
  browser.addEventListener("keydown", onKey);
  browser.addEventListener("hashchange", () => show(inAddress()));
  browser.addEventListener("resize", () => (tiles = drawMap(tools, map, view)));
  draw();
}
