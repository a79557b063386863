import type { BuildContext } from "../graph/context.js";
import { parsesAllCode } from "../graph/limits.js";
import type { Module } from "../graph/module.js";
import type { Script } from "../model/script.js";
import type { Rendering } from "./edits.js";
import { renderCommonJs } from "./render.js";

/** All that rendering needs for CommonJS that makes no `require` of its own. */
export function renderingOf({ options, locator }: BuildContext, runtime: string): Rendering {
  return {
    runtime,
    withMap: Boolean(options.sourceMap),
    marksWrappers: options.minify && !options.target,
    isParsedLater: parsesAllCode(options),
    importName(_, specifier) {
      throw new Error(`only an ES module has a statement that imports ${specifier}`);
    },
    isNodesAnswer: (from, specifier) => locator.isNodesAnswer(from.file, specifier, "require"),
    createRequires: [],
    globals: [],
  };
}

/**
 * A CommonJS module's wrapper. After an edit it is rendered again, so what this reads of the text
 * is not recorded. The rules' changes have positions, which an edit may move, so a module with any
 * cannot be rendered apart from its analysis.
 */
export function renderWrapper(module: Module, rendering: Rendering): Script {
  const script = module.unrecorded(() => renderCommonJs(module, rendering));
  const hasChanges = module.edits.length > 0 || rendering.createRequires.length > 0;
  return hasChanges ? script : { ...script, wraps: { id: module.id } };
}
