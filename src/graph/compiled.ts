// The way from a file's own text to JavaScript, and back from a place in that.
import { errors } from "../diagnostics/catalogue.js";
import { locationAt, offsetAt, type SourceLocation } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import { derive } from "../edit/script.js";
import type { Script, SourceType } from "../model/script.js";
import { mayImportData } from "../parse/data-imports.js";
import type { Range } from "../parse/module-info.js";
import { findSyntaxProblem, languageOf } from "../parse/parse.js";
import type { Tsconfig } from "../resolve/tsconfig.js";
import { withTypedSpecifiers } from "../transform/data-imports.js";
import { guardMetadata } from "../typescript/metadata.js";
import { projectSettings } from "../typescript/project-compiler.js";
import type { TranspileRequest } from "../typescript/protocol.js";
import type { EmitSettings } from "../typescript/settings.js";
import { transpile } from "../typescript/transpile.js";
import { declaredWrapperNames, renameVariables } from "../typescript/wrapper-names.js";
import { needsCompiling } from "../util/file-types.js";
import type { BuildContext } from "./context.js";
import type { Source } from "./module.js";

/** A miss or a false alarm costs only time. */
const STARTS_WITH_DECORATOR = /^[ \t]*(?:export )?@[\w$]/m;

/** The check is about to compile this file, so all that the build did until then would be lost. */
export class NeedsTypes extends Error {}

export function stopIfNeedsTypes(context: BuildContext, file: string, text: string): void {
  if (!context.expectsTypes || !settingsOf(context, file).emitDecoratorMetadata) return;
  if (STARTS_WITH_DECORATOR.test(text)) throw new NeedsTypes(`${file} has decorators`);
}

const settingsByConfig = new WeakMap<Tsconfig, EmitSettings>();

export function settingsOf({ tsconfigs, fs, resolver }: BuildContext, file: string): EmitSettings {
  const config = tsconfigs.of(file);
  const known = config && settingsByConfig.get(config);
  const settings = known ?? projectSettings(config, fs, resolver.pnp);
  if (config) settingsByConfig.set(config, settings);
  return settings;
}

/** Under "module": "node16" and its successors, tsc leaves it to Node how the two formats meet. */
export const followsNode = (context: BuildContext, file: string): boolean =>
  needsCompiling(file) && settingsOf(context, file).tscFormat === "node";

export function compile(
  context: BuildContext,
  file: string,
  text: string,
  sourceType: SourceType,
  withMap: boolean,
): Script {
  const settings = settingsOf(context, file);
  const typed = context.compiled[file];
  const taken = sourceType === "commonjs" ? declaredWrapperNames(file, text) : [];
  const alone = (code: string, format: SourceType, given: EmitSettings): Script =>
    compileAlone(context, { file, source: code, sourceType: format, settings: given, withMap });
  const finish = (script: Script): Script =>
    settings.emitDecoratorMetadata ? guardMetadata(script) : script;
  const { loaders } = context.options;
  const marked = (script: Script): Script =>
    mayImportData(text, loaders)
      ? withTypedSpecifiers(script, {
          sourceType,
          lang: typed ? "ts" : languageOf(file),
          loaders,
          withMap,
        })
      : script;
  const fromText = (format: SourceType): Script => {
    const source = marked({ code: text });
    return derive(source, alone(source.code, format, settings));
  };
  if (!typed && !taken.length) return finish(fromText(sourceType));

  const module = typed
    ? marked({ code: typed.code.replace(/^#!/, "//"), map: withMap ? typed.map : undefined })
    : fromText("module");
  if (sourceType === "module") return finish(module);
  const renamed = taken.length ? renameVariables(module, taken, withMap) : module;
  // This is JavaScript by now, whose imports may all be gone.
  const forJavaScript = { ...settings, useDefineForClassFields: true, alwaysStrict: true };
  return finish(derive(renamed, alone(renamed.code, sourceType, forJavaScript)));
}

function compileAlone({ options }: BuildContext, request: TranspileRequest): Script {
  const { file, source: text } = request;
  try {
    return transpile(options.engine, request);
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
  const { script, format } = source;
  const original = source.original.code;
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
