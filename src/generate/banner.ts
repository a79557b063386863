// What stands at the top of an entry's script: a shebang, and then the user's banner.
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { withoutShebang } from "../graph/reading.js";
import { parseModule } from "../parse/module-record.js";
import { findSyntaxProblem, parse } from "../parse/parse.js";
import { compilesAsCommonJs } from "../parse/syntax-worker.js";
import { topLevelOf } from "../parse/top-level.js";

export interface Header {
  /** Whole lines. */
  text: string;
  /** What it declares in an ES module, whose top level it shares with the program. */
  names: string[];
}

/** A banner's own shebang replaces the entry's, as projects that come from esbuild expect. */
export function headerOf(shebang: string, banner: string | undefined, isEsm: boolean): Header {
  if (!banner) return { text: shebang, names: [] };
  const lines = `${banner.replace(/\r\n?/g, "\n").trim()}\n`;
  const code = withoutShebang(lines);
  checkBanner(code, isEsm);
  const hasCode = parse(code, { sourceType: isEsm ? "module" : "commonjs" }).program.body.length;
  // A parenthesis at the start of the script would call the banner's last expression.
  const end = hasCode ? ";\n" : "";
  return {
    text: (lines.startsWith("#!") ? "" : shebang) + lines + end,
    names: isEsm ? declaredNames(code) : [],
  };
}

function checkBanner(code: string, isEsm: boolean): void {
  const problem = findSyntaxProblem(code, isEsm ? "module" : "commonjs");
  if (!problem && (isEsm || compilesAsCommonJs(code))) return;
  const cause = problem?.message ?? "it has syntax of ES modules, or declares a name of Node's";
  throw new BuildError(errors.badBanner(isEsm ? "an ES module" : "CommonJS", cause));
}

function declaredNames(code: string): string[] {
  const { statements, imports } = topLevelOf(code, parseModule(code));
  const declared = statements.flatMap(({ parts }) => parts.flatMap(({ declares }) => declares));
  return [...declared, ...imports.map(({ local }) => local)];
}
