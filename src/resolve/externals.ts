import type { ExternalRule } from "../model/options.js";

/**
 * Returns a function that gives the name to ask Node for, or nothing when the specifier is not
 * external.
 */
export function externalMatcher(
  rules: readonly ExternalRule[],
): (specifier: string) => string | undefined {
  const compiled = rules.map(({ pattern, flags, rename }) => ({
    pattern: new RegExp(pattern, flags),
    rename,
  }));
  return (specifier) => {
    for (const { pattern, rename } of compiled) {
      const match = pattern.exec(specifier);
      if (match)
        return (
          rename?.replace(/\$(\$|\d)/g, (_, group: string) =>
            group === "$" ? "$" : (match[Number(group)] ?? ""),
          ) ?? specifier
        );
    }
    return undefined;
  };
}
