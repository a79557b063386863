import fs from "node:fs";

export function hostPlatform(): Platform {
  if (process.platform !== "linux") return { os: process.platform, cpu: process.arch };
  const isMusl =
    fs.existsSync("/proc/self/maps") &&
    fs.readFileSync("/proc/self/maps", "latin1").includes("ld-musl-");
  return { os: "linux", cpu: process.arch, libc: isMusl ? "musl" : "glibc" };
}

export interface Platform {
  os: string;
  cpu: string;
  /** Only for Linux. */
  libc?: "glibc" | "musl";
}

export const platformName = ({ os, cpu, libc }: Platform): string =>
  `${os}-${cpu}${libc === "musl" ? "-musl" : ""}`;

/** As Node's downloads spell it: `win-x64`. */
export const targetName = (platform: Platform): string =>
  platformName(platform).replace("win32", "win");
export const isHost = (platform: Platform): boolean =>
  targetName(platform) === targetName(hostPlatform());
