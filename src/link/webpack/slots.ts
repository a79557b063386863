// webpack would copy a list of CommonJS wrappers as it is, but first carry its text to and fro and
// hash it. So it links a short slot for each list, and the text goes in afterwards. Only for a
// source map must it see the text, a module at a time.
import { codeOf, fromParts, surround } from "../../edit/script.js";
import type { Part, Script } from "../../model/script.js";
import type { Bundle } from "../bundle.js";

/** No module of the program holds the runtime's name, so none can be taken for a slot. */
export function slotModules({ wrappers, runtime, withMap }: Bundle): [string, Script][] {
  return [...wrappers.byName].map(([name, [[id, wrapper]]]) => [
    name,
    withMap
      ? surround(`module.exports = [${id},\n`, wrapper, "];")
      : { code: `${runtime}.slot("${name}");` },
  ]);
}

export function fillSlots(script: Script, { wrappers, runtime, withMap }: Bundle): Script {
  if (withMap) return script;
  const slot = new RegExp(String.raw`\b${runtime}\.slot\("(\d+\.js)"\);`);
  const split = (script.parts ?? [script.code]).map((part): Part[] =>
    typeof part !== "string" && part.wraps ? [part] : codeOf(part).split(slot),
  );
  const last = split.findLast(({ length }) => length > 1)?.at(-2);
  const filled = (name: string): Part[] => [
    "module.exports = [\n",
    ...wrappers.textOf(name, name === last),
    "];",
  ];
  const fill = (part: Part, n: number): Part[] => (n % 2 ? filled(codeOf(part)) : [part]);
  return fromParts(split.flatMap((parts) => parts.flatMap(fill)));
}
