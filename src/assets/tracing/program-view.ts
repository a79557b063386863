import type { Module } from "../../graph/module.js";
import type { ReadonlyGraph } from "../../graph/module-graph.js";
import { astOf } from "../../graph/sites.js";
import { LIMITS } from "../../trace/limits.js";
import type { ProgramView } from "../../trace/program-view.js";

/**
 * Each form that Node's lexer knows has one of these, or a comment in its place. They only decide
 * whether to ask it.
 */
const MAY_REEXPORT = /(?:exports\s*=|\.\.\.)\s*(?:require|\/)|__export|["']default["']/;

/**
 * By `export … from`, or in one of the ways that Node knows in CommonJS, such as
 * `module.exports = require("./a")`.
 */
function passesExportsOn(module: Module): boolean {
  const { format, syntax } = module.source;
  if (module.isLongerThan(LIMITS.moduleSize)) return false;
  if (format === "module") return syntax!.imports.some(({ forwards }) => forwards);
  return module.mentions(MAY_REEXPORT) && module.ask("lexedReexports").length > 0;
}

/** Shows the graph to the tracer, and keeps it from parsing more than it needs. */
export function programViewOf(graph: ReadonlyGraph): ProgramView {
  const isNear = (a: Module, b: Module | undefined): boolean =>
    b !== undefined && (a.owner === b.owner || (!a.owner.installed && !b.owner.installed));
  const passesOn = new Map<Module, boolean>();
  const data = new Map<string, unknown>();
  return {
    entry: graph.entry.file,
    platform: graph.context.options.platform,
    resolve(folder, specifier, importKind, from) {
      const destination = graph.context.locator.locate(from, specifier, importKind, folder);
      return destination.kind === "file" ? destination.file : undefined;
    },
    astOf(file, from) {
      const module = graph.modules.get(file);
      if (!module?.isRead) return undefined;
      const { ast } = module.source;
      return (
        ast ??
        (isNear(module, graph.modules.get(from)) && !module.isLongerThan(LIMITS.moduleSize)
          ? astOf(module)
          : undefined)
      );
    },
    dataOf(file) {
      const { format, script, problem } = graph.moduleAt(file).source;
      if (
        !data.has(file) &&
        !problem &&
        format === "json" &&
        script.code.length <= LIMITS.moduleSize
      )
        data.set(file, JSON.parse(script.code));
      return data.get(file);
    },
    parentsOf: (file) =>
      graph
        .moduleAt(file)
        .importers.flatMap(({ module, importKind }) =>
          importKind === "require" && !module.owner.installed ? [module.file] : [],
        ),
    astsNear(file, pattern) {
      const origin = graph.moduleAt(file);
      return graph.bundled.flatMap(
        (module) => (isNear(module, origin) && module.mentions(pattern) && astOf(module)) || [],
      );
    },
    importersOf(file, name, onlyNear) {
      const found: ReturnType<ProgramView["importersOf"]> = [];
      const providers = new Set([graph.moduleAt(file)]);
      for (const provider of providers) {
        for (const { module, load } of provider.importers) {
          if (onlyNear && !isNear(module, provider)) continue;
          if (found.length >= LIMITS.importers && module.owner.installed) continue;
          if (!passesOn.has(module)) passesOn.set(module, passesExportsOn(module));
          if (name && passesOn.get(module)) providers.add(module);
          const ast = module.mentions(name) ? astOf(module) : undefined;
          if (ast) found.push({ ast, specifier: load.specifier });
        }
      }
      return found;
    },
    rootAbove(folder) {
      const { installed, root } = graph.context.packages.at(folder);
      return installed ? root : graph.context.options.assetBase.folder;
    },
    isInstalled: (file) => graph.moduleAt(file).owner.installed,
    isPublic(file) {
      const module = graph.moduleAt(file);
      return module.owner.installed || module.importers.length === 0;
    },
  };
}
