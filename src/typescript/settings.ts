// What a tsconfig.json means for the output. Where it compiles to CommonJS, that is what the
// project's tsc makes of it, and elsewhere what tsx does.
import type { TsConfigJson } from "get-tsconfig";
import type { SourceType } from "../model/script.js";

/** The compiler options that change what a file compiles to, with their defaults filled in. */
export interface EmitSettings {
  useDefineForClassFields: boolean;
  experimentalDecorators: boolean;
  emitDecoratorMetadata: boolean;
  verbatimModuleSyntax: boolean;
  strictNullChecks: boolean;
  alwaysStrict: boolean;
  esModuleInterop: boolean;
  jsx: "react" | "react-jsx";
  jsxFactory?: string;
  jsxFragmentFactory?: string;
  jsxImportSource?: string;
  /**
   * How tsc makes CommonJS: "commonjs" turns `import()` into `require`, and "node" leaves it.
   * Nothing where the tsconfig asks for none. Imports then run before the rest of their module.
   */
  tscFormat: "commonjs" | "node" | undefined;
}

const BUILT_IN_MAJOR = 5;

/** `installed` is the major version of the project's own TypeScript, if it has one. */
export function emitSettings(
  options: TsConfigJson.CompilerOptions = {},
  installed?: number,
): EmitSettings {
  const hasOldDefaults = (installed ?? BUILT_IN_MAJOR) < 6;
  const tscFormat = tscFormatOf(options, installed);
  const defaultTarget = tscFormat === "commonjs" && hasOldDefaults ? "es5" : "esnext";
  const isOldTarget = /^es(?:[356]|201\d|202[01])$/i.test(options.target ?? defaultTarget);
  const strict = options.strict ?? !hasOldDefaults;
  // Without a "module", the check lets a program import CommonJS by default, so that must work.
  const lacksInterop = tscFormat === "commonjs" && hasOldDefaults && options.module !== undefined;
  const isAutomatic =
    /^react-jsx/i.test(options.jsx ?? "") || options.jsxImportSource !== undefined;
  const experimentalDecorators = options.experimentalDecorators ?? false;
  return {
    useDefineForClassFields: options.useDefineForClassFields ?? !isOldTarget,
    experimentalDecorators,
    emitDecoratorMetadata: experimentalDecorators && (options.emitDecoratorMetadata ?? false),
    verbatimModuleSyntax: options.verbatimModuleSyntax ?? false,
    strictNullChecks: options.strictNullChecks ?? strict,
    alwaysStrict: options.alwaysStrict ?? (tscFormat && !hasOldDefaults ? true : !!options.strict),
    esModuleInterop: !tscFormat || (options.esModuleInterop ?? !lacksInterop),
    // The development runtime would put the build's paths into the output.
    jsx: isAutomatic ? "react-jsx" : "react",
    ...(isAutomatic
      ? { jsxImportSource: options.jsxImportSource }
      : { jsxFactory: options.jsxFactory, jsxFragmentFactory: options.jsxFragmentFactory }),
    tscFormat,
  };
}

function tscFormatOf(
  { module, target = "es5" }: TsConfigJson.CompilerOptions,
  installed: number | undefined,
): EmitSettings["tscFormat"] {
  if (module === undefined) {
    const defaultsToCommonJs = installed !== undefined && installed < 6 && /^es[35]$/i.test(target);
    return defaultsToCommonJs ? "commonjs" : undefined;
  }
  if (/^node/i.test(module)) return "node";
  return module.toLowerCase() === "commonjs" ? "commonjs" : undefined;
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
  const { tscFormat, ...options } = settings;
  // "node16" compiles to CommonJS and still leaves `import()` alone.
  const commonJs = tscFormat === "commonjs" ? "commonjs" : "node16";
  return {
    ...options,
    target: "es2022",
    module: sourceType === "module" ? "preserve" : commonJs,
    ...(sourceType === "commonjs" && { moduleDetection: tscFormat === "node" ? "force" : "auto" }),
    newLine: "lf",
    sourceMap: withMap,
  };
}
