import fs from "node:fs";
import path from "node:path";
import { readPackageJson } from "../fs/read.js";
import { recordOf, stringOf, stringsIn } from "../util/json.js";
import { byText, contains } from "../util/paths.js";

/** The names of the files below a folder, with "/" and in a fixed order. */
export function filesOf(folder: string, below = ""): string[] {
  return fs
    .readdirSync(path.join(folder, below), { withFileTypes: true })
    .sort((a, b) => byText(a.name, b.name))
    .flatMap((entry) => {
      const name = path.posix.join(below, entry.name);
      return entry.isDirectory() ? filesOf(folder, name) : entry.isFile() ? name : [];
    });
}

/** Copies a package with the modes that an installer gives it: its commands get a run bit. */
export function copyPackage(from: string, to: string): void {
  const { bin, directories } = readPackageJson(path.join(from, "package.json"))!;
  const commands = stringsIn(bin ?? stringOf(recordOf(directories).bin));
  for (const name of filesOf(from)) {
    const [source, copy] = [path.join(from, name), path.join(to, name)];
    const isCommand = commands.some((each) => contains(path.join(from, each), source));
    fs.mkdirSync(path.dirname(copy), { recursive: true });
    fs.copyFileSync(source, copy);
    fs.chmodSync(copy, isCommand || fs.statSync(source).mode & 0o100 ? 0o755 : 0o644);
  }
}
