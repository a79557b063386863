import path from "node:path";
import type { TsConfigJson } from "get-tsconfig";
import type { BuildOptions } from "../model/options.js";
import type { Script, SourceType } from "../model/script.js";
import { languageOf, tryParse } from "../parse/parse.js";
import { walk } from "../parse/walk.js";
import { type Loader, loadWithPeers, runLoader } from "../util/loader-host.js";
import { hoistImports } from "./hoist.js";

export interface TranspileRequest {
  file: string;
  source: string;
  sourceType: SourceType;
  settings: EmitSettings;
  withMap: boolean;
}

/** The compiler options that change what a file compiles to. */
export interface EmitSettings {
  useDefineForClassFields: boolean;
  experimentalDecorators: boolean;
  emitDecoratorMetadata: boolean;
  verbatimModuleSyntax: boolean;
  strictNullChecks: boolean;
  jsx: "react" | "react-jsx" | "react-jsxdev";
  jsxFactory?: string;
  jsxFragmentFactory?: string;
  jsxImportSource?: string;
}

export function emitSettings(options: TsConfigJson.CompilerOptions = {}): EmitSettings {
  const isOldTarget = /^es(?:[356]|201\d|202[01])$/i.test(options.target ?? "");
  const isAutomatic =
    /^react-jsx/i.test(options.jsx ?? "") || options.jsxImportSource !== undefined;
  const experimentalDecorators = options.experimentalDecorators ?? false;
  return {
    useDefineForClassFields: options.useDefineForClassFields ?? !isOldTarget,
    experimentalDecorators,
    emitDecoratorMetadata: experimentalDecorators && (options.emitDecoratorMetadata ?? false),
    verbatimModuleSyntax: options.verbatimModuleSyntax ?? false,
    strictNullChecks: options.strictNullChecks ?? options.strict ?? false,
    // The development runtime would put the build's paths into the output.
    jsx: isAutomatic ? "react-jsx" : "react",
    ...(isAutomatic
      ? { jsxImportSource: options.jsxImportSource }
      : { jsxFactory: options.jsxFactory, jsxFragmentFactory: options.jsxFragmentFactory }),
  };
}

/**
 * Options for TypeScript's own emit. ES2022 is the newest syntax that Node 20 runs: decorators and
 * `using` are lowered.
 */
export function compilerOptionsFor(
  settings: EmitSettings,
  sourceType: SourceType,
  withMap: boolean,
): Record<string, unknown> {
  // "node16" compiles to CommonJS and still leaves `import()` alone.
  return {
    ...settings,
    target: "es2022",
    module: sourceType === "module" ? "preserve" : "node16",
    esModuleInterop: true,
    alwaysStrict: true,
    allowJs: true,
    newLine: "lf",
    sourceMap: withMap,
  };
}

/** ts-loader keeps its instances by webpack compiler, and looks among that one's plugins. */
const compilerHandle = { options: { plugins: [] } };
let tsLoader: Loader | undefined;

function withTsLoader({ file, source, sourceType, settings, withMap }: TranspileRequest): Script {
  const compilerOptions = compilerOptionsFor(settings, sourceType, withMap);
  const options = {
    transpileOnly: true,
    silent: true,
    colors: false,
    instance: JSON.stringify(compilerOptions),
    // A config without options, so that ts-loader neither finds the project's nor lists its files.
    configFile: path.join(__dirname, "isolated.json"),
    compilerOptions,
    ignoreDiagnostics: NOT_SYNTAX,
    getCustomTransformers: () => ({ before: [hoistImports(require("typescript"))] }),
  };
  const problems: Error[] = [];
  const context = {
    resourcePath: file,
    remainingRequest: "source",
    _compiler: compilerHandle,
    _module: { addError: (problem: Error) => problems.push(problem) },
  };
  tsLoader ??= loadWithPeers(require.resolve("ts-loader"), {
    typescript: require("typescript"),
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

/** Complaints about combinations of options, which the type check makes where they matter. */
const NOT_SYNTAX = [5052, 5053, 5089, 5095, 5109, 5110];

function withSwc({ file, source, sourceType, settings, withMap }: TranspileRequest): Script {
  const { transformSync } = (require("@rspack/core") as typeof import("@rspack/core")).rspack
    .experiments.swc;
  const { code, map } = transformSync(source, {
    filename: "source",
    swcrc: false,
    configFile: false,
    sourceMaps: withMap,
    inputSourceMap: false,
    isModule: true,
    module:
      sourceType === "module"
        ? { type: "nodenext" }
        : {
            type: "commonjs",
            allowTopLevelThis: true,
            ignoreDynamic: true,
            preserveImportMeta: true,
            exportInteropAnnotation: true,
          },
    jsc: {
      target: "es2022",
      parser: { syntax: "typescript", tsx: file.endsWith("x"), decorators: true },
      keepClassNames: true,
      transform: {
        useDefineForClassFields: settings.useDefineForClassFields,
        verbatimModuleSyntax: settings.verbatimModuleSyntax,
        ...(settings.experimentalDecorators
          ? { legacyDecorator: true, decoratorMetadata: settings.emitDecoratorMetadata }
          : { decoratorVersion: "2023-11" }),
        react:
          settings.jsx === "react"
            ? {
                runtime: "classic",
                pragma: settings.jsxFactory,
                pragmaFrag: settings.jsxFragmentFactory,
                throwIfNamespace: false,
              }
            : {
                runtime: "automatic",
                importSource: settings.jsxImportSource,
                throwIfNamespace: false,
              },
      },
    },
  } as Parameters<typeof transformSync>[1]);
  return { code, map };
}

/**
 * Without `strictNullChecks` the metadata of `string | null` is `String`, where SWC always gives
 * `Object`.
 */
function hasLooseMetadata({ file, source, settings }: TranspileRequest): boolean {
  if (!settings.emitDecoratorMetadata || settings.strictNullChecks || !source.includes("@"))
    return false;
  const { program, errors } = tryParse(source, { sourceType: "module", lang: languageOf(file) });
  let [hasDecorator, hasNullableType] = [false, false];
  walk(program, (node) => {
    hasDecorator ||= node.type === "Decorator";
    if (node.type === "TSUnionType")
      hasNullableType ||= node.types.some(
        ({ type }) => type === "TSNullKeyword" || type === "TSUndefinedKeyword",
      );
  });
  // What does not parse is left to TypeScript too.
  return errors.length > 0 || (hasDecorator && hasNullableType);
}

/** Compiles one file on its own. Throws the compiler's error on bad syntax. */
export function transpile(engine: BuildOptions["engine"], request: TranspileRequest): Script {
  if (engine !== "rspack" || hasLooseMetadata(request)) return withTsLoader(request);
  try {
    return withSwc(request);
  } catch {
    // TypeScript accepts a little more, such as `return` at top level, and has the last word on
    // both engines.
    return withTsLoader(request);
  }
}
