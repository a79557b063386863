// Decorator metadata names a class while the module that has the decorator runs. In a cycle that
// class may not be there yet. tsc's CommonJS then records `undefined`, but an ES module throws.
import type { Node } from "oxc-parser";
import { edit } from "../edit/script.js";
import type { Edit, Script } from "../model/script.js";
import { Ast } from "../parse/ast.js";
import { tryParse } from "../parse/parse.js";
import { walk } from "../parse/walk.js";

/** Makes each type that is not initialised yet `undefined`. */
export function guardMetadata(script: Script): Script {
  if (!script.code.includes("__metadata(")) return script;
  const parsed = tryParse(script.code, { sourceType: "module", needsTree: true });
  // The module's reader reports the error, with its place.
  if (parsed.errors.length) return script;
  const ast = new Ast("", script.code, "module", parsed);
  const types = ast.identifiers("__metadata").flatMap(({ parent }): (Node | null)[] => {
    const value = parent?.type === "CallExpression" ? parent.arguments.at(1) : undefined;
    return value?.type === "ArrayExpression" ? value.elements : [value ?? null];
  });
  const edits = types.flatMap((type): Edit[] => {
    if (!type || !mayThrow(ast, type)) return [];
    return [
      { start: type.start, end: type.start, text: "(() => { try { return " },
      { start: type.end, end: type.end, text: "; } catch {} })()" },
    ];
  });
  return edit(script, edits, script.map !== undefined);
}

function mayThrow(ast: Ast, type: Node): boolean {
  let isUnsafe = false;
  walk(type, (node) => {
    // As in `models_1.Shop.Order`, where `Shop` is a namespace.
    if (node.type === "MemberExpression") isUnsafe ||= node.object.type === "MemberExpression";
    if (node.type !== "Identifier") return;
    const declared = ast.variableOf(node)?.writes[0];
    if (declared)
      isUnsafe ||= declared.start > node.start || declared.parent!.type.startsWith("Import");
  });
  return isUnsafe;
}
