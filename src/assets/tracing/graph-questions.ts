// All that a tracer may learn of the graph, beside the trees. Arguments and answers are plain data,
// so a later build can put the same questions without parsing anything.
import { isCode, type Module } from "../../graph/module.js";
import type { ReadonlyGraph } from "../../graph/module-graph.js";
import { ParseError } from "../../parse/parse.js";
import type { ImportKind } from "../../resolve/resolution.js";
import { LIMITS } from "../../trace/limits.js";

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

const isNear = (a: Module, b: Module | undefined): boolean =>
  b !== undefined && (a.owner === b.owner || (!a.owner.installed && !b.owner.installed));

/** A fault is left to `astOf`, which reports it with its place. */
export function unlessUnparsed<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (thrown) {
    if (thrown instanceof ParseError) return undefined;
    throw thrown;
  }
}

export type GraphQuestions = ReturnType<typeof questionsAbout>;

export function questionsAbout(graph: ReadonlyGraph) {
  const answers = new Map<Module, boolean>();
  const passesOn = (module: Module): boolean => {
    if (!answers.has(module)) answers.set(module, passesExportsOn(module));
    return answers.get(module)!;
  };
  return {
    /** Changes with a module's text. It is asked before that is looked at. */
    keyOf: (file: string): string | undefined => graph.moduleAt(file).source.key,

    /** Stands in for `keyOf` where it is known which parts of a tree were looked at. */
    seenOf(file: string, looks: string): string | undefined {
      const module = graph.moduleAt(file);
      const { format, problem } = module.source;
      if (problem || !isCode(format)) return undefined;
      return `${format} ${unlessUnparsed(() => module.ask("seenOfTree", format, looks))}`;
    },

    resolve(folder: string, specifier: string, importKind: ImportKind, from: string) {
      const destination = graph.context.locator.locate(from, specifier, importKind, folder);
      return destination.kind === "file" ? destination.file : undefined;
    },

    /** To look up an export for `from`. */
    isWorthParsing(file: string, from: string): boolean {
      const module = graph.modules.get(file);
      if (!module?.isRead) return false;
      if (module.source.needsTree) return true;
      return isNear(module, graph.modules.get(from)) && !module.isLongerThan(LIMITS.moduleSize);
    },

    parentsOf: (file: string): string[] =>
      graph
        .moduleAt(file)
        .importers.flatMap(({ module, importKind }) =>
          importKind === "require" && !module.owner.installed ? [module.file] : [],
        ),

    filesNear(file: string, pattern: string): string[] {
      const origin = graph.moduleAt(file);
      const sought = new RegExp(pattern);
      const found = graph.bundled.filter((each) => isNear(each, origin) && each.mentions(sought));
      return found.map((module) => module.file);
    },

    leadsToPackageWith(file: string, pattern: string): boolean {
      const sought = new RegExp(pattern);
      const reached = new Set([graph.moduleAt(file)]);
      for (const module of reached) {
        if (module.owner.installed && module.bundled && module.mentions(sought)) return true;
        for (const dependency of module.dependencies) reached.add(dependency);
      }
      return false;
    },

    importersOf(file: string, name: string, onlyNear: boolean) {
      const found: { file: string; specifier: string }[] = [];
      const providers = new Set([graph.moduleAt(file)]);
      for (const provider of providers) {
        for (const { module, load } of provider.importers) {
          if (onlyNear && !isNear(module, provider)) continue;
          if (found.length >= LIMITS.importers && module.owner.installed) continue;
          if (name && passesOn(module)) providers.add(module);
          if (module.mentions(name)) found.push({ file: module.file, specifier: load.specifier });
        }
      }
      return found;
    },

    passesExportsOn: (file: string): boolean => passesOn(graph.moduleAt(file)),

    rootAbove(folder: string): string {
      const { installed, root } = graph.context.packages.at(folder);
      return installed ? root : graph.context.options.assetBase.folder;
    },

    isPublic(file: string): boolean {
      const module = graph.moduleAt(file);
      return module.owner.installed || module.importers.length === 0;
    },
  };
}
