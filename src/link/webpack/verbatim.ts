// webpack copies most pieces as they are, and only such a one can be replaced after an edit. It
// rewrites a few forms, such as `{ imported }` and a top-level `this`, so it is asked each time.
import type { RenderedPiece } from "../stored-piece.js";
import type { Engine } from "./job.js";

/** webpack's comment above each hoisted module. */
export const HEADING = /^;\/\/ (?:CONCATENATED MODULE: )?(?:nodecc:|\.\/)(\w+\.mjs)$/gm;

/**
 * The piece after the heading that ends at a position, if it is unchanged. The line of the `export`
 * statement goes with it, since webpack leaves a semicolon there after some statements.
 */
export function copyAfterHeading(linked: string, at: number, piece: string): string | undefined {
  return [`${piece}\n`, `${piece}\n;`].find((copy) => linked.startsWith(`\n${copy}\n`, at));
}

/** The same for a piece that webpack hoists with only a module that declares its imports. */
export async function copyByWebpack(
  { code, imports }: RenderedPiece,
  webpack: Engine,
): Promise<string | undefined> {
  if (code.search(HEADING) >= 0) return undefined;
  const names = `{ ${imports.join(", ")} }`;
  const declarations = imports.map((name) => `let ${name};`).join("");
  const modules = new Map([
    ["root.mjs", { code: 'import "./others.mjs";import "./piece.mjs";' }],
    ["others.mjs", { code: `${declarations}export ${names};` }],
    ["piece.mjs", { code: `${code}\nexport {};import ${names} from "./others.mjs";` }],
  ]);
  const settings = { entry: "root.mjs", withMap: false, generators: {}, pause: "", eagerMark: "" };
  const { script, failures } = await webpack({ modules, settings });
  const heading = [...script.code.matchAll(HEADING)].find(([, name]) => name === "piece.mjs");
  if (failures.length || !heading) return undefined;
  return copyAfterHeading(script.code, heading.index + heading[0].length, code);
}
