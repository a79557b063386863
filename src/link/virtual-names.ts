// No path of the build may reach the output, so modules go by these names while they are linked.
import type { Module } from "../graph/module.js";
import { relativeName } from "../util/paths.js";

/** What webpack and the source map call a module. */
export const virtualNameOf = ({ id, source }: Module): string =>
  `${id}${source.format === "module" ? ".mjs" : ".js"}`;

/** For the comment above a module's code, such as "chalk/source/index.js". */
export function headingOf({ file, owner }: Module): string {
  const name = `${owner.installed ? `${owner.name}/` : ""}${relativeName(owner.root, file)}`;
  return name.replace(/[\n\r\u2028\u2029]/g, " ");
}
