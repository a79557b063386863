// The Nodes that the tests run on beside the installed one. They come from npm, and are kept in
// node_modules/.cache.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";

export const VERSIONS = { 22: "22.24.0", 24: "24.24.0", 26: "26.15.1" };

const CACHE = path.join(import.meta.dirname, "../node_modules/.cache/nodes");

/** The path of a Node's executable. `target` ends the name of its package, as `win-x64` does. */
export function nodeOf(major, target = `${process.platform}-${process.arch}`) {
  const [name, version] = [`node-${target}`, VERSIONS[major]];
  const folder = path.join(CACHE, `${name}-${version}`);
  if (!fs.existsSync(folder)) {
    fs.mkdirSync(CACHE, { recursive: true });
    // The folder gets its name last, so an install that was cut short is never used.
    const staged = fs.mkdtempSync(`${folder}-`);
    // Without --force, npm refuses a package for another system.
    const flags = [
      "--force",
      "--ignore-scripts",
      "--no-bin-links",
      "--no-audit",
      "--no-fund",
      "--loglevel=error",
    ];
    execFileSync("npm", ["install", "--prefix", staged, ...flags, `${name}@${version}`], {
      stdio: ["ignore", 2, 2],
    });
    fs.renameSync(staged, folder);
  }
  return path.join(
    folder,
    "node_modules",
    name,
    "bin",
    target.startsWith("win") ? "node.exe" : "node",
  );
}

/** The environment in which `node` means that one. */
export function environmentWith(major) {
  return {
    ...process.env,
    PATH: [path.dirname(nodeOf(major)), process.env.PATH].join(path.delimiter),
  };
}
