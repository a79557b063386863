// All that is known of packages by their names. A row only adds. Each has a case on the real package:
// in integration/known-packages, or for a framework's build in docs/recipes/frameworks.md.

export interface StandaloneFolderRow {
  /** A JSON file, by its path from the entry's folder. */
  manifest: string;
  /** Its key for the path of the entry's folder, from the top. */
  entryKey: string;
  /** How the names end of the files that list what each route loads. */
  listEnding: string;
}

export interface BuiltServerRow {
  /** The name of the folder of its scripts. */
  scripts: string;
  /** A text that one of those has. */
  mark: string;
  /** The folder of static files, from there. */
  serves: string;
}

export interface KnownPackage {
  reason: string;
  /** Globs of its own files that ship with it, as under `"ncc": { "include" }` in its manifest. */
  include?: string[];
  /** The files and folders that it reads from the project's folder by convention. */
  readsInProject?: string[];
  /** It finds its caller's addon by a search of its own, which the asset relocator can repeat. */
  locatesAddon?: true;
  /** It reads the scripts that it is given, and all that they load, so those need real files. */
  readsScripts?: true;
  /** It loads the package that is named like a file's extension, if that has this export. */
  loadsByExtension?: string;
  /**
   * It starts the scripts beside the entry that are named after the program's commands. One method
   * declares a command, an option names another script for it, and a method names another folder.
   */
  startsSubcommands?: { method: string; fileOption: string; folderMethod: string };
  /** It tells its callers apart by the file names of their stack frames. */
  readsCallerNames?: true;
  /** Its build writes a folder with an entry and all that this needs. */
  standaloneFolder?: StandaloneFolderRow;
  /** Its build writes a server, whose scripts hold its code beside the author's. */
  builtServer?: BuiltServerRow;
  /** It loads a `.ts` file only if this environment variable is set. */
  typeScriptSwitch?: string;
}

const locator: KnownPackage = {
  reason: "It tries many folders for its caller's addon, and only the one that it picks is needed.",
  locatesAddon: true,
};

export const KNOWN_PACKAGES: Record<string, KnownPackage> = {
  "@astrojs/node": {
    reason: "Its server finds `client` by climbing until a folder has its own name.",
    builtServer: {
      scripts: "server",
      mark: '"adapterName":"@astrojs/node"',
      serves: "../client",
    },
  },
  "@fastify/autoload": {
    reason: "It skips `.ts` routes except under a runner that it knows by name.",
    typeScriptSwitch: "FASTIFY_AUTOLOAD_TYPESCRIPT",
  },
  "@mapbox/node-pre-gyp": locator,
  bindings: locator,
  commander: {
    reason: "`tool build` starts `tool-build.js`, a name that it makes from the command line.",
    startsSubcommands: {
      method: "command",
      fileOption: "executableFile",
      folderMethod: "executableDir",
    },
  },
  depd: {
    reason:
      "It reports each call from outside a deprecated function's file. It also asks for a line " +
      "number as it starts, for which V8 would count the lines of the whole bundle.",
    readsCallerNames: true,
  },
  egg: {
    reason: "It finds an application's controllers, services and settings by their places.",
    readsInProject: ["package.json", "app", "config", "app.js", "agent.js"],
  },
  esbuild: {
    reason: "It bundles a script of the program while that runs, and cannot follow a facade.",
    readsScripts: true,
  },
  express: {
    reason: "`render('home.pug')` loads `pug`, though no string names that package.",
    loadsByExtension: "__express",
  },
  nbind: locator,
  next: {
    reason: "Its standalone server reads `public` and `.next`, and loads pages by computed names.",
    standaloneFolder: {
      manifest: ".next/required-server-files.json",
      entryKey: "relativeAppDir",
      listEnding: ".nft.json",
    },
  },
  "node-gyp-build": locator,
  "node-pre-gyp": locator,
  typescript: {
    reason: "It reads the declarations of the language itself from beside its script.",
    include: ["lib/lib*.d.ts"],
  },
};

export const rowOf = ({ name }: { name: string }): Partial<KnownPackage> =>
  Object.hasOwn(KNOWN_PACKAGES, name) ? KNOWN_PACKAGES[name] : {};
