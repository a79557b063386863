import type { Node } from "oxc-parser";
import { errors, type Site } from "../diagnostics/catalogue.js";
import { locationAt, type SourceLocation } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import type { Ast } from "../parse/ast.js";
import type { Range } from "../parse/module-info.js";
import { type StringNode, timingOf } from "../parse/nodes.js";
import { ParseError } from "../parse/parse.js";
import { needsCompiling } from "../util/file-types.js";
import { locationIn } from "./compiled.js";
import type { BuildContext } from "./context.js";
import { type Importer, isCode, type Module } from "./module.js";
import { parseSource } from "./source.js";

const LONGEST_CHAIN = 4;

export function importChain(module: Module): string[] {
  const chain = new Set<Module>();
  for (
    let at = module.importers[0]?.module;
    at && at !== module && !chain.has(at) && chain.size < LONGEST_CHAIN;
    at = at.importers[0]?.module
  )
    chain.add(at);
  return [...chain].map(({ file }) => file);
}

/**
 * Where the code is the file's own text, an edit below a message's line leaves the message alone.
 */
function placeIn(context: BuildContext, module: Module, range: Range): SourceLocation {
  const { file, source } = module;
  const isRecordedAsWritten = source.recorded && !source.script.map && !needsCompiling(file);
  return isRecordedAsWritten
    ? module.ask("locate", file, range.start, range.end).place
    : locationIn(context, file, source, range);
}

export function siteIn(context: BuildContext, module: Module, range: Range): Site {
  return {
    place: placeIn(context, module, range),
    importers: importChain(module),
    dependency: module.owner.installed ? module.owner.name : undefined,
  };
}

export function astOf(module: Module): Ast | undefined {
  const { source } = module;
  if (source.problem || !isCode(source.format)) return undefined;
  try {
    // What is recorded is each look at the tree.
    const ast = parseSource(module.file, source.recorded?.plain ?? source, source.format);
    source.recorded?.recording.watchTree(ast);
    return ast;
  } catch (thrown) {
    // V8 or a compiler has taken this code, but the answer to a question about it is still not
    // known.
    if (!(thrown instanceof ParseError)) throw thrown;
    const place = locationAt(module.file, source.script.code, thrown.start, thrown.end);
    throw new BuildError(errors.syntax(thrown.message, { place }));
  }
}

/**
 * A module's strings, without those that its literal loads name. A module is parsed for this only
 * if `mayMatter`, a global pattern that starts at a quote, is found somewhere else than at such a
 * load.
 */
export function stringsBesideLoads(module: Module, mayMatter: RegExp): StringNode[] {
  const loads = new Set(module.literalLoads.map(({ start }) => start));
  const ast = module.search(mayMatter).length ? astOf(module) : undefined;
  return ast?.stringNodes.filter(({ start }) => !loads.has(start)) ?? [];
}

/** When a literal load runs, once its module does. */
export function timingOfLoad(importer: Importer): ReturnType<typeof timingOf> {
  const { module, load, importKind } = importer;
  if (importKind === "import") return "on-load";
  return module.remember(`timing of ${importKind} at ${load.start}`, () => timingOfCall(importer));
}

function timingOfCall({ module, load, importKind }: Importer): ReturnType<typeof timingOf> {
  const ast = astOf(module);
  const calls: Node[] =
    (importKind === "require"
      ? ast?.free("require").map((id) => id.parent!)
      : ast?.dynamicImports) ?? [];
  const call = calls.findLast(({ start, end }) => start <= load.start && load.end <= end);
  const timing = call ? timingOf(call) : "perhaps";
  return importKind === "import()" &&
    timing === "on-load" &&
    call?.parent?.type !== "AwaitExpression"
    ? "perhaps"
    : timing;
}

/** Whether Node surely loads a module as the program starts. */
export function loadsAtStart(module: Module, entry: Module, seen = new Set<Module>()): boolean {
  if (module === entry) return true;
  if (seen.has(module)) return false;
  seen.add(module);
  return module.importers.some(
    (importer) =>
      timingOfLoad(importer) === "on-load" && loadsAtStart(importer.module, entry, seen),
  );
}
