import type { ExternalRule, Options } from "../model/options.js";
import { escapeRegExp } from "../util/text.js";
import { refuseOption } from "./refuse.js";

function ruleFor(name: string | RegExp, rename?: string): ExternalRule {
  if (name instanceof RegExp)
    return { pattern: name.source, flags: name.flags.replace(/[gy]/g, ""), rename };
  if (/^\/.+\/$/.test(name)) {
    try {
      return ruleFor(new RegExp(name.slice(1, -1)), rename);
    } catch (thrown) {
      refuseOption(
        `the external ${name} is not a regular expression: ${(thrown as Error).message}`,
      );
    }
  }
  const parts = name.split("*");
  const pattern = `^${parts.map(escapeRegExp).join("(.*)")}(/.*)?$`;
  // Each `*` in the new name takes what the next one in the old name matched, and the last group is
  // the subpath.
  let group = 0;
  const stem = rename?.replaceAll("$", "$$$$").replaceAll("*", () => `$${++group}`);
  return { pattern, rename: stem === undefined ? undefined : `${stem}$${parts.length}` };
}

export function externalRules(externals: Options["externals"] = []): ExternalRule[] {
  return Array.isArray(externals)
    ? externals.map((name) => ruleFor(name))
    : Object.entries(externals).map(([name, rename]) => ruleFor(name, rename));
}
