// webpack would copy a list of CommonJS wrappers as it is, but first carry its text to and fro and
// hash it. So it links a short slot for each list, and the text goes in afterwards. Only for a
// source map must it see the text, a module at a time.
import { fromParts, surround } from "../../edit/script.js";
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
  const pieces = script.code.split(new RegExp(String.raw`\b${runtime}\.slot\("(\d+\.js)"\);`));
  const filled = (name: string): Part[] => [
    "module.exports = [\n",
    ...wrappers.textOf(name, name === pieces.at(-2)),
    "];",
  ];
  return fromParts(pieces.flatMap<Part>((piece, n) => (n % 2 ? filled(piece) : piece)));
}
