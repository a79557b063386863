// oxc rewrites statements and expressions for both engines. terser's own compressor takes several
// times as long as all the rest of a build.
import type { MinifyOptions } from "oxc-minify";
import type { Script } from "../model/script.js";
import {
  BUILT_INS,
  DECLARATIONS,
  hasNestedTooDeeply,
  misleadsCompressor,
} from "./compress-hazards.js";

/** The newest syntax that a rewritten expression may use. Nothing where none is rewritten. */
export type Syntax = "es2015" | "es2022" | undefined;

export interface OxcSettings {
  isModule: boolean;
  syntax: Syntax;
  /** Where names are shortened too: those that are neither shortened nor given to others. */
  reserved?: string[];
}

/** Wrappers are minified apart only where there is no `--target`. */
export const FOR_WRAPPERS: OxcSettings = { isModule: false, syntax: "es2022" };

/** To `require` an ES module again costs as much as to minify a small one. */
let oxc: typeof import("oxc-minify") | undefined;

export async function minifyWithOxc({ code, map }: Script, settings: OxcSettings): Promise<Script> {
  oxc ??= require("oxc-minify") as typeof import("oxc-minify");
  const { isModule } = settings;
  const syntax =
    settings.syntax && !misleadsCompressor(code, isModule) ? settings.syntax : undefined;
  const last = syntax && DECLARATIONS[isModule ? "module" : "commonjs"];
  // Only in an ES module would the names at the top level be shortened.
  const declared = isModule ? BUILT_INS : [];
  const reserved = settings.reserved && [...settings.reserved, ...declared];
  const name = isModule ? "source.mjs" : "source.cjs";
  const options = { ...optionsFor({ isModule, syntax, reserved }), sourcemap: Boolean(map) };
  const result = await oxc.minify(name, code + (last?.text ?? ""), options);
  if (result.errors.length) throw new Error(result.errors[0].message);
  if (syntax && hasNestedTooDeeply(code, result.code))
    return minifyWithOxc({ code, map }, { ...settings, syntax: undefined });
  return {
    code: last ? result.code.slice(0, result.code.lastIndexOf(last.firstWord)) : result.code,
    map: result.map && JSON.stringify(result.map),
  };
}

function optionsFor({ isModule, syntax, reserved }: OxcSettings): MinifyOptions {
  return {
    module: isModule,
    compress: syntax !== undefined && {
      target: syntax,
      keepNames: { function: true, class: true },
      dropDebugger: false,
      // More rounds save a byte in a thousand.
      maxIterations: 1,
      // Linking has judged the `#__PURE__` marks already.
      treeshake: { annotations: false },
    },
    mangle: reserved !== undefined && {
      toplevel: isModule,
      keepNames: true,
      reserved,
    },
    codegen: { removeWhitespace: true, legalComments: "inline" },
  };
}
