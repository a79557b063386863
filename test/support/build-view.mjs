// What a unit test of the graph or of a rule needs: the services of a build over a temporary folder, and no build.
import path from "node:path";
import { applyRequests } from "../../dist/assets/apply.js";
import { startState } from "../../dist/assets/start-state.js";
import { createContext } from "../../dist/build/context.js";
import { DiagnosticLog } from "../../dist/diagnostics/log.js";
import { TrackedFs } from "../../dist/fs/tracked-fs.js";
import { resolveOptions } from "../../dist/options/resolve.js";
import { project } from "./helpers.mjs";

/**
 * Writes a project whose entry is index.js, and gives its `BuildView` before any module is read. `options` are those
 * of the "ncc" key in package.json, and `platform` is the one to build for.
 */
export function buildView(t, files, { platform, ...options } = {}) {
  const app = project(t, { "package.json": { ncc: options }, "index.js": "", ...files });
  const resolved = resolveOptions(
    [app.path("index.js")],
    { out: app.path("dist") },
    "dist",
  ).options;
  const buildOptions = { ...resolved, platform: platform ?? resolved.platform };
  const context = createContext(buildOptions, new TrackedFs(resolved.outDir), { caches: [] });
  t.after(() => context.syntaxChecks.close());
  const view = startState(resolved.entries[0], context, new DiagnosticLog());
  const nameOf = (file) => path.relative(app.root, file).replaceAll(path.sep, "/");
  return {
    view,
    path: app.path,
    nameOf,

    /** The files that some requests ask to ship, by their names in the project. */
    filesAskedFor: (requests) =>
      [...requests].flatMap(({ kind, file }) => (kind === "ship-file" ? nameOf(file) : [])).sort(),

    /** Carries requests out, guards included, and gives all the files that ship by now. */
    apply(requests) {
      applyRequests(requests, view);
      return [...view.assets.files.keys()].map(nameOf).sort();
    },
  };
}
