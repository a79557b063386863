import path from "node:path";
import { type Observer, produce } from "../build/produce.js";
import { archiveErrors } from "../diagnostics/archive-catalogue.js";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { realPath, statOf } from "../fs/read.js";
import type { Build } from "../model/build.js";
import type { BuildOptions, Entry, FolderOptions } from "../model/options.js";
import { refuseOption } from "../options/refuse.js";
import { type GivenInput, withFolderOptions } from "../options/resolve.js";
import { isHost } from "../util/platform.js";
import { ownNode, stockNode } from "./embed-node.js";
import { formatOf, ARCHIVE_MANIFEST } from "./manifest.js";
import { refuseForeignBinaries } from "./platform.js";
import { fileNamed, fileNameOf, type Project, readProject, scriptFor } from "./project.js";
import { Subpaths } from "./subpaths.js";
import type { ArchiveOptions, LinkMode } from "./types.js";
import { hasManifest } from "./unpack.js";

/** Everything that decides an archive, checked before the build starts. */
export interface PackJob {
  options: BuildOptions;
  project: Project;
  /** Only for a .tgz. */
  subpaths: Subpaths | undefined;
  /** The archive, or the folder for those of `each`. */
  out: string;
  format: "zip" | "tgz";
  /** Unset for a .tgz whose links may choose. */
  links: LinkMode | undefined;
  /** The Node to embed. */
  node: string | undefined;
  prepare: string | undefined;
  time: Date;
}

export type GivenOptions = ArchiveOptions & FolderOptions;

const SEMVER =
  /^(?:0|[1-9]\d*)(?:\.(?:0|[1-9]\d*)){2}(?:-[\da-z-]+(?:\.[\da-z-]+)*)?(?:\+[\da-z-]+(?:\.[\da-z-]+)*)?$/i;
const FIXED_TIME = Date.UTC(2000, 0, 1);
/** A zip counts seconds in 32 bits. */
const LATEST_EPOCH = 2 ** 32 - 1;

function timeOfEntries(): Date {
  const { SOURCE_DATE_EPOCH: epoch } = process.env;
  if (!epoch) return new Date(FIXED_TIME);
  if (!/^\d+$/.test(epoch) || Number(epoch) > LATEST_EPOCH)
    refuseOption(
      `SOURCE_DATE_EPOCH must be a number of seconds since 1970, not ${JSON.stringify(epoch)}`,
    );
  return new Date(Number(epoch) * 1000);
}

export function checkArchiveOptions(given: GivenOptions): void {
  const { out, setVersion, links, each } = given;
  for (const key of ["out", "setVersion", "nodeBinary", "links", "platform", "prepare"] as const)
    if (given[key] !== undefined && typeof given[key] !== "string")
      refuseOption(`"${key}" must be a string`);
  if (each && out !== undefined && formatOf(out) && !statOf(out)?.isDirectory())
    refuseOption(
      `--each writes one zip for each entry, so the output must be a folder, unlike ${out}`,
    );
  if (!each && out !== undefined && !formatOf(out))
    refuseOption(`the archive's name must end in .zip, .tgz or .tar.gz, unlike ${out}`);
  if (links !== undefined && !["keep", "copy", "restore"].includes(links))
    refuseOption(`links must be keep, copy or restore, not ${JSON.stringify(links)}`);
  if (links === "keep" && out && formatOf(out) === "tgz")
    refuseOption("npm drops links, so a .tgz cannot keep them: choose copy or restore");
  if (setVersion !== undefined && !SEMVER.test(setVersion.replace(/^v/, "")))
    refuseOption(
      `the version must be one that npm takes, such as 1.2.3, not ${JSON.stringify(setVersion)}`,
    );
}

/** A whole package that is packed for npm has its commands built too, each under its own name. */
function entriesWithCommands(options: BuildOptions, project: Project): Entry[] {
  const entries = [...options.entries];
  for (const written of project.commands.values()) {
    const file = fileNamed(project, written);
    const files = entries.map((entry) => entry.file);
    if (!file || options.filename || scriptFor(project, written, entries, files)) continue;
    if (files.every((each) => path.parse(each).name !== path.parse(file).name))
      entries.push({ file });
  }
  return entries;
}

/** An archive replaces only an earlier one, or an empty file such as `mktemp` leaves. */
export async function refuseOverwrite(out: string): Promise<void> {
  const found = statOf(out);
  if (found?.isFile() === false)
    throw new BuildError(errors.unwritable(out, "it exists and is not a file"));
  if (found?.size && !(await hasManifest(out)))
    throw new BuildError(archiveErrors.wouldOverwrite(out, "which `ncc pack` did not make"));
}

/** The zips of `each`, in the order of the entries. */
export const zipsIn = (folder: string, { entries }: BuildOptions): string[] =>
  entries.map(({ name }) => path.join(folder, `${name}.zip`));

const namesPackage = (input: GivenInput): boolean =>
  typeof input === "string" &&
  (statOf(input)?.isDirectory() || path.basename(input) === "package.json");

export async function createJob(
  inputs: GivenInput[],
  plain: BuildOptions,
  given: GivenOptions,
  progress: (stage: string) => void = () => undefined,
): Promise<PackJob> {
  const { nodeBinary, withNode, each } = given;
  const options = withFolderOptions(plain, given);
  const { platform } = options;
  const version = given.setVersion?.replace(/^v/, "");
  const project = readProject(options, version);
  const named = path.resolve(
    given.out ?? (each ? "." : `${fileNameOf(`${project.name}-${project.version}`)}.zip`),
  );
  const format = each ? "zip" : formatOf(named)!;
  for (const file of each ? zipsIn(named, options) : [named]) await refuseOverwrite(file);
  const isPackage = inputs.every(namesPackage);
  const subpaths = format === "tgz" ? new Subpaths(project, options) : undefined;
  const entries =
    subpaths?.expose(
      isPackage ? entriesWithCommands(options, project) : options.entries,
      isPackage,
    ) ?? options.entries;
  const time = timeOfEntries();
  let node: string | undefined;
  if (nodeBinary) node = ownNode(path.resolve(nodeBinary), platform);
  else if (withNode) node = await stockNode(options, progress);
  return {
    options: {
      ...options,
      entries,
      version,
      omitsDeclarations: format === "zip",
      v8cacheNode: options.v8cacheNode ?? (options.v8cache && isHost(platform) ? node : undefined),
      reservedNames: [...options.reservedNames, ARCHIVE_MANIFEST],
    },
    project,
    subpaths,
    out: realPath(named),
    format,
    links: given.links ?? (format === "zip" ? "keep" : undefined),
    prepare: given.prepare,
    time,
    node,
  };
}

/** Builds for the target, and refuses a package that has no binary for it. */
export async function buildFor({ options, format }: PackJob, observer?: Observer): Promise<Build> {
  const build = await produce(
    format === "tgz" ? { ...options, startsIn: "npm-user" } : options,
    observer,
  );
  // The files are judged later, since the user's command may replace them.
  refuseForeignBinaries({ files: [], warnings: build.warnings }, options.platform);
  return build;
}
