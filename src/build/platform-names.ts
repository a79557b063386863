// What a package's name says of its platform, for where the lock file does not say. It only saves
// downloads: the fetched package.json has the last word.
import type { Platform } from "../util/platform.js";

const SYSTEMS: Record<string, RegExp> = {
  linux: /linux/,
  darwin: /darwin|macos|apple|osx|^fsevents$/,
  win32: /win32|windows|(?<![a-z])win(?![a-z])/,
  freebsd: /freebsd/,
  other: /android|openbsd|netbsd|sunos|aix|openharmony|wasm/,
};

const PROCESSORS: Record<string, RegExp> = {
  x64: /x64|x86[-_]64|amd64|-64(?!\w)/,
  arm64: /arm64|aarch64/,
  arm: /(?<![a-z])arm(?:v[67]\w*|hf)?(?![a-z\d])/,
  ia32: /ia32|i[36]86|x86(?![-_]64)|-32(?!\w)/,
  ppc64: /ppc64|powerpc64/,
  s390x: /s390x/,
  riscv64: /riscv64/,
  loong64: /loong(?:arch)?64/,
  other: /mips/,
};

const namedIn = (name: string, words: Record<string, RegExp>): string[] =>
  Object.keys(words).filter((key) => words[key].test(name));

/** Not every package has a `libc` field. One that names none may be linked statically. */
export const mayUseLibc = (name: string, { libc }: Platform): boolean =>
  !libc || !(libc === "glibc" ? /musl|alpine/ : /(?<![a-z])(?:gnu|glibc)/).test(name);

/** Whether a name such as `@img/sharp-linuxmusl-arm64` leaves it open that it is for a platform. */
export function mayBeFor(name: string, platform: Platform): boolean {
  const allows = (named: string[], wanted: string): boolean =>
    !named.length || (named.includes(wanted) && !named.includes("other"));
  return (
    allows(namedIn(name, SYSTEMS), platform.os) &&
    allows(namedIn(name, PROCESSORS), platform.cpu) &&
    mayUseLibc(name, platform)
  );
}

/** Whether it also names that platform's system or processor. */
export const isNamedFor = (name: string, platform: Platform): boolean =>
  mayBeFor(name, platform) && [SYSTEMS, PROCESSORS].some((words) => namedIn(name, words).length);

/** What comes before the platform: `@img/sharp-libvips-` for `@img/sharp-libvips-linux-x64`. */
export function familyOf(name: string): string {
  const patterns = [SYSTEMS, PROCESSORS].flatMap((words) => Object.values(words));
  const starts = patterns.map((pattern) => name.search(pattern)).filter((at) => at >= 0);
  return name.slice(0, Math.min(name.length, ...starts));
}
