// What a Node binary is, and whether it can hold a program.
import { platformsOf } from "../guards/binaries.js";
import { archiveErrors } from "../diagnostics/archive-catalogue.js";
import { exeErrors } from "../diagnostics/exe-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { readBytes } from "../fs/read.js";
import { type Platform, targetName } from "../util/platform.js";

/** Node looks for a blob of this name once the digit after its fuse is 1. */
export const BLOB_NAME = "NODE_SEA_BLOB";
export const FUSE = "NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2";

/** The offset of the fuse's digit. */
export function findFuse(node: Buffer, file: string): number {
  const at = node.indexOf(`${FUSE}:`);
  if (at < 0)
    throw new BuildError(
      exeErrors.badRuntime(file, "it has no support for single executable applications"),
    );
  const digit = at + FUSE.length + 1;
  if (node[digit] !== 0x30)
    throw new BuildError(exeErrors.badRuntime(file, "it holds a program already"));
  return digit;
}

/**
 * The libraries that the running Node takes from this machine, as those of Homebrew and of Linux
 * distributions do.
 */
export const sharedLibraries = (): string[] =>
  Object.entries(process.config.variables).flatMap(([key, value]) =>
    /^node_shared(?:_|$)/.test(key) && String(value) === "true"
      ? [key.slice("node_shared_".length) || "libnode"]
      : [],
  );

/** Assets came to single executable applications in Node 20.12. */
export function isTooOld(version: string): boolean {
  const [major, minor = Infinity] = version.split(".").map(Number);
  return major < 20 || major === 21 || (major === 20 && minor < 12);
}

/** What a Node binary is for, read without running it. */
export function inspectNode(file: string): { platform: Platform; version: string } {
  const bytes = readBytes(file);
  const platforms = platformsOf(bytes.subarray(0, 1024));
  if (platforms.length !== 1) {
    const why = platforms.length
      ? "it is a universal binary, which lipo can split"
      : "it is not a Node binary";
    throw new BuildError(exeErrors.badRuntime(file, why));
  }
  findFuse(bytes, file);
  // `process.release.headersUrl` ends with the version.
  const end = bytes.indexOf("-headers.tar.gz\0");
  const version = /node-v(\d+\.\d+\.\d+)$/.exec(
    bytes.toString("latin1", Math.max(0, end - 32), end),
  )?.[1];
  if (!version)
    throw new BuildError(exeErrors.badRuntime(file, "it does not say which release of Node it is"));
  if (isTooOld(version)) throw new BuildError(exeErrors.oldNode(version));
  const [platform] = platforms;
  const libc = bytes.subarray(0, 4096).includes("/ld-musl-") ? "musl" : "glibc";
  return { platform: platform.os === "linux" ? { ...platform, libc } : platform, version };
}

export function refuseForeignNode(file: string, found: Platform, wanted: Platform): void {
  if (targetName(found) !== targetName(wanted))
    throw new BuildError(
      archiveErrors.foreignNode(file, `for ${targetName(found)}`, targetName(wanted)),
    );
}
