import path from "node:path";
import type { TrackedFs } from "../fs/tracked-fs.js";
import type { Entry } from "../model/options.js";
import { findPnp } from "../resolve/pnp.js";
import { prepareThread } from "./check-thread.js";
import { checkersFor } from "./project-compiler.js";

/** Starts loading the compiler that will check an entry, while the rest of nodecc loads. */
export function prepareCheck({ file, text }: Entry, projectRoot: string, fs: TrackedFs): void {
  const pnp = findPnp(projectRoot);
  const { checker } = checkersFor(path.dirname(file), text === undefined, fs, pnp);
  if (!checker?.tsc) prepareThread(checker, pnp?.file);
}
