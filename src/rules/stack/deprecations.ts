import type { Requests } from "../../assets/requests.js";
import type { Module } from "../../graph/module.js";

const CALLS_BUFFER = /(?<![\w$.])Buffer\(/;
const MAY_PARSE_URL = /(?<!JSON|Date|Promise|path)\.(?:parse|resolve)\b|\bparse\s*[,:}]/;

/**
 * Node warns of `new Buffer()`, `url.parse()` and `punycode` only if the caller's frame lies
 * outside node_modules. A false match costs nothing but compiling the module apart, so no tree is
 * made.
 */
export function* keepDeprecationsQuiet(module: Module): Requests {
  if (!module.owner.installed || module.source.format !== "commonjs") return;
  const mayBeWarned =
    (module.mentions("Buffer(") && module.mentions(CALLS_BUFFER)) ||
    (module.loadsBuiltin("url") && module.mentions(MAY_PARSE_URL)) ||
    module.loadsBuiltin("punycode");
  if (mayBeWarned) yield { kind: "name-in-stack", module };
}
