// An entry's name is a hash of the tools and the options, and a hash of the project's place. So a
// checkout in another folder, or on another machine, finds the entries that may serve it.
import fs from "node:fs";
import path from "node:path";
import { findUp, readHead, statOf } from "../fs/read.js";
import type { BuildOptions } from "../model/options.js";
import { contains, isInstalled, relativeName } from "../util/paths.js";
import { checksum } from "./cache-entry.js";

/** Part of every entry's name, so an entry in another format is never opened. */
const FORMAT_VERSION = 4;
export const PNP_FILE = ".pnp.cjs";
/** Both hashes, and the ending of an entry, of its modules, or of a file that is being written. */
export const ENTRY_NAME = /^[\da-f]{40}\.(?:build|modules|[\w.-]+\.tmp)$/;
const PREFIX_LENGTH = 28;
/** Enough of a package.json for its name and version. */
const MANIFEST_HEAD = 2048;

/** The folder that paths in an entry count from: the project's, or its workspace's. */
export const rootOf = ({ assetBase, projectRoot }: BuildOptions): string =>
  contains(assetBase.folder, projectRoot) ? assetBase.folder : projectRoot;

/** Changes with nodecc's code, with Node, and with every update of a tool that it uses. */
function toolStamp(): unknown {
  const { dependencies }: { dependencies: Record<string, string> } = require("nodecc/package.json");
  const stores = module.paths.filter((folder) => statOf(folder));
  const versions = Object.keys(dependencies).map((name) => {
    const manifest = stores
      .map((store) => path.join(store, name, "package.json"))
      .find((file) => statOf(file));
    return manifest && versionIn(manifest);
  });
  const code = fs.readFileSync(path.join(__dirname, "../code-hash.txt"), "utf8");
  return [FORMAT_VERSION, code, versions, process.version, process.env.NODE_PATH];
}

function versionIn(manifest: string): string {
  const head = readHead(manifest, MANIFEST_HEAD).toString();
  return /"version":\s*"[^"]+"/.exec(head)?.[0] ?? fs.readFileSync(manifest, "utf8");
}

/** The options that decide a build, with their paths counted from the root. */
function portable(options: BuildOptions): unknown {
  const root = rootOf(options);
  const name = (file: string): string => relativeName(root, file);
  const { entries, outDir, include, exclude, alias, tsconfig, sourceMap } = options;
  const patterns = [include, exclude].map((list) =>
    list.map(({ text, folder }) => [text, name(folder)]),
  );
  return {
    ...options,
    // These judge a finished build, or have had their say in the other options.
    strict: undefined,
    allow: undefined,
    cache: undefined,
    configFiles: undefined,
    givenPaths: undefined,
    entries: entries.map((entry) => ({ ...entry, file: name(entry.file) })),
    cwd: name(options.cwd),
    projectRoot: [
      name(options.projectRoot),
      isInstalled(root),
      Boolean(findUp(options.projectRoot, PNP_FILE)),
    ],
    workspace: name(options.workspace),
    assetBase: { ...options.assetBase, folder: name(options.assetBase.folder) },
    // An output folder elsewhere matters only to a source map.
    outDir:
      outDir &&
      (sourceMap || contains(root, outDir) || contains(outDir, root) ? name(outDir) : "elsewhere"),
    include: patterns,
    exclude: undefined,
    alias: Object.entries(alias).map(([from, to]) =>
      path.isAbsolute(to) ? [from, "file", name(to)] : [from, to],
    ),
    tsconfig: tsconfig && name(tsconfig),
  };
}

/**
 * The name of this project's own entry without its ending, and how the names of those of other
 * checkouts start.
 */
export function entryNameFor(options: BuildOptions): { name: string; prefix: string } {
  const manifest = path.join(options.projectRoot, "package.json");
  // It only keeps other projects' entries from being tried.
  const project =
    statOf(manifest)?.isFile() &&
    /"name":\s*"[^"]+"/.exec(readHead(manifest, MANIFEST_HEAD).toString())?.[0];
  const prefix = checksum(JSON.stringify([toolStamp(), project, portable(options)]))
    .toString("hex")
    .slice(0, PREFIX_LENGTH);
  return {
    name: (prefix + checksum(rootOf(options)).toString("hex")).slice(0, 40),
    prefix,
  };
}
