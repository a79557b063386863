import { dependenciesOf, type Package } from "../resolve/packages.js";
import type { Json } from "../util/json.js";
import { type Platform, platformName } from "../util/platform.js";

const ELF_CPUS: Record<number, string> = {
  3: "ia32",
  8: "mips",
  21: "ppc64",
  22: "s390x",
  40: "arm",
  62: "x64",
  183: "arm64",
  243: "riscv64",
  258: "loong64",
};
const MACH_CPUS: Record<number, string> = { 7: "ia32", 0x1000007: "x64", 0x100000c: "arm64" };
const PE_CPUS: Record<number, string> = {
  0x14c: "ia32",
  0x8664: "x64",
  0xaa64: "arm64",
  0x1c4: "arm",
};

/** The platforms that a binary's header names; none for any other file. */
export function platformsOf(head: Buffer): Platform[] {
  if (head.length < 64) return [];
  const magic = head.readUInt32BE(0);
  if (magic === 0x7f454c46) {
    const machine = head[5] === 2 ? head.readUInt16BE(18) : head.readUInt16LE(18);
    return [
      {
        os: { 6: "sunos", 9: "freebsd", 12: "openbsd" }[head[7]] ?? "linux",
        cpu: ELF_CPUS[machine] ?? "unknown",
      },
    ];
  }
  if (magic === 0xcffaedfe || magic === 0xcefaedfe)
    return [{ os: "darwin", cpu: MACH_CPUS[head.readUInt32LE(4)] ?? "unknown" }];
  // A Java class starts with the same bytes as a universal binary, followed by a much larger
  // number.
  if (magic === 0xcafebabe && head.readUInt32BE(4) < 4) {
    return Array.from({ length: head.readUInt32BE(4) }, (_, n) => ({
      os: "darwin",
      cpu: MACH_CPUS[head.readUInt32BE(8 + n * 20)] ?? "unknown",
    }));
  }
  const peHeader = head.readUInt32LE(60);
  const isPe =
    magic >>> 16 === 0x4d5a &&
    peHeader + 6 <= head.length &&
    head.readUInt32BE(peHeader) === 0x50450000;
  return isPe ? [{ os: "win32", cpu: PE_CPUS[head.readUInt16LE(peHeader + 4)] ?? "unknown" }] : [];
}

/** Windows runs 32-bit programs too, though not 32-bit addons. */
function runsOn(built: Platform, target: Platform, name: string): boolean {
  return (
    built.os === target.os &&
    (built.cpu === target.cpu || (name.endsWith(".exe") && /^(?:ia32|x64)$/.test(built.cpu)))
  );
}

/**
 * Says from its first bytes whether a file is a binary, and if it is one for another platform, for
 * which. `name` is its path in its package: headers do not tell Android from Linux or musl from
 * glibc, and names do.
 */
export function inspectBinary(
  head: Buffer,
  name: string,
  target: Platform,
): { foreign: string | undefined } | undefined {
  const built = platformsOf(head);
  const named = /(?<![a-z])(darwin|win32|linux|android|freebsd|openbsd|sunos)(?![a-z])/.exec(
    name,
  )?.[1];
  if (!built.length)
    return name.endsWith(".node") && named && named !== target.os ? { foreign: named } : undefined;
  if (!built.some((each) => runsOn(each, target, name)))
    return { foreign: built.map(platformName).join(" and ") };
  if (named && named !== target.os && built[0].os === "linux")
    return { foreign: `${named}-${built[0].cpu}` };
  const libc = /musl|alpine/.test(name)
    ? "musl"
    : /glibc|(?<![a-z])gnu/.test(name)
      ? "glibc"
      : target.libc;
  return {
    foreign:
      target.libc && libc !== target.libc ? `${built[0].os}-${built[0].cpu}-${libc}` : undefined,
  };
}

export const isPlatformPackage = ({ os, cpu }: Json): boolean =>
  os !== undefined || cpu !== undefined;

/** Reads the `os`, `cpu` and `libc` fields as npm does. WebAssembly builds suit every platform. */
export function suitsPlatform(manifest: Json, target: Platform): boolean {
  const allows = (field: unknown, value: string | undefined): boolean => {
    const listed = [field ?? []].flat().map(String);
    if (value === undefined || listed.includes("any") || listed.includes("wasm32")) return true;
    return (
      !listed.includes(`!${value}`) &&
      (listed.includes(value) || listed.every((each) => each.startsWith("!")))
    );
  };
  const libc = manifest.libc ?? (/musl/.test(String(manifest.name)) ? "musl" : undefined);
  return (
    allows(manifest.os, target.os) && allows(manifest.cpu, target.cpu) && allows(libc, target.libc)
  );
}

/**
 * Whether `wanted` is an optional dependency that was installed for some other platform. An alias
 * gives it another `name`.
 */
export function isForOtherPlatform(
  user: Package,
  wanted: Package,
  target: Platform,
  name = wanted.name,
): boolean {
  return (
    !suitsPlatform(wanted.manifest, target) &&
    dependenciesOf(user, "optionalDependencies").includes(name)
  );
}
