import path from "node:path";
import type { BuildView, ProgramRule } from "../../assets/build-view.js";
import { type Requests, shipFile } from "../../assets/requests.js";
import { splitGlob } from "../../fs/globs.js";
import { rowOf } from "../../model/known-packages.js";
import type { Package } from "../../resolve/packages.js";
import { isRecord, stringsIn } from "../../util/json.js";
import { contains } from "../../util/paths.js";
import { shipWithDependencies } from "../doubt/packages.js";
import { type Picker, shipTree } from "../files/walk.js";
import { linkPackage } from "../scripts/scripts.js";
import { declaredBy } from "./declared.js";

/** Ships what each dependency lists under `"ncc": { "include" }`, or its row in the table does. */
export function shipDeclaredFiles(): ProgramRule {
  const asked = new Set<Package>();
  return function* (view) {
    const { graph, assets, context } = view;
    for (const owner of [
      ...graph.running.map((module) => module.owner),
      ...assets.includedPackages,
    ]) {
      if (asked.has(owner)) continue;
      asked.add(owner);
      const { ncc } = owner.manifest;
      // The project's own list is an option already.
      const isDependency = owner.root !== context.options.projectRoot;
      const declared = isDependency && isRecord(ncc) ? stringsIn(ncc.include) : [];
      for (const pattern of [...declared, ...(rowOf(owner).include ?? [])])
        yield* shipPattern(owner, pattern, view);
      for (const name of rowOf(owner).readsInProject ?? [])
        yield* shipFromProject(owner, name, view);
    }
  };
}

function* shipFromProject(reader: Package, name: string, view: BuildView): Requests {
  const { entry } = view.graph;
  const found = path.join(entry.owner.root, name);
  if (entry.owner.installed || !view.context.fs.follow(found)) return;
  const reason = { text: `is where ${reader.name} looks in the project of`, by: entry.file };
  yield { kind: "keep-project-path", path: found };
  if (view.context.fs.isFile(found)) yield shipFile(found, { reason }, true);
  else yield* shipTree(found, { reason, mayRun: true }, view);
}

/** A dependency speaks only for its own files and dependencies, and every guard still applies. */
function* shipPattern(owner: Package, pattern: string, view: BuildView): Requests {
  const { fs, packages, locator } = view.context;
  const reason = {
    text: `matches ${pattern}, which is included for`,
    by: path.join(owner.root, "package.json"),
  };
  const { folder, matches, deep } = splitGlob(pattern, owner.root);
  if (!contains(owner.root, folder)) return;
  if (fs.isFile(folder)) return yield shipFile(folder, { reason }, true);
  const pick: Picker | undefined =
    matches && ((name, isFolder) => (isFolder ? deep : matches(name)));
  if (fs.isDirectory(folder)) return yield* shipTree(folder, { reason, pick, mayRun: true }, view);
  const isDependency = declaredBy(owner).includes(pattern) && !locator.isExternal(pattern);
  const found = isDependency ? packages.find(owner.root, pattern) : undefined;
  if (!found) return;
  yield* linkPackage(owner, pattern, found.path, view);
  yield* shipWithDependencies(found.package, "code", reason, view);
}
