import { archiveErrors } from "../diagnostics/archive-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { nearest } from "../diagnostics/suggest.js";
import type { Platform } from "../util/platform.js";

const CPUS_BY_SYSTEM: Record<string, string[]> = {
  linux: ["x64", "arm64", "arm", "ia32", "ppc64", "s390x", "riscv64", "loong64"],
  darwin: ["x64", "arm64"],
  win32: ["x64", "arm64", "ia32"],
  freebsd: ["x64", "arm64"],
};
const OTHER_SPELLINGS = new Map(
  Object.entries({
    win: "win32",
    windows: "win32",
    mac: "darwin",
    macos: "darwin",
    amd64: "x64",
    x86_64: "x64",
    aarch64: "arm64",
    x86: "ia32",
    gnu: "glibc",
  }),
);

/**
 * Reads a name such as `linux-arm64`, `linux-x64-musl` or `win-x64`. Linux means glibc unless the
 * name says otherwise.
 */
export function parsePlatform(name: string): Platform {
  const [os, cpu, ...rest] = name
    .toLowerCase()
    .split("-")
    .map((part) => OTHER_SPELLINGS.get(part) ?? part);
  const libc = rest.length ? rest.join("-") : "glibc";
  if (Object.hasOwn(CPUS_BY_SYSTEM, os) && CPUS_BY_SYSTEM[os].includes(cpu)) {
    if (os === "linux" && (libc === "glibc" || libc === "musl")) return { os, cpu, libc };
    if (!rest.length) return { os, cpu };
  }
  const known = Object.entries(CPUS_BY_SYSTEM).flatMap(([system, cpus]) =>
    cpus.map((each) => `${system}-${each}`),
  );
  throw new BuildError(archiveErrors.unknownPlatform(name, nearest(name, known)));
}
