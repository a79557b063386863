import path from "node:path";
import type { Configuration } from "webpack";
import { recountLines } from "../../edit/line-ends.js";
import { type LinkJob, VIRTUAL_ROOT, virtualNameIn } from "./job.js";

/** Each part owns its top-level keys. */
type ConfigPart = Record<string, unknown>;

/**
 * "none" sets no NODE_ENV and no optimisation behind our back. The configuration is ours, so
 * checking it against the schema on every build would only cost time.
 */
function basics({ settings }: LinkJob): ConfigPart {
  return {
    mode: "none",
    context: VIRTUAL_ROOT,
    entry: `./${settings.entry}`,
    target: "node20",
    node: false,
    cache: false,
    performance: false,
    validate: false,
    externalsPresets: { node: false },
    infrastructureLogging: { level: "none" },
  };
}

/** Each of these would load code for modules that never reach webpack. */
function javaScriptOnly(): ConfigPart {
  return {
    amd: false,
    experiments: {
      css: false,
      html: false,
      typescript: false,
      asyncWebAssembly: false,
      backCompat: false,
    },
  };
}

/** A chunk that failed to link throws the same error on every later import, as in Node. */
function oneScript({ settings }: LinkJob): ConfigPart {
  const devtoolModuleFilenameTemplate = ({ resourcePath }: { resourcePath: string }): string =>
    virtualNameIn(resourcePath) ?? "";
  return {
    output: {
      path: VIRTUAL_ROOT,
      filename: "bundle.js",
      iife: !settings.entry.endsWith(".mjs"),
      environment: {
        // So that `--target` finds nothing to lower in webpack's own code.
        optionalChaining: false,
        logicalAssignment: false,
        spread: false,
        // A module's function then stands in parentheses. V8 would skim all of a method first.
        methodShorthand: false,
      },
      pathinfo: false,
      compareBeforeEmit: false,
      strictModuleErrorHandling: true,
      devtoolModuleFilenameTemplate,
    },
  };
}

/** Specifiers are exact names, so there is nothing to search. */
function noResolving(): ConfigPart {
  return {
    resolve: {
      symlinks: false,
      descriptionFiles: [],
      exportsFields: [],
      importsFields: [],
      aliasFields: [],
    },
  };
}

/** An import that webpack cannot find is a fault of ours, and must not reach the output. */
function readModules({ modules, settings: { withMap } }: LinkJob): ConfigPart {
  const mapOf = (file: string): string | undefined => {
    const script = modules.get(virtualNameIn(file) ?? "");
    return script?.map && recountLines(script.map, "feeds", script.code);
  };
  const rules = withMap ? [{ test: /\.m?js$/, loader: "nodecc-map", options: { mapOf } }] : [];
  return {
    module: { noParse: /\.js$/, parser: { javascript: { exportsPresence: "error" } }, rules },
    resolveLoader: {
      alias: { "nodecc-map": path.join(__dirname, "map-loader.js").replace(/[?#]/g, "\0$&") },
    },
    devtool: withMap ? "hidden-nosources-source-map" : false,
  };
}

/** Dead code is gone already. Inlining would change when a constant can be read. */
function hoistOnly({ settings }: LinkJob): ConfigPart {
  return {
    optimization: {
      providedExports: true,
      concatenateModules: true,
      usedExports: true,
      innerGraph: false,
      sideEffects: false,
      // A hashed id covers the map loader's path, and so would depend on where nodecc is installed.
      moduleIds: settings.withMap ? "named" : "deterministic",
      emitOnErrors: true,
      inlineExports: false,
      mangleExports: false,
      minimize: false,
      nodeEnv: false,
      splitChunks: false,
    },
  };
}

export function configFor(job: LinkJob): Configuration {
  const parts = [basics, javaScriptOnly, oneScript, noResolving, readModules, hoistOnly];
  return Object.assign({}, ...parts.map((part) => part(job)));
}
