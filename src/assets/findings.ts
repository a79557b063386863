import type { Node } from "oxc-parser";
import type { Site } from "../diagnostics/catalogue.js";
import type { Module } from "../graph/module.js";
import type { StandaloneFolderRow } from "../model/known-packages.js";
import type { Package } from "../resolve/packages.js";
import type { LoadReference, PathReference } from "./references.js";
import { push } from "../util/lists.js";
import { contains } from "../util/paths.js";

/** A place that changes how Node loads modules. */
export interface LoaderHook {
  module: Module;
  node: Node;
  /**
   * Which part of loading it sees: what `require` asks for and gets, each module's text, or what
   * `import` does.
   */
  sees: "require" | "text" | "import";
  /**
   * The module with the hook's own code, where that is another: the one that `register` is given.
   */
  script?: Module;
}

/**
 * A path that leads nowhere from its module's folder, `base`, and to `meant` from the output
 * folder.
 */
export interface PathFromOutput {
  module: Module;
  base: string;
  written: string;
  meant: string;
  /** Nothing else needs the module in its own folder, so it may stand at the output's top. */
  mayMove: boolean;
  site: Site;
}

/** A folder that a framework has put the entry into, with all that it needs. */
export interface StandaloneFolder {
  root: string;
  row: StandaloneFolderRow;
}

/** What one rule leaves for others. */
export type Finding =
  /** The package has a load that could name anything. */
  | { type: "open-load"; owner: Package }
  /** A load's name, or a path, led to nothing that could ship. */
  | { type: "unresolved-load"; reference: LoadReference; isOpen: boolean }
  | { type: "unresolved-path"; reference: PathReference }
  /** A path went into code that could not be followed. One that `isWide` did not ship whole. */
  | { type: "lost-path"; owner: Package; path: string; isWide: boolean }
  /** A module's use of a wide folder has been dealt with. */
  | { type: "widened"; key: string }
  /**
   * A folder has been walked for some kind of use. `first` is what that shipped first, if anything.
   */
  | { type: "walked"; key: string; first: string | undefined }
  /** Nothing tells which files of one of the project's folders are used. */
  | { type: "doubted-folder"; reference: PathReference; folder: string }
  /** The package looks for other packages on the disk by itself. */
  | { type: "resolver"; owner: Package }
  /** The package asks Node for the folders of packages whose names it is given. */
  | { type: "folder-finder"; owner: Package }
  /** A string names the package for a loader. */
  | { type: "named-package"; owner: Package }
  /** A known locator has picked the package's addon, so its others stay behind. */
  | { type: "located-addon"; owner: Package }
  /** An optional dependency was installed for some other platform. */
  | { type: "other-platform"; user: Package; wanted: Package }
  | { type: "loader-hook"; hook: LoaderHook }
  /** Whether a hook has been given what it is after, as far as that is known. */
  | { type: "served-hook"; hook: LoaderHook; isServed: boolean }
  /** The module reads scripts by itself: those that it is given, or with `readsAny` any. */
  | { type: "script-reader"; module: Module; readsAny: boolean }
  /** The package loads names from the folder of a caller that it finds in a stack trace. */
  | { type: "stack-loader"; owner: Package }
  /** The program may make this its working folder. `isSure` if its own code does so. */
  | { type: "working-folder"; folder: string; isSure: boolean }
  /** The program may use a file or a folder that stays behind because the project ignores it. */
  | { type: "ignored"; file: string; site: () => Site }
  /** An `--include` matches a private file or folder, and does not name it. */
  | { type: "not-included"; file: string; refusal: "secret" | "ignored" }
  /** The program reads this from its working folder, and it ships. */
  | { type: "read-from-working-folder"; path: string }
  | { type: "path-from-output"; path: PathFromOutput }
  | { type: "standalone-folder"; folder: StandaloneFolder }
  /** The program loads a package from outside the project, through a link. */
  | { type: "linked-package"; root: string };

/** What the rules have found so far. */
export class Findings {
  readonly openLoads = new Set<Package>();
  readonly unresolvedLoads = new Map<LoadReference, { isOpen: boolean }>();
  readonly unresolvedPaths = new Set<PathReference>();
  /** By package, whether each is wide. */
  readonly lostPaths = new Map<Package, Map<string, boolean>>();
  readonly widened = new Set<string>();
  readonly walked = new Map<string, string | undefined>();
  readonly doubtedFolders = new Map<string, PathReference[]>();
  readonly resolvers = new Set<Package>();
  readonly folderFinders = new Set<Package>();
  readonly namedPackages = new Set<Package>();
  readonly locatedAddons = new Set<Package>();
  readonly otherPlatforms = new Map<Package, Package>();
  readonly linkedPackages = new Set<string>();
  readonly loaderHooks: LoaderHook[] = [];
  readonly servedHooks = new Set<LoaderHook>();
  readonly scriptReaders: { module: Module; readsAny: boolean }[] = [];
  readonly stackLoaders = new Set<Package>();
  readonly workingFolders = new Set<string>();
  leavesStartFolder = false;
  readonly ignored = new Map<string, () => Site>();
  readonly notIncluded = new Map<string, "secret" | "ignored">();
  readonly readFromWorkingFolder = new Set<string>();
  readonly pathsFromOutput: PathFromOutput[] = [];
  standaloneFolder: StandaloneFolder | undefined;

  /** What such a file loads or names is in that folder already. */
  isInStandaloneFolder(file: string): boolean {
    return this.standaloneFolder !== undefined && contains(this.standaloneFolder.root, file);
  }

  add(finding: Finding): unknown {
    switch (finding.type) {
      case "open-load":
        return this.openLoads.add(finding.owner);
      case "unresolved-load":
        return this.unresolvedLoads.set(finding.reference, finding);
      case "unresolved-path":
        return this.unresolvedPaths.add(finding.reference);
      case "lost-path": {
        const lost = this.lostPaths.get(finding.owner) ?? new Map<string, boolean>();
        lost.set(finding.path, lost.get(finding.path) || finding.isWide);
        return this.lostPaths.set(finding.owner, lost);
      }
      case "widened":
        return this.widened.add(finding.key);
      case "walked":
        return this.walked.set(finding.key, finding.first);
      case "doubted-folder":
        return push(this.doubtedFolders, finding.folder, finding.reference);
      case "resolver":
        return this.resolvers.add(finding.owner);
      case "folder-finder":
        return this.folderFinders.add(finding.owner);
      case "named-package":
        return this.namedPackages.add(finding.owner);
      case "located-addon":
        return this.locatedAddons.add(finding.owner);
      case "other-platform":
        return this.otherPlatforms.set(finding.user, finding.wanted);
      case "loader-hook":
        return this.loaderHooks.push(finding.hook);
      case "served-hook":
        return this.servedHooks[finding.isServed ? "add" : "delete"](finding.hook);
      case "script-reader":
        return this.scriptReaders.push(finding);
      case "stack-loader":
        return this.stackLoaders.add(finding.owner);
      case "working-folder":
        this.leavesStartFolder ||= finding.isSure;
        return this.workingFolders.add(finding.folder);
      case "ignored":
        return this.ignored.has(finding.file) || this.ignored.set(finding.file, finding.site);
      case "not-included":
        return this.notIncluded.set(finding.file, finding.refusal);
      case "read-from-working-folder":
        return this.readFromWorkingFolder.add(finding.path);
      case "path-from-output":
        return this.pathsFromOutput.push(finding.path);
      case "standalone-folder":
        return (this.standaloneFolder = finding.folder);
      case "linked-package":
        return this.linkedPackages.add(finding.root);
    }
  }
}
