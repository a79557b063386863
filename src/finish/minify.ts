import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import type { BuildOptions } from "../options/types.js";
import { derive, type Script } from "./script.js";

const GAP = String.raw`(?:\s|\(|/\*[^*]*\*/)*`;
const ANONYMOUS = String.raw`class\s*(?:\{|extends\b)|(?:async\s*)?(?:function\s*\*?\s*\(|(?:[\w$]+|\((?:[^()]|\([^()]*\)){0,400}\))\s*=>)`;
const TAKES_NAME = new RegExp(
  String.raw`(?<![\w$.])([A-Za-z_$][\w$]*)\s*(?:\?\?|\|\||&&)?=${GAP}(?:${ANONYMOUS})`,
  "g",
);

/** An anonymous function or class takes the name of the variable that it is put into, so such variables keep theirs. */
function namingVariables(code: string): string[] {
  return [...new Set(Array.from(code.matchAll(TAKES_NAME), (match) => match[1]))];
}

async function withTerser({ code, map }: Script, isModule: boolean): Promise<Script> {
  const terser = require("terser") as typeof import("terser");
  const mangle = { reserved: namingVariables(code), toplevel: isModule };
  const result = await terser.minify(code, {
    compress: false,
    mangle,
    keep_classnames: true,
    keep_fnames: true,
    sourceMap: Boolean(map),
    format: { comments: /^!|@license|@preserve/, ascii_only: true },
  });
  return { code: result.code ?? "", map: result.map as string | undefined };
}

async function withOxc({ code, map }: Script, isModule: boolean): Promise<Script> {
  const oxc = require("oxc-minify") as typeof import("oxc-minify");
  const codegen = { removeWhitespace: true, asciiOnly: true, legalComments: "inline" } as const;
  const mangle = { toplevel: isModule, keepNames: true };
  const result = await oxc.minify(isModule ? "source.mjs" : "source.cjs", code, {
    module: isModule,
    compress: false,
    mangle,
    codegen,
    sourcemap: Boolean(map),
  });
  if (result.errors.length) throw new Error(result.errors[0].message);
  return { code: result.code, map: result.map && JSON.stringify(result.map) };
}

/** Shortens names and drops white space. Expressions are not rewritten: that gains little, and is where minifiers change behaviour. */
export async function minify({ engine }: BuildOptions, script: Script, isModule: boolean): Promise<Script> {
  try {
    return derive(script, await (engine === "rspack" ? withOxc : withTerser)(script, isModule));
  } catch (thrown) {
    throw new BuildError(errors.tool(engine === "rspack" ? "oxc-minify" : "terser", (thrown as Error).message));
  }
}
