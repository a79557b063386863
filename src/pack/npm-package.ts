import fs from "node:fs";
import { isBuiltin } from "node:module";
import path from "node:path";
import { archiveWarnings } from "../diagnostics/archive-catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { findUp, isFile, readPackageJson } from "../fs/read.js";
import { type Build, generated, type OutputFile, typeMarker } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import { isAddon, isDeclaration } from "../util/file-types.js";
import { type Json } from "../util/json.js";
import { byText, isBare, packageNameOf } from "../util/paths.js";
import type { Platform } from "../util/platform.js";
import { literal } from "../util/text.js";
import { pathFieldsFor } from "./npm-exports.js";
import { noteDroppedFields, noteStaleFields, unchangedFields } from "./npm-fields.js";
import { libcNeededBy } from "./platform.js";
import type { Subpaths } from "./subpaths.js";
import { fileNameOf, type Project, scriptFor, textsOf, unscoped } from "./project.js";
import { bytesOf, copyOf, isRegular } from "./entries.js";

/**
 * The build lies one folder down, since npm removes what it did not install from a package's own
 * node_modules.
 */
export const BUILD_FOLDER = "dist";

const DEPENDENCY_FIELDS = ["optionalDependencies", "dependencies", "peerDependencies"];
/** Ranges that mean something only where the project lies. */
const LOCAL_RANGE = /^(?:workspace:|catalog:|link:|portal:|patch:|file:(?!\/)|\.)/;

const isPackageDocument = (name: string): boolean =>
  /^(?:readme|licen[cs]e|copying|notice)(?:[-_.][^/]*)?$/i.test(name);

/** Files that tools and people read in an installed package without running it. */
export const isReadByNpmUsers = (name: string): boolean =>
  name === "package.json" ||
  isPackageDocument(name) ||
  (isDeclaration(name) && !name.includes("node_modules/"));

function installedVersion(root: string, name: string): string | undefined {
  const file = findUp(root, `node_modules/${name}/package.json`);
  const version = file && readPackageJson(file)?.version;
  return typeof version === "string" ? version : undefined;
}

function dependenciesFor(
  { root, packageJson }: Project,
  { externals, sources }: Build,
  warn: (warning: Diagnostic) => void,
): Json {
  const fields: Record<string, Json> = {};
  const names = externals.filter((name) => isBare(name) && !isBuiltin(name)).map(packageNameOf);
  // A plugin may never load its host, and still needs a fitting one.
  const peers = textsOf(packageJson.peerDependencies)
    .map(([name]) => name)
    .filter((name) => !sources.some((source) => source.package === name));
  for (const name of [...new Set([...names, ...peers])].sort(byText)) {
    const rangeIn = (field: string): string | undefined =>
      new Map(textsOf(packageJson[field])).get(name);
    const field = DEPENDENCY_FIELDS.find((each) => rangeIn(each) !== undefined) ?? "dependencies";
    const declared = rangeIn(field) ?? rangeIn("devDependencies");
    const range =
      declared !== undefined && !LOCAL_RANGE.test(declared)
        ? declared
        : installedVersion(root, name);
    if (range === undefined) warn(archiveWarnings.unknownVersion(name));
    (fields[field] ??= {})[name] = range ?? "*";
    const about =
      field === "peerDependencies" &&
      (packageJson.peerDependenciesMeta as Json | undefined)?.[name];
    if (about) (fields.peerDependenciesMeta ??= {})[name] = about;
  }
  return fields;
}

/** For a script without a `#!` line, which the system could not run as a command. */
const commandText = (script: string): string => `#!/usr/bin/env node
process.argv[1] = require.resolve(${literal(`../${script}`)});
require("node:module").runMain();
`;

export interface PackageParts {
  project: Project;
  subpaths: Subpaths;
  options: BuildOptions;
  build: Build;
  /** The build's files, in their folder. */
  files: OutputFile[];
  scripts: Record<string, string>;
  /** Set when binaries ship. */
  platform: Platform | undefined;
}

/**
 * Adds what makes a build an npm package: package.json, the commands, the README and the licence.
 */
export function asNpmPackage(
  parts: PackageParts,
  warn: (warning: Diagnostic) => void,
): OutputFile[] {
  const { project, subpaths, options, build, scripts, platform } = parts;
  const { root, packageJson, name, version } = project;
  const files = new Map(parts.files.map((file) => [file.name, file]));
  const add = (file: OutputFile): string => (files.set(file.name, file), file.name);
  const built = build.scripts.map((script) => `${BUILD_FOLDER}/${script}`);
  const hasShebang = (script: string): boolean => {
    const file = files.get(script)!;
    return isRegular(file) && bytesOf(file).toString("latin1", 0, 2) === "#!";
  };

  const bin: Record<string, string> = {};
  for (const [command, written] of project.commands) {
    const script = scriptFor(project, written, options.entries, built);
    if (!script) warn(archiveWarnings.droppedBin(command, written));
    else if (hasShebang(script))
      bin[command] = add({ ...files.get(script)!, mode: 0o755 } as OutputFile);
    else
      bin[command] = add(generated(`bin/${fileNameOf(command)}.cjs`, commandText(script), 0o755));
  }
  if (!project.commands.size && hasShebang(built[0])) bin[unscoped(name)] = built[0];

  const marker = `${BUILD_FOLDER}/package.json`;
  if (build.type && build.type !== (packageJson.type ?? "commonjs") && !files.has(marker))
    add(generated(marker, typeMarker(build.type)));
  for (const document of fs.readdirSync(root))
    if (
      isPackageDocument(document) &&
      !/\.(?:[cm]?[jt]s|json)$/.test(document) &&
      isFile(path.join(root, document))
    )
      add(copyOf(path.join(root, document), document, 0o644));

  const bySource = new Map([
    ...options.entries.map(({ file }, n) => [file, built[n]] as const),
    ...Object.entries(build.exposed).map(
      ([file, facade]) => [file, `${BUILD_FOLDER}/${facade}`] as const,
    ),
  ]);
  const standIns = options.entries.map(({ file }) => bySource.get(file)!);
  const main =
    (typeof packageJson.main === "string" &&
      scriptFor(project, packageJson.main, options.entries, standIns)) ||
    standIns[0];
  const { conditions } = options;
  const paths = pathFieldsFor(
    { project, subpaths, conditions, scripts: bySource, main, files },
    warn,
  );
  const needsLibc = parts.files.some(
    (file) => file.kind === "copied" && isAddon(file.name) && libcNeededBy(file.source),
  );
  const libc = needsLibc && platform?.libc;
  const packaged = {
    ...unchangedFields({ name, version, ...packageJson }),
    name,
    version,
    main,
    ...paths,
    ...(Object.keys(bin).length > 0 && { bin }),
    ...(Object.keys(scripts).length > 0 && { scripts }),
    ...dependenciesFor(project, build, warn),
    ...(platform && { os: [platform.os], cpu: [platform.cpu] }),
    ...(libc && { libc: [libc] }),
  };
  add(generated("package.json", `${JSON.stringify(packaged, null, 2)}\n`));
  noteDroppedFields(packageJson, packaged).forEach(warn);
  noteStaleFields(project, [...files.keys()]).forEach(warn);
  return [...files.values()];
}
