import type { Node } from "oxc-parser";
import { accessBy } from "./builtins.js";
import type { Evaluation } from "./evaluation.js";
import { type Exit, ForwardWalk } from "./forward-walk.js";

/**
 * What becomes of a path whose value is not known. It is only "read", loaded, printed or tested.
 * Or it "starts-path", as in `dirname(found)`. Or it "escapes" to code that is not followed.
 */
export function fateOf(node: Node, evaluator: Evaluation): "read" | "starts-path" | "escapes" {
  const isOtherPath = ({ trail }: Exit): boolean =>
    trail.some((name) => /^(?:path\.|URL$)/.test(name));
  const isHarmless = (exit: Exit): boolean => {
    const callees = exit.call ? evaluator.calls.calleesOf(exit.call) : [];
    const accesses = callees.map((callee) => callee.kind === "builtin" && accessBy(callee.name, 0));
    const harmless = isOtherPath(exit) ? ["none"] : ["none", "read", "probe"];
    return accesses.length > 0 && accesses.every((access) => access && harmless.includes(access));
  };
  const { exits } = new ForwardWalk(evaluator, "asText").from([node]);
  const harmful = exits.filter((exit) => !isHarmless(exit));
  if (!harmful.length) return "read";
  return harmful.some(isOtherPath) ? "starts-path" : "escapes";
}
