import type { Diagnostic } from "../diagnostics/diagnostic.js";
import type { Module } from "../graph/module.js";
import type { Reason } from "../model/build.js";
import type { Edit } from "../model/script.js";
import type { Package } from "../resolve/packages.js";
import type { ImportKind } from "../resolve/resolution.js";
import type { FolderPurpose } from "./asset-set.js";
import type { Finding } from "./findings.js";
import type { Cause } from "./references.js";
import type { Guards } from "../guards/guards.js";

/** What a rule can ask for. `applyRequests` carries each out. */
export type Request =
  /** Copy a file. With `mayRun`, a script among such files gets what it loads. */
  | ({ kind: "ship-file"; file: string; mayRun?: boolean } & Cause)
  /** Make a folder exist. One that is "listed" stays empty if it is so now. */
  | { kind: "keep-folder"; folder: string; purpose: FolderPurpose }
  /** Keep a folder within the output, since a path climbs up to it. */
  | { kind: "keep-ancestor"; folder: string }
  /** Let a path from the project's folder lead to the same thing from the output's top. */
  | { kind: "keep-project-path"; path: string }
  /** Keep the symbolic links that a path passes through. */
  | { kind: "keep-links"; path: string }
  | { kind: "make-link"; link: string; target: string }
  /** Put a module into the bundle, for the runtime to load on demand. */
  | { kind: "bundle"; module: Module; reason: Reason; alwaysReached?: boolean }
  /** The same, with a small file `at` its path that Node can load or start. */
  | { kind: "facade"; module: Module; reason: Reason; alwaysReached?: boolean; at?: string }
  /** Note that a shipped script is Node's to run as it is. */
  | { kind: "copy-module"; module: Module }
  /** Take a module whose file ships out of the bundle, and let Node load it. */
  | { kind: "leave-to-node"; module: Module }
  /** Ship a module as a file for Node to load, and likewise all that it loads. */
  | { kind: "carry"; module: Module; reason: Reason }
  /** Keep a package out of the bundle, since all its files ship. */
  | { kind: "include-package"; owner: Package }
  /** Give a module its own path in the output. */
  | { kind: "output-path"; module: Module }
  /** Let a CommonJS module run under its own file name, which stack traces then show. */
  | { kind: "name-in-stack"; module: Module }
  /** Let the entry have its source's name, and not the script's. */
  | { kind: "keep-entry-name" }
  /** Let computed loads find a module by a specifier: those in `from`, or without it all. */
  | {
      kind: "name-module";
      from?: Module;
      importKind: ImportKind;
      specifier: string;
      module: Module;
    }
  | { kind: "edit"; module: Module; edit: Edit }
  /** Leave something for later rules to read. */
  | { kind: "record"; finding: Finding }
  | { kind: "warn"; diagnostic: Diagnostic };

/** The requests of a step of a rule, and what that step tells its caller. */
export type Requests<Result = void> = Generator<Request, Result>;

export const record = (finding: Finding): Request => ({ kind: "record", finding });
export const warn = (diagnostic: Diagnostic): Request => ({ kind: "warn", diagnostic });
export const outputPath = (module: Module): Request => ({ kind: "output-path", module });
export const keepFolder = (folder: string, purpose: FolderPurpose = "used"): Request => ({
  kind: "keep-folder",
  folder,
  purpose,
});

export function shipFile(file: string, { reason, site, consent }: Cause, mayRun = false): Request {
  return { kind: "ship-file", file, reason, site, consent, mayRun };
}

/** Whether a request puts anything into the output. */
export function isAdmitted(request: Request, guards: Guards): boolean {
  if (request.kind === "ship-file") return !guards.checkFile(request.file, request.consent).refusal;
  if (request.kind === "keep-folder") return !guards.checkFolder(request.folder).refusal;
  return request.kind === "facade" && !guards.isExcluded(request.module.file);
}

/** Runs a step to its end, for a caller that must see its requests before it passes them on. */
export function collect<Result>(step: Requests<Result>): { requests: Request[]; result: Result } {
  const requests: Request[] = [];
  for (let next = step.next(); ; next = step.next()) {
    if (next.done) return { requests, result: next.value };
    requests.push(next.value);
  }
}
