// Workers and children, which a program starts by their paths.
import path from "node:path";
import { Ast } from "../../parse/ast.js";
import { stringValue } from "../../parse/nodes.js";
import { compiledName, isScript, needsCompiling } from "../../util/file-types.js";
import { relativeName } from "../../util/paths.js";
import { escapes, type PathReference } from "../../assets/references.js";
import type { Requests } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";
import { shipWithNeighbours } from "./path-files.js";
import { type Picker, shipTree } from "../files/walk.js";

/**
 * The path may lack its extension, or end in `.js` where the source is TypeScript. Returns whether
 * it names a script.
 */
export function* shipStartedScript(reference: PathReference, view: BuildView): Requests<boolean> {
  const { access, user, reason, target } = reference;
  const isStarted = access === "script";
  if (!isStarted && access !== "command" && !escapes(reference)) return false;
  const { file } = view.context.resolver.resolve(path.dirname(target), target, "require+ts");
  if (file === undefined || (!isScript(file) && !isStarted)) return false;
  yield { kind: "keep-links", path: target };
  if (view.guards.isWithinReach(file) && (isStarted || needsCompiling(file))) {
    const at = needsCompiling(file) ? yield* javaScriptName(reference, file) : file;
    yield {
      kind: "facade",
      module: view.graph.moduleAt(file),
      reason,
      alwaysReached: isStarted && user.alwaysReached,
      at,
    };
  } else yield* shipWithNeighbours(reference, file, view);
  return true;
}

/**
 * Node 20 will not start a `.ts` file as an ES module, so the string that names one is changed to
 * name its facade.
 */
function* javaScriptName({ user, node, target }: PathReference, file: string): Requests<string> {
  if (target !== file) return compiledName(file);
  const name = path.basename(file);
  const { stringNodes, code } = Ast.of(node);
  // The string stands in the path's expression, or in a variable that is set before it.
  const naming = stringNodes.findLast(
    (each) => each.start < node.end && `/${stringValue(each)}`.endsWith(`/${name}`),
  );
  const start = naming ? code.lastIndexOf(name, naming.end - name.length) : -1;
  if (!naming || start < naming.start) return file;
  yield {
    kind: "edit",
    module: user,
    edit: { start, end: start + name.length, text: compiledName(name) },
  };
  return compiledName(file);
}

/** The scripts in a folder whose names, as written or compiled, fit a pattern. */
export function* shipStartedScriptsFitting(
  { reason, site }: PathReference,
  folder: string,
  pattern: RegExp,
  enters: (name: string) => boolean,
  view: BuildView,
): Requests {
  const pick: Picker = (name, isFolder) => (isFolder ? enters(name) : isScript(name));
  for (const request of shipTree(folder, { reason, pick }, view)) {
    if (request.kind !== "ship-file") continue;
    const { file } = request;
    for (const at of new Set([file, compiledName(file)])) {
      if (!isScript(at) || !pattern.test(relativeName(folder, at))) continue;
      const isPrivate = view.guards.isSecret(file) || view.guards.isIgnored(file);
      yield isPrivate
        ? { ...request, site }
        : { kind: "facade", module: view.graph.moduleAt(file), reason, at };
    }
  }
}
