// What the page's script works with. TypeScript's own "dom" library would make a browser's globals
// known to all of nodecc, so the few members that are used stand here.
import type * as d3 from "d3-hierarchy";
import type { FileData, Measure, PackageData } from "./data.js";

export interface BrowserEvent {
  key: string;
  altKey: boolean;
  ctrlKey: boolean;
  metaKey: boolean;
  preventDefault(): void;
}

interface Listening {
  addEventListener(type: string, listener: (event: BrowserEvent) => void): void;
}

export interface Element extends Listening {
  className: string;
  title: string;
  textContent: string;
  value: string;
  disabled: boolean;
  tabIndex: number;
  scrollTop: number;
  readonly clientWidth: number;
  readonly clientHeight: number;
  readonly firstElementChild: Element | null;
  readonly nextElementSibling: Element | null;
  readonly previousElementSibling: Element | null;
  readonly classList: { toggle(name: string, isOn: boolean): void };
  readonly style: { cssText: string; setProperty(name: string, value: string): void };
  /** A string becomes text, and never markup. */
  append(...children: (Element | string)[]): void;
  replaceChildren(): void;
  contains(other: Element): boolean;
  click(): void;
  focus(): void;
}

export interface Browser extends Listening {
  d3: typeof d3;
  location: { hash: string };
  document: {
    activeElement: Element;
    createElement(tag: string): Element;
    getElementById(id: string): Element;
  };
}

/** The page's functions ship as their own text, so they get all that they call. */
export interface Tools {
  browser: Browser;
  element(tag: string, className: string, ...children: (Element | string)[]): Element;
  formatSize(bytes: number): string;
  count(amount: number, noun: string): string;
}

/** A package with those of its files that the search has left, the largest first. */
export interface Shown {
  data: PackageData;
  label: string;
  hue: number;
  size: number;
  files: FileData[];
}

export interface View {
  packages: Shown[];
  /** There is then only that one. */
  isZoomed: boolean;
  measure: Measure;
  /** Zooms into a package, and points at one of its files. */
  open(data: PackageData, file?: FileData): void;
}

/** The tiles of the map or the rows of the list, by what each stands for. */
export type Drawn = Map<PackageData | FileData, Element>;
