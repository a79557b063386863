// What a package's name says of its platform. It only saves downloads: the fetched package.json has
// the last word.
import type { Platform } from "../util/platform.js";

const SYSTEMS: Record<string, RegExp> = {
  linux: /linux/,
  darwin: /darwin|macos|apple|osx/,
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

/**
 * Those of a package's optional dependencies that may be for the target, such as
 * `@img/sharp-linuxmusl-arm64`.
 */
export function namesThatMaySuit(names: string[], { os, cpu, libc }: Platform): string[] {
  const forSystem = names.filter(
    (name) => namedIn(name, SYSTEMS).includes(os) && !SYSTEMS.other.test(name),
  );
  const saysNothing = names.filter((name) => !namedIn(name, SYSTEMS).length);
  const hasSystems = saysNothing.length < names.length;
  const forProcessor = (hasSystems ? forSystem : saysNothing).filter((name) => {
    const processors = namedIn(name, PROCESSORS);
    return !processors.length || processors.includes(cpu);
  });
  const forMusl = forProcessor.filter((name) => /musl|alpine/.test(name));
  if (libc === "glibc") return forProcessor.filter((name) => !forMusl.includes(name));
  // One without a C library in its name may be linked statically, as esbuild is.
  return libc && forMusl.length
    ? forMusl
    : forProcessor.filter((name) => !libc || !/gnu|glibc/.test(name));
}
