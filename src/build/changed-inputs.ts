import path from "node:path";
import { changedNames, changeOf } from "../fs/tracked-fs.js";
import type { BuildOptions } from "../model/options.js";
import type { Snapshot } from "../model/snapshot.js";
import type { Mode } from "../resolve/resolution.js";
import { Resolver } from "../resolve/resolver.js";
import { isBare } from "../util/paths.js";

/**
 * What has changed since a build: the paths of files and folders, or the name of a package that now
 * leads elsewhere. It stops at the first kind that it finds, so the list need not be complete.
 */
export function changedInputs(options: BuildOptions, snapshot: Snapshot): string[] {
  // The resolver sets up Plug'n'Play, without which the files in its zips cannot be seen.
  const resolver = new Resolver(options);
  const files = Object.keys(snapshot.files).filter((file) => changeOf(file, snapshot));
  if (files.length) return files;
  const [name] = changedNames(snapshot, options.outDir);
  if (name) return [name];
  const question = resolver.firstWithOtherAnswer(snapshot);
  if (!question) return [];
  const [folder, specifier, how, before] = question;
  if (isBare(specifier)) return [specifier];
  const [mode, ...conditions] = how.split("\n");
  const { file } = resolver.resolve(folder, specifier, mode as Mode, conditions);
  return [file ?? (before || path.resolve(folder, specifier))];
}
