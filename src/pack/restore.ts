import { createHash } from "node:crypto";
import path from "node:path";
import { parsePackageJson } from "../fs/read.js";
import { generated, type OutputFile, sizeOf } from "../model/build.js";
import { lexCommonJsExports, moduleSyntaxOf, parseModule } from "../parse/module-record.js";
import { fillHome } from "../runtime/fill-home.js";
import { restoreTree, type StoredFile } from "../runtime/restore.js";
import { unpack } from "../runtime/unpack.js";
import type { UnpackedEntry } from "../runtime/unpack-types.js";
import { parentsOf, requestBetween } from "../util/paths.js";
import { literal } from "../util/text.js";
import {
  bytesOf,
  type Hashes,
  isRegular,
  modeOf,
  type RegularFile,
  sortedWithFolders,
} from "./entries.js";
import { unpackedEntriesOf } from "./unpacked-entries.js";

const STORE_FOLDER = ".nodecc-store";
const RESTORER = `${STORE_FOLDER}/restore.cjs`;
/** The files that the program reads from its working folder lie in the tree, not in the archive. */
const MOVE_INTO_TREE = `if (process.cwd() === archive && require("node:worker_threads").isMainThread) process.chdir(root);\n`;
const SHEBANG = "#!/usr/bin/env node\n";

function restorerText(entries: UnpackedEntry<StoredFile>[], readsWorkingFolder: boolean): string {
  const id = createHash("sha256").update(literal(entries)).digest("hex");
  const [restore, ...parts] = [restoreTree, unpack, fillHome].map((part) =>
    String(part).replaceAll("\r", ""),
  );
  return `const fs = require("node:fs");
const path = require("node:path");
const archive = path.join(__dirname, "..");
${parts.join("\n")}
const root = (${restore})(require, archive, ${literal({ id, entries })}, { unpack, fillHome });
${readsWorkingFolder ? MOVE_INTO_TREE : ""}/** Gives a script's restored path, and whether Node was started on it. */
module.exports = (name) => {
  const given = process.argv[1] ?? "";
  let started;
  try {
    started = require.resolve(path.resolve(given));
  } catch {
    started = given;
  }
  const isMain = given !== "" && started === fs.realpathSync(path.join(archive, name));
  if (isMain) process.argv[1] = path.join(root, name);
  return { file: path.join(root, name), isMain };
};
`;
}

function commonJsStarter(code: string, restored: string): string {
  const names = lexCommonJsExports(code).exports.map(
    (name) => `0 && (exports[${literal(name)}] = 0);\n`,
  );
  return `const { file, isMain } = ${restored};
if (isMain && require.main === module) require("node:module").runMain(file);
else module.exports = require(file);
${names.join("")}`;
}

function moduleStarter(code: string, restored: string): string {
  const { exports: names, imports } = moduleSyntaxOf(code, parseModule(code));
  const stars = imports
    .filter(({ forwards }) => forwards === "star")
    .map(({ specifier }) => specifier);
  const lines = [
    ...stars.map((specifier) => `export * from ${literal(specifier)};\n`),
    ...names.map(
      (name, n) =>
        `const _${n} = program[${literal(name)}];\nexport { _${n} as ${literal(name)} };\n`,
    ),
  ];
  return `import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
const require = createRequire(import.meta.url);
const program = await import(pathToFileURL(${restored}.file).href);
${lines.join("")}`;
}

/** Stands in for a script, with the same exports. */
function starterFor(script: RegularFile, isEsm: boolean): OutputFile {
  const { name } = script;
  const code = bytesOf(script).toString();
  const restored = `require(${literal(requestBetween(name, RESTORER))})(${literal(name)})`;
  const text = (isEsm ? moduleStarter : commonJsStarter)(code, restored);
  return generated(name, (code.startsWith("#!") ? SHEBANG : "") + text, script.mode);
}

/**
 * Stores each distinct file once, with what it takes to rebuild the tree when the program starts.
 * Of the files that are used from outside, the `scripts` give way to starters, and the `others`
 * stay where they are.
 */
export async function storeForRestoring(
  files: OutputFile[],
  scripts: string[],
  others: string[],
  hashes: Hashes,
  readsWorkingFolder: boolean,
): Promise<OutputFile[]> {
  const regular = files.filter(isRegular);
  const byName = new Map(regular.map((file) => [file.name, file]));
  const stored = new Map<string, OutputFile>();
  const namesByHash = new Map<string, string>();
  const keep = (file: RegularFile, hash = hashes.of(file)): void => {
    stored.set(file.name, file);
    namesByHash.set(hash, file.name);
  };
  for (const file of [...scripts, ...others].flatMap((name) => byName.get(name) ?? [])) {
    if (!scripts.includes(file.name)) {
      keep(file);
      continue;
    }
    const scope = ["", ...parentsOf(file.name)]
      .map((folder) => byName.get(path.posix.join(folder, "package.json")))
      .findLast(Boolean);
    if (scope) keep(scope);
    const isInModuleScope =
      scope !== undefined && parsePackageJson(scope.name, bytesOf(scope)).type === "module";
    const isEsm = file.name.endsWith(".mjs") || (isInModuleScope && !file.name.endsWith(".cjs"));
    stored.set(file.name, starterFor(file, isEsm));
  }
  const entries = unpackedEntriesOf(sortedWithFolders(files), (file): StoredFile => {
    const hash = hashes.of(file);
    if (!namesByHash.has(hash))
      keep({ ...file, name: `${STORE_FOLDER}/${hash}`, mode: 0o644 }, hash);
    return {
      kind: "file",
      name: file.name,
      mode: modeOf(file),
      size: sizeOf(file),
      hash,
      from: namesByHash.get(hash)!,
    };
  });
  // A hard link on Windows needs its target first.
  entries.sort((a, b) => Number(a.kind === "link") - Number(b.kind === "link"));
  return [...stored.values(), generated(RESTORER, restorerText(entries, readsWorkingFolder))];
}
