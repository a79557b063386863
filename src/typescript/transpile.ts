import path from "node:path";
import type * as TypeScript from "typescript";
import { withoutEmittedMapComment } from "../edit/script.js";
import type { BuildOptions } from "../model/options.js";
import type { Script } from "../model/script.js";
import { type Loader, loadWithPeers, runLoader } from "../util/loader-host.js";
import { memoize } from "../util/memoize.js";
import { hoistConstEnums, hoistImports } from "./hoist.js";
import { withOxc } from "./oxc.js";
import type { TranspileRequest } from "./protocol.js";
import { compilerOptionsFor } from "./settings.js";
import { sharingProgram } from "./shared-program.js";

/** Complaints about combinations of options, which the type check makes where they matter. */
const NOT_SYNTAX = [5052, 5053, 5089, 5095, 5109, 5110];

let loaded: typeof TypeScript | undefined;

/** The built-in TypeScript, whose `transpileModule` works over one Program. */
function typescript(): typeof TypeScript {
  if (loaded) return loaded;
  const ts: typeof TypeScript = require("typescript");
  return (loaded = Object.create(ts, { transpileModule: { value: sharingProgram(ts) } }));
}

function optionsFor({ settings, sourceType, withMap }: TranspileRequest): object {
  return { ...compilerOptionsFor(settings, sourceType, withMap), allowJs: true };
}

function transformersFor({
  settings,
  sourceType,
}: TranspileRequest): TypeScript.CustomTransformers {
  const hoists = sourceType === "commonjs" && !settings.tscFormat;
  const ts = typescript();
  return { before: [hoistConstEnums(ts), ...(hoists ? [hoistImports(ts)] : [])] };
}

/** ts-loader keeps its instances by webpack compiler, and looks among that one's plugins. */
const compilerHandle = { options: { plugins: [] } };
let tsLoader: Loader | undefined;

function withTsLoader(request: TranspileRequest): Script {
  const { file, source, settings } = request;
  const compilerOptions = optionsFor(request);
  const options = {
    transpileOnly: true,
    silent: true,
    colors: false,
    instance: JSON.stringify([compilerOptions, settings.tscFormat]),
    // A config without options, so that ts-loader neither finds the project's nor lists its files.
    configFile: path.join(__dirname, "isolated.json"),
    compilerOptions,
    ignoreDiagnostics: NOT_SYNTAX,
    getCustomTransformers: () => transformersFor(request),
  };
  const problems: Error[] = [];
  const context = {
    resourcePath: file,
    remainingRequest: "source",
    _compiler: compilerHandle,
    _module: { addError: (problem: Error) => problems.push(problem) },
  };
  tsLoader ??= loadWithPeers(require.resolve("ts-loader"), {
    typescript: typescript(),
    webpack: require("webpack"),
  });
  let script: Script | undefined;
  runLoader(tsLoader, context, options, source, (problem, code = "", map) => {
    if (problem) problems.push(problem);
    script = { code, map: map ? JSON.stringify(map) : undefined };
  });
  if (problems.length || !script) throw problems[0] ?? new Error("ts-loader gave no result");
  return script;
}

/** The same settings give the same object, and so the same Program. */
const parsedOptions = memoize(
  (json: string) => typescript().convertCompilerOptionsFromJson(JSON.parse(json), "").options,
);

/** What ts-loader gives, without the time that webpack takes to load. */
function withTypeScript(request: TranspileRequest): Script {
  const { file, source } = request;
  const ts = typescript();
  const { outputText, sourceMapText, diagnostics } = ts.transpileModule(source, {
    fileName: path.basename(file),
    compilerOptions: parsedOptions(JSON.stringify(optionsFor(request))),
    transformers: transformersFor(request),
    reportDiagnostics: true,
  });
  const problem = diagnostics?.find((diagnostic) => diagnostic.file);
  if (problem) throw new Error(ts.flattenDiagnosticMessageText(problem.messageText, "\n"));
  return { code: withoutEmittedMapComment(outputText), map: sourceMapText };
}

/** Compiles one file on its own. Throws the compiler's error on bad syntax. */
export function transpile(engine: BuildOptions["engine"], request: TranspileRequest): Script {
  if (engine === "webpack") return withTsLoader(request);
  return withOxc(request) ?? withTypeScript(request);
}
