// What is left for the whole bundle once its modules are lowered: ES2015 itself, which esbuild
// cannot lower, and the async functions that linking makes for top-level `await`. TypeScript does
// both, and unlike esbuild leaves the names that linking has settled.
import type * as TypeScript from "typescript";
import { derive, withoutEmittedMapComment } from "../edit/script.js";
import type { Script } from "../model/script.js";
import { findSyntaxProblem } from "../parse/parse.js";
import { es5Transformers } from "./es5.js";
import { failure, yearOf } from "./lower.js";

type Edition = "ES5" | "ES2015" | "ES2017";

/** These only decide whether TypeScript is asked. */
const MAY_HAVE_ASYNC = /\basync\s*[\w$(*]/;
const MAY_HAVE_ASYNC_GENERATOR = /\basync\s*(?:function\s*)?\*|\bfor\s+await\b/;

/** Nothing for a target that has async generators, which is the newest syntax that linking makes. */
function editionOf(target: string): Edition | undefined {
  const node = target.startsWith("node") ? Number.parseInt(target.slice(4)) : Infinity;
  const year = yearOf(target) ?? Infinity;
  if (target === "es5" || node < 6) return "ES5";
  if (year < 2017) return "ES2015";
  return year < 2018 || node < 10 ? "ES2017" : undefined;
}

/** Node 8 has no `Symbol.asyncIterator`. esbuild's helpers agree on this stand-in. */
function withoutAsyncIteratorSymbol(
  ts: typeof TypeScript,
): TypeScript.TransformerFactory<TypeScript.SourceFile> {
  const symbol = '(Symbol.asyncIterator || Symbol.for("Symbol.asyncIterator"))';
  return () => (file) => {
    for (const helper of ts.getEmitHelpers(file)?.slice() ?? []) {
      if (helper.scoped || !helper.text.includes("Symbol.asyncIterator")) continue;
      const text = helper.text.replaceAll(/Symbol\.asyncIterator(?! is)/g, symbol);
      ts.removeEmitHelper(file, helper);
      ts.addEmitHelper(file, { ...helper, text });
    }
    return file;
  };
}

export function lowerRest(script: Script, target: string, isModule: boolean): Script {
  const edition = editionOf(target);
  const lacking = edition === "ES2015" ? MAY_HAVE_ASYNC : MAY_HAVE_ASYNC_GENERATOR;
  if (!edition || (edition !== "ES5" && !lacking.test(script.code))) return script;
  const ts = require("typescript") as typeof TypeScript;
  const { before = [], after = [] } = edition === "ES5" ? es5Transformers(ts) : {};
  let lowered: TypeScript.TranspileOutput;
  try {
    lowered = ts.transpileModule(script.code, {
      fileName: "source.js",
      transformers: { before, after: [...after, withoutAsyncIteratorSymbol(ts)] },
      compilerOptions: {
        target: ts.ScriptTarget[edition],
        module: ts.ModuleKind.Preserve,
        allowJs: true,
        downlevelIteration: true,
        // It keeps the methods of a class from being enumerable.
        useDefineForClassFields: true,
        newLine: ts.NewLineKind.LineFeed,
        sourceMap: Boolean(script.map),
      },
    });
  } catch (thrown) {
    throw failure(target, "the bundle", (thrown as Error).message.trim().split("\n")[0]);
  }
  const code = withoutEmittedMapComment(lowered.outputText);
  // TypeScript moves the body of some loops into a function, even if it waits at top level.
  const problem = isModule && findSyntaxProblem(code, "module");
  if (problem) throw failure(target, "the bundle", problem.message);
  return derive(script, { code, map: lowered.sourceMapText });
}
