// Modules that tell from `process.argv[1]` whether they were started as the program.
import path from "node:path";
import type { Module } from "../../graph/module.js";
import { readsScriptPath } from "../../graph/script-path.js";
import { astOf } from "../../graph/sites.js";
import { stringValue } from "../../parse/nodes.js";
import { outputFormatOf } from "../../graph/output-format.js";
import type { Requests } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";

/**
 * `process.argv[1]` names the script, and not the entry. The entry keeps its name where a check
 * could tell them apart: by naming one, as in `argv[1].endsWith("cli.js")`, or by its own name, as
 * a `cli.cjs` that `cli.mjs` imports may.
 */
export function* keepNameForMainCheck(
  module: Module,
  { graph: { entry }, context }: BuildView,
): Requests {
  if (module.owner !== entry.owner || !readsScriptPath(module, entry)) return;
  const [own, script] = [
    path.basename(entry.file),
    path.posix.basename(outputFormatOf(context.options, entry).script),
  ];
  if (own === script) return;
  const { patterns, stringNodes } = astOf(module)!;
  const loads = new Set(module.literalLoads.map(({ start }) => start));
  const strings = stringNodes.filter(({ start }) => !loads.has(start)).map(stringValue);
  const names = [
    ...strings.map((text) => text.split(/[\\/]/).at(-1)!),
    ...patterns.flatMap(
      (pattern) => pattern.replaceAll("\\.", ".").match(/[\w-]+(?:\.[\w-]+)*/g) ?? [],
    ),
    ...(module !== entry && module.source.usesOwnPath ? [path.basename(module.file)] : []),
  ];
  const stemOf = (name: string): string => name.replace(/\.[cm]?[jt]sx?$/, "");
  const tellsApart =
    stemOf(own) === stemOf(script)
      ? names.includes(own) && !names.includes(script)
      : names.map(stemOf).some((stem) => stem === stemOf(own) || stem === stemOf(script));
  if (tellsApart) yield { kind: "keep-entry-name" };
}
