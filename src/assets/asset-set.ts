import type { Stats } from "node:fs";
import type { Module } from "../graph/module.js";
import type { Reason } from "../model/build.js";
import type { Package } from "../resolve/packages.js";
import { isAddon, isScript } from "../util/file-types.js";

export type FolderPurpose = "listed" | "used";

/** The files, links and folders that ship, by their real paths among the sources. */
export class AssetSet {
  /** `firstReason` is that of a module which was in the program before its file shipped. */
  readonly files = new Map<string, { stats: Stats; reason: Reason; firstReason?: Reason }>();
  /** The same files, in the order that they were found. */
  readonly fileList: string[] = [];
  /** Those that `--include` has brought in. */
  readonly included = new Set<string>();
  /**
   * The project's files and folders that must lie at the same path from the output's top as from
   * the project's.
   */
  readonly atProjectPath = new Set<string>();
  /** The scripts among them that Node may be asked to run, with the reason that each ships. */
  readonly runnable = new Map<Module, Reason>();
  /** The same in the order that they were found, and each once more if it is carried later. */
  readonly scriptList: [Module, Reason][] = [];
  /** From each link to the real path of its target. */
  readonly links = new Map<string, string>();
  readonly folders = new Map<string, FolderPurpose>();
  /** Folders that paths pass through, which must therefore lie within the output. */
  readonly ancestors = new Set<string>();
  /** Files that stand for bundled modules, so that Node can find and run them. */
  readonly facades = new Map<string, Module>();
  /** Packages that `--include` ships whole. */
  readonly includedPackages = new Set<Package>();
  /**
   * Packages with a binary for the target, and those with addons for some other platform, with its
   * name.
   */
  readonly withBinaries = new Set<Package>();
  readonly foreignAddons = new Map<Package, string>();
  totalSize = 0;
}

type ReadonlyCollection<Collection> =
  Collection extends Map<infer Key, infer Item>
    ? ReadonlyMap<Key, Item>
    : Collection extends Set<infer Item>
      ? ReadonlySet<Item>
      : Readonly<Collection>;

export type ReadonlyAssets = {
  readonly [Key in keyof AssetSet]: ReadonlyCollection<AssetSet[Key]>;
};

/** The scripts that ship unchanged for Node to run. */
export const copiedModules = ({ runnable }: ReadonlyAssets): Module[] =>
  [...runnable.keys()].filter(({ copiedAsFile }) => copiedAsFile);

/** Whether `--include` has shipped anything that a load could name. */
export const includesModules = ({ included, includedPackages }: ReadonlyAssets): boolean =>
  includedPackages.size > 0 ||
  [...included].some((file) => isScript(file) || isAddon(file) || file.endsWith(".json"));

/** Every file that Node may run from the output, beside the entry's script. */
export function scriptsForNode(assets: ReadonlyAssets): string[] {
  return [...assets.facades.keys(), ...copiedModules(assets).map(({ file }) => file)];
}
