import fs from "node:fs";
import path from "node:path";
import { errors, inRightCase } from "../diagnostics/catalogue.js";
import { BuildError, shortPath } from "../diagnostics/format.js";
import { otherCasesOf } from "../fs/letter-case.js";
import { isFile, readPackageJson, statOf } from "../fs/read.js";
import type { Input } from "../model/options.js";
import { chooseTarget, subpathMap } from "../util/exports-map.js";
import { isRecord, type Json } from "../util/json.js";
import { refuseOption } from "./refuse.js";

const ENDINGS = [
  "",
  ".js",
  ".ts",
  ".tsx",
  ".mjs",
  ".cjs",
  ".mts",
  ".cts",
  ".jsx",
  ".json",
  ".node",
];

const withEnding = (stem: string): string | undefined =>
  [...ENDINGS.map((ending) => stem + ending), stem.replace(/js$/, "ts")].find(isFile);
const fileOrIndex = (stem: string): string | undefined =>
  withEnding(stem) ?? withEnding(path.join(stem, "index"));

/** Any entry will do to build from, even one that lacks the `./` on which Node insists. */
const exportedFile = (exports: unknown): string | null | undefined =>
  chooseTarget(subpathMap(exports)["."], ["node", "import", "require"], true);

export function binFile({ bin, name }: Json): string | undefined {
  const chosen = isRecord(bin)
    ? (bin[String(name).replace(/^@.*\//, "")] ?? Object.values(bin)[0])
    : bin;
  return typeof chosen === "string" ? chosen : undefined;
}

/** Advice that names the spelling of `file` that `exists`, if one does. */
function adviceOnCase(
  file: string,
  cwd: string,
  exists: (file: string) => unknown,
): string | undefined {
  const found = otherCasesOf(file, cwd).find(exists);
  return inRightCase(found && shortPath(found, cwd));
}

/**
 * The entry that an input names: a file, a file without its extension, a folder or a package.json.
 */
export function findEntry(input: string, cwd: string): string {
  const given = path.resolve(cwd, input);
  const isPackageJson = path.basename(given) === "package.json";
  const isFolder = statOf(given)?.isDirectory();
  const direct =
    isPackageJson || (isFolder && /(?:^|[\\/])\.{0,2}$/.test(input))
      ? undefined
      : withEnding(given);
  if (direct) return fs.realpathSync(direct);
  if (!(isPackageJson ? isFile(given) : isFolder)) {
    const advice = adviceOnCase(given, cwd, (each) => statOf(each) ?? withEnding(each));
    throw new BuildError(
      errors.noInput(shortPath(given, cwd), advice ?? "There is no such file or folder."),
    );
  }

  const folder = isPackageJson ? path.dirname(given) : given;
  const packageJson = readPackageJson(path.join(folder, "package.json")) ?? {};
  const named = [packageJson.main, exportedFile(packageJson.exports), binFile(packageJson)].filter(
    (each) => typeof each === "string",
  );
  const stems = [...named, "index"].map((name) => path.resolve(folder, name));
  const found = stems.map(fileOrIndex).find(Boolean);
  if (found) return fs.realpathSync(found);
  const detail = named.length
    ? `Its package.json names ${named[0]}, which does not exist.`
    : 'It has no index file, and no package.json with "main", "exports" or "bin".';
  const advice =
    stems.map((stem) => adviceOnCase(stem, cwd, fileOrIndex)).find(Boolean) ??
    "Name the file to build.";
  throw new BuildError(errors.noInput(shortPath(given, cwd), `${detail} ${advice}`));
}

/** An input as it was given, with the name that its script is to have. */
export interface NamedInput {
  name: string;
  input: string;
}

/** Reads `users=src/users.ts`. A file whose own name holds `=` is still that file. */
export function readOperand(operand: string): string | NamedInput {
  const [, name, input] = /^([^=]+)=(.+)$/s.exec(operand) ?? [];
  return name && !statOf(operand) && !withEnding(operand) ? { name, input } : operand;
}

/** The inputs that the API was given, as a list. It is empty where the configuration is to say. */
export function checkInputs(input: Input | undefined): (string | NamedInput)[] {
  if (input === undefined) return [];
  const paths: unknown[] = isRecord(input) ? Object.values(input) : [input].flat();
  if (!paths.length || paths.some((each) => typeof each !== "string"))
    refuseOption("the input must be a path, a list of paths, or a map from names to paths");
  return isRecord(input)
    ? Object.entries(input).map(([name, each]) => ({ name, input: String(each) }))
    : (paths as string[]);
}
