// The way from a file's own text to JavaScript, and back from a place in that.
import { errors } from "../diagnostics/catalogue.js";
import { locationAt, offsetAt, type SourceLocation } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import { derive } from "../edit/script.js";
import type { Script, SourceType } from "../model/script.js";
import type { Range } from "../parse/module-info.js";
import { findSyntaxProblem, languageOf } from "../parse/parse.js";
import { emitSettings, transpile } from "../typescript/transpile.js";
import { declaredWrapperNames, renameVariables } from "../typescript/wrapper-names.js";
import { needsCompiling } from "../util/file-types.js";
import type { BuildContext } from "./context.js";
import type { Source } from "./module.js";

export function compile(
  context: BuildContext,
  file: string,
  text: string,
  sourceType: SourceType,
  withMap: boolean,
): Script {
  const taken = sourceType === "commonjs" ? declaredWrapperNames(file, text) : [];
  if (taken.length) {
    const renamed = renameVariables(
      compile(context, file, text, "module", withMap),
      taken,
      withMap,
    );
    return derive(renamed, compileAlone(context, file, renamed.code, sourceType, withMap));
  }
  const typed = context.compiled[file]?.[sourceType];
  if (typed) return { ...typed, code: typed.code.replace(/^#!/, "//") };
  return compileAlone(context, file, text, sourceType, withMap);
}

function compileAlone(
  context: BuildContext,
  file: string,
  text: string,
  sourceType: SourceType,
  withMap: boolean,
): Script {
  const settings = emitSettings(context.tsconfigs.of(file)?.options);
  try {
    return transpile(context.options.engine, { file, source: text, sourceType, settings, withMap });
  } catch (thrown) {
    const problem = findSyntaxProblem(text, "module", languageOf(file));
    const place = problem
      ? locationAt(file, text, problem.start, problem.end)
      : locationAt(file, text, 0, 0);
    throw new BuildError(
      errors.syntax(
        problem?.message ?? (thrown as Error).message.trim().split("\n").slice(0, 2).join(" "),
        { place },
      ),
    );
  }
}

/** The place in a module's own text that a range of its JavaScript came from. */
export function locationIn(
  context: BuildContext,
  file: string,
  source: Source,
  { start, end }: Range,
): SourceLocation {
  const { script, original, format } = source;
  const map =
    script.map ??
    (needsCompiling(file)
      ? compile(
          context,
          file,
          original.replace(/^#!/, "//"),
          format === "module" ? format : "commonjs",
          true,
        ).map
      : undefined);
  if (!map) return locationAt(file, original, start, end);
  const { TraceMap, originalPositionFor, LEAST_UPPER_BOUND } =
    require("@jridgewell/trace-mapping") as typeof import("@jridgewell/trace-mapping");
  const generated = locationAt(file, script.code, start, end);
  const position = { line: generated.line, column: generated.column - 1 };
  const traced = new TraceMap(map);
  const found = [
    originalPositionFor(traced, position),
    originalPositionFor(traced, { ...position, bias: LEAST_UPPER_BOUND }),
  ].find(({ line }) => line !== null);
  const offset = offsetAt(original, found?.line ?? 1, (found?.column ?? 0) + 1);
  return locationAt(file, original, offset, offset + end - start);
}
