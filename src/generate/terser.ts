import { parentPort, workerData } from "node:worker_threads";
import type { Node } from "oxc-parser";
import type { Script } from "../model/script.js";
import { isAnonymous } from "../parse/nodes.js";
import { parse } from "../parse/parse.js";
import { walk } from "../parse/walk.js";

export const TERSER_WORKER = "nodecc terser";

/**
 * An anonymous function or class takes the name of the variable that it is put into, so such
 * variables keep theirs.
 */
function namingVariables(code: string, isModule: boolean): string[] {
  const names = new Set<string>();
  const note = (target: Node, value: Node | null): void => {
    if (target.type === "Identifier" && value && isAnonymous(value)) names.add(target.name);
  };
  walk(
    parse(code, { sourceType: isModule ? "module" : "commonjs", needsTree: true }).program,
    (node) => {
      if (node.type === "VariableDeclarator") note(node.id, node.init);
      else if (node.type === "AssignmentExpression" || node.type === "AssignmentPattern")
        note(node.left, node.right);
    },
  );
  return [...names];
}

const LETTERS = "etnrisoaclupdfhmgyvbwkxjqzETNRISOACLUPDFHMGYVBWKXJQZ$_";

/** A fixed order. terser would else print the whole script once more, to count its letters. */
function shortName(n: number): string {
  const rest = Math.floor(n / LETTERS.length);
  return LETTERS[n % LETTERS.length] + (rest ? shortName(rest - 1) : "");
}

export interface Minified extends Script {
  /** The names that the code uses without declaring them. */
  freeNames: string[];
}

/** `reserved` names are neither shortened nor given to other variables. */
export async function runTerser(
  { code, map }: Script,
  isModule: boolean,
  reserved: string[] = [],
): Promise<Minified> {
  const terser = require("terser") as typeof import("terser");
  const format = { comments: /^!|@license|@preserve/, ast: true };
  const result: import("terser").MinifyOutput & { ast?: { globals: Map<string, unknown> } } =
    await terser.minify(code, {
      module: isModule,
      compress: false,
      mangle: {
        reserved: [...reserved, ...namingVariables(code, isModule)],
        toplevel: isModule,
        nth_identifier: { get: shortName },
      },
      keep_classnames: true,
      keep_fnames: true,
      sourceMap: Boolean(map),
      format,
    });
  return {
    code: result.code ?? "",
    map: result.map as string | undefined,
    freeNames: [...result.ast!.globals.keys()],
  };
}

export async function runTerserOnEach(scripts: string[]): Promise<Minified[]> {
  const results: Minified[] = [];
  for (const code of scripts) results.push(await runTerser({ code }, false));
  return results;
}

if (workerData === TERSER_WORKER) {
  parentPort?.on("message", async (scripts: string[]) =>
    parentPort?.postMessage(await runTerserOnEach(scripts)),
  );
}
