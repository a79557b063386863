import vm from "node:vm";
import { refuseOption } from "./refuse.js";

const DOTTED_NAME = /^[\p{ID_Start}$_][\p{ID_Continue}$]*(?:\.[\p{ID_Continue}$]+)*$/u;

/**
 * Compiles without running. Two kinds of bracket are tried, so that the code cannot close one
 * itself.
 */
function isExpression(code: string): boolean {
  const plain = code.replaceAll("import.meta", "import_meta");
  try {
    return [`(${plain})`, `[${plain}]`].every((text) => new vm.Script(text));
  } catch {
    return false;
  }
}

/**
 * The environment holds only strings, so `process.env.MODE=production` means the text and not a
 * variable.
 */
const isEnvironmentText = (key: string, value: string): boolean =>
  key.startsWith("process.env.") &&
  !/^(?:["'`]|process\.env\.|(?:true|false|null|undefined|-?(?:0|[1-9]\d*))$)/.test(value);

/** The code for each defined name. */
export function definedCode(defines: Record<string, unknown>): Record<string, string> {
  const pairs = Object.entries(defines).map(([key, given]) => {
    if (!DOTTED_NAME.test(key))
      refuseOption(`cannot define ${key}: it is not a name, or names joined by dots`);
    const value = String(given);
    const code = isEnvironmentText(key, value) ? JSON.stringify(value) : value;
    if (isExpression(code)) return [key, code];
    const quoted = `${key}='${JSON.stringify(value)}'`;
    refuseOption(`cannot define ${key} as ${value}: it is not an expression`, quoted);
  });
  return Object.fromEntries(pairs);
}
