import { tryParse } from "../parse/parse.js";
import { walk } from "../parse/walk.js";
import { isDeclaration } from "../util/file-types.js";

/** Whether a file declares a `const enum` that has no code, so that only types give its values. */
export function hasAmbientConstEnum(file: string, code: string): boolean {
  // A check reads hundreds of declaration files, and few are worth a syntax tree.
  if (!/\bconst\s+enum\s/.test(code)) return false;
  const lang = isDeclaration(file) ? "dts" : file.endsWith("x") ? "tsx" : "ts";
  const { program, errors } = tryParse(code, { lang, needsTree: true });
  let isFound = errors.length > 0;
  walk(program, (node) => {
    if (node.type === "TSEnumDeclaration" && node.const) isFound ||= lang === "dts" || node.declare;
  });
  return isFound;
}
