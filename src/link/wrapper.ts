import { hash } from "node:crypto";
import path from "node:path";
import { followsNode } from "../graph/compiled.js";
import type { BuildContext } from "../graph/context.js";
import { parsesAllCode } from "../graph/limits.js";
import type { Module } from "../graph/module.js";
import { type Script, type Wrapped, WRAPPER_END, WRAPPER_START } from "../model/script.js";
import { eagerMarkFor } from "./eager.js";
import { editsFor, type Rendering } from "./edits.js";
import { renderCommonJs } from "./render.js";

const KEY_LENGTH = 22;

/** All that rendering needs for CommonJS that makes no `require` of its own. */
export function renderingOf(context: BuildContext, runtime: string): Rendering {
  const { options, locator, recordings, earlierWrappers } = context;
  return {
    runtime,
    withMap: Boolean(options.sourceMap),
    marksWrappers: options.minify && !options.target,
    eagerMark: eagerMarkFor(options, runtime),
    isParsedLater: parsesAllCode(options),
    isNodesAnswer: (from, specifier) => locator.isNodesAnswer(from.file, specifier, "require"),
    importsAsNode: ({ file }) => followsNode(context, file),
    keepsWrappers: Boolean(recordings),
    earlierWrappers,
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
  return module.unrecorded(() => {
    const hasChanges = module.edits.length > 0 || rendering.createRequires.length > 0;
    if (hasChanges) return renderCommonJs(module, rendering);
    const wraps = { id: module.id, key: keyOf(module, rendering) };
    return recall(wraps, rendering) ?? { ...renderCommonJs(module, rendering), wraps };
  });
}

/** All but the options that a wrapper is made from. Nothing where no later build would ask. */
function keyOf(module: Module, rendering: Rendering): string | undefined {
  const { id, file, needsOutputPath, isEager, source } = module;
  if (!rendering.keepsWrappers || !source.key) return undefined;
  const edits = editsFor(module, rendering);
  const flags = [needsOutputPath, isEager, rendering.marksWrappers];
  const inputs = [id, path.extname(file), source.key, flags];
  return hash("sha256", JSON.stringify([inputs, edits]), "base64url").slice(0, KEY_LENGTH);
}

/** The same wrapper in the last build's output. */
function recall(wraps: Wrapped, rendering: Rendering): Script | undefined {
  const earlier = wraps.key && rendering.earlierWrappers?.take(wraps.key);
  if (!earlier) return undefined;
  const { code, globals } = earlier;
  if (!rendering.marksWrappers) return { code, wraps };
  const marked = WRAPPER_START + code + WRAPPER_END;
  return { code: marked, wraps: { ...wraps, minified: { code, globals } } };
}
