// What the build says about private files.
import { notes, warnings } from "../../diagnostics/catalogue.js";
import type { Module } from "../../graph/module.js";
import { astOf, siteIn } from "../../graph/sites.js";
import { isFunction } from "../../parse/nodes.js";
import { walk } from "../../parse/walk.js";
import { ANY } from "../../trace/values.js";
import { contains } from "../../util/paths.js";
import type { BuildView } from "../../assets/build-view.js";
import { splitPattern } from "../../trace/patterns.js";
import { escapes, type PathReference } from "../../assets/references.js";
import { type Requests, warn } from "../../assets/requests.js";

export function* reportPrivateFiles(view: BuildView): Requests {
  yield* reportIgnored(view);
  yield* reportNotIncluded(view);
  yield* noteIgnoredImports(view);
}

/** The file that a path names, or the folder that its unknown part lies in. */
const namedBy = ({ target, path: { base }, text }: PathReference): string =>
  target.includes(ANY) ? splitPattern(base, text).folder : target;

/**
 * A program that only reads an ignored file will miss it. One that may write it, as it does a
 * database, can start afresh.
 */
function* reportIgnored({ findings, references, guards, assets, graph }: BuildView): Requests {
  const reported = new Set<string>();
  for (const [file, site] of findings.ignored) {
    const root = guards.privateFiles.localRootOf(file);
    if (
      root === undefined ||
      assets.files.has(file) ||
      graph.modules.get(file)?.bundled ||
      reported.has(root)
    )
      continue;
    reported.add(root);
    const uses = references.paths.filter((reference) => contains(root, namedBy(reference)));
    const mayWrite = ({ access, target }: PathReference, named: string): boolean =>
      access === "write" &&
      (contains(named, target) || (target.includes(ANY) && contains(root, named)));
    const isOnlyRead = (read: PathReference): boolean =>
      read.access !== "write" &&
      read.access !== "probe" &&
      !escapes(read) &&
      guards.checkPath(namedBy(read), "imported").refusal === undefined &&
      !assets.files.has(read.target) &&
      !assets.facades.has(read.target) &&
      !uses.some((use) => mayWrite(use, namedBy(read)));
    const reads = uses.filter((use) => use.site && isOnlyRead(use));
    for (const read of reads) yield warn(warnings.ignored(namedBy(read), read.site!()));
    if (!reads.length) yield warn(notes.ignored(root, site()));
  }
}

function* reportNotIncluded({ findings, assets }: BuildView): Requests {
  const included = findings.notIncluded.size ? [...assets.included] : [];
  for (const [file, refusal] of findings.notIncluded) {
    if (included.some((each) => contains(file, each))) continue;
    yield warn(refusal === "secret" ? notes.secret(file) : notes.ignored(file));
  }
}

/**
 * What is imported by name is code. Data may still hold a password, and shows in no list of files.
 */
function* noteIgnoredImports({ context, graph, guards }: BuildView): Requests {
  for (const module of graph.bundled) {
    if (module.owner.installed || module.source.isWithheld) continue;
    // A module's path is a real one, so the patterns alone rule out most, with no look at the disk.
    if (guards.privateFiles.ignoredRootOf(module.file, false) === undefined) continue;
    if (!guards.isIgnored(module.file) || !isData(module)) continue;
    const [importer] = module.importers;
    yield warn(
      notes.ignoredData(
        module.file,
        importer ? siteIn(context, importer.module, importer.load) : {},
      ),
    );
  }
}

/** JSON, or a script that has no function, as `module.exports = { password: "…" }`. */
function isData(module: Module): boolean {
  const ast = astOf(module);
  let hasFunction = false;
  if (ast) walk(ast.program, (node) => (hasFunction ||= isFunction(node)));
  return module.source.format !== "file" && !hasFunction;
}
