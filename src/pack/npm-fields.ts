// What becomes of the fields of a project's package.json in the package that is made of its build.
import path from "node:path";
import { archiveNotes } from "../diagnostics/archive-catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { statOf } from "../fs/read.js";
import { isRecord, type Json, recordOf, stringsIn } from "../util/json.js";
import { contains, relativeName } from "../util/paths.js";
import type { Project } from "./project.js";

/** These name the project's files. pnpm and Yarn let `publishConfig` replace them. */
const PATH_FIELDS = [
  "main",
  "bin",
  "exports",
  "imports",
  "types",
  "typings",
  "typesVersions",
  "man",
  "module",
  "browser",
  "esnext",
  "es2015",
  "jsnext:main",
  "umd:main",
  "unpkg",
  "jsdelivr",
  "source",
  "react-native",
  "directory",
  "directories",
  "files",
];

/** These say how to get from the sources to a program that runs, which the build has done. */
const SOURCE_FIELDS = [
  "dependencies",
  "optionalDependencies",
  "peerDependencies",
  "peerDependenciesMeta",
  "devDependencies",
  "dependenciesMeta",
  "bundleDependencies",
  "bundledDependencies",
  "overrides",
  "resolutions",
  "workspaces",
  "scripts",
  "gypfile",
  "ncc",
];

/** Of these maps, single entries may be dropped. */
const MAP_FIELDS = [
  "scripts",
  "dependencies",
  "optionalDependencies",
  "peerDependencies",
  "publishConfig",
];

const without = (fields: Json, names: string[]): Json =>
  Object.fromEntries(Object.entries(fields).filter(([name]) => !names.includes(name)));

/** The fields that mean the same after the build. */
export function unchangedFields(packageJson: Json): Json {
  const { sideEffects, publishConfig } = packageJson;
  const listsFiles = Array.isArray(sideEffects) ? ["sideEffects"] : [];
  return {
    ...without(packageJson, [...PATH_FIELDS, ...SOURCE_FIELDS, ...listsFiles]),
    ...(isRecord(publishConfig) && { publishConfig: without(publishConfig, PATH_FIELDS) }),
  };
}

/** The conditions at any depth of `exports`, such as `browser`. */
function conditionsIn(target: unknown): string[] {
  if (Array.isArray(target)) return target.flatMap(conditionsIn);
  return Object.entries(recordOf(target)).flatMap(([key, value]) =>
    key.startsWith(".") ? conditionsIn(value) : [key, ...conditionsIn(value)],
  );
}

/** The names of a field's parts, for a field that may be kept without some of them. */
function partsOf(field: string, value: unknown): string[] {
  if (field === "exports") return conditionsIn(value);
  return MAP_FIELDS.includes(field) ? Object.keys(recordOf(value)) : [];
}

export function noteDroppedFields(before: Json, after: Json): Diagnostic[] {
  const dropped = Object.entries(before).flatMap(([field, value]) => {
    const kept = partsOf(field, after[field]);
    const parts = new Set(partsOf(field, value).filter((name) => !kept.includes(name)));
    if (parts.size) return `${field} (${[...parts].join(", ")})`;
    const isMap = MAP_FIELDS.includes(field) && isRecord(value);
    return field in after || isMap ? [] : field;
  });
  return dropped.length ? [archiveNotes.droppedFields(dropped)] : [];
}

/** A field that only its own tool knows is kept as it is, though it may name what stays behind. */
export function noteStaleFields({ root, packageJson }: Project, names: string[]): Diagnostic[] {
  const isLeftBehind = (text: string): boolean => {
    const file = path.resolve(root, text);
    const looksLikePath = /\/.|.\.\w+$/.test(text) && contains(root, file) && file !== root;
    if (!looksLikePath || !statOf(file)) return false;
    const name = relativeName(root, file);
    return !names.some((each) => each === name || each.startsWith(`${name}/`));
  };
  return Object.entries(unchangedFields(packageJson)).flatMap(([field, value]) => {
    const paths = stringsIn(value).filter(isLeftBehind);
    return paths.length ? archiveNotes.staleField(field, paths) : [];
  });
}
