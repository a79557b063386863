import path from "node:path";
import { inspectBinary } from "../guards/binaries.js";
import { archiveErrors, archiveWarnings } from "../diagnostics/archive-catalogue.js";
import { installOn } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import { readHead } from "../fs/read.js";
import type { Build, OutputFile } from "../model/build.js";
import { isAddon, isSharedLibrary } from "../util/file-types.js";
import { type Platform, platformName } from "../util/platform.js";

/** Far enough into an addon to reach the names of the libraries that it needs. */
const LIBRARY_NAMES_END = 2 ** 20;

export interface Binary {
  name: string;
  mode: number;
  /** The platform that it is built for, if that is not the target. */
  foreign: string | undefined;
}

/**
 * An addon that was compiled on the spot has no telling name, but it names the C library that it
 * needs.
 */
export function libcNeededBy(addon: string): Platform["libc"] {
  const head = readHead(addon, LIBRARY_NAMES_END);
  const [musl, glibc] = ["\0libc.musl-", "\0libc.so.6\0"].map((text) => head.includes(text));
  return musl === glibc ? undefined : musl ? "musl" : "glibc";
}

function foreignLibc(file: string, { os, cpu, libc }: Platform): string | undefined {
  const needed = libc && libcNeededBy(file);
  return needed && needed !== libc ? `${os}-${cpu}-${needed}` : undefined;
}

/** The addons, libraries and executables among some files, told by their headers. */
export function binariesAmong(files: OutputFile[], target: Platform): Binary[] {
  return files.flatMap((file) => {
    if (file.kind !== "copied") return [];
    const { name, mode, source } = file;
    const nameInPackage = name.replace(/^.*node_modules\/(?:@[^/]+\/)?[^/]+\//, "");
    const found = inspectBinary(readHead(source, 1024), nameInPackage, target);
    if (!found) return [];
    const foreign = found.foreign ?? (isAddon(name) ? foreignLibc(source, target) : undefined);
    return [{ name, mode, foreign }];
  });
}

/**
 * Refuses a build with a binary for another platform, or with a package that has none for this one.
 * Returns warnings for the foreign files of the project's own that may be data: those that are not
 * executable, or have a twin that fits.
 */
export function refuseForeignBinaries(
  { files, warnings }: Pick<Build, "files" | "warnings">,
  target: Platform,
  binaries: Binary[] = binariesAmong(files, target),
): Diagnostic[] {
  const wanted = platformName(target);
  const stemOf = (name: string): string =>
    path.posix.basename(name).replace(/[-_.](?:linux|darwin|mac|win|exe$|so\b|dylib$|dll$).*/, "");
  const fitting = new Set(
    binaries.filter(({ foreign }) => !foreign).map(({ name }) => stemOf(name)),
  );
  const refusals = warnings
    .filter(({ code }) => code === "foreign-binary")
    .map((each): Diagnostic => ({ ...each, severity: "error" }));
  const doubts: Diagnostic[] = [];
  for (const { name, mode, foreign } of binaries) {
    if (!foreign) continue;
    const isCode =
      isAddon(name) || ((isSharedLibrary(name) || mode & 0o111) && !fitting.has(stemOf(name)));
    const isInstalled = name.split("/").includes("node_modules");
    const hint = isInstalled
      ? installOn(wanted)
      : `Build it for ${wanted}, or add --exclude <glob>.`;
    if (isInstalled || isCode)
      refusals.push(archiveErrors.foreignBinary(name, foreign, wanted, hint));
    else doubts.push(archiveWarnings.foreignData(name, foreign, wanted));
  }
  if (refusals.length) throw new BuildError(refusals);
  return doubts;
}
