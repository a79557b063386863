import path from "node:path";
import { recountLines } from "../edit/line-ends.js";
import { LINK_MODULE, type LinkJob, START_MODULE, VIRTUAL_ROOT, virtualName } from "./engine.js";

/** Both engines take the same configuration. Each part owns its top-level keys. */
type ConfigPart = Record<string, unknown>;

/** "none" sets no NODE_ENV and no optimisation behind our back. */
function basics({ hoisting }: LinkJob): ConfigPart {
  return {
    mode: "none",
    context: VIRTUAL_ROOT,
    entry: `./${hoisting === "top-level" ? START_MODULE : LINK_MODULE}`,
    target: "node20",
    node: false,
    cache: false,
    performance: false,
    externalsPresets: { node: false },
    infrastructureLogging: { level: "none" },
  };
}

/** An ES module that threw throws the same error on every later import, as in Node. */
function oneScript({ hoisting }: LinkJob): ConfigPart {
  const devtoolModuleFilenameTemplate = ({ resourcePath }: { resourcePath: string }): string =>
    virtualName(resourcePath) ?? "";
  return {
    output: {
      path: VIRTUAL_ROOT,
      filename: "bundle.js",
      iife: hoisting !== "top-level",
      // `--target` lowers the modules, and not what the engine puts around them.
      environment: { optionalChaining: false, logicalAssignment: false, spread: false },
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

/**
 * Workers, URLs and missing exports were dealt with before; the engine only links `import` and
 * `export`.
 */
function linkOnly({ modules, withMap }: LinkJob): ConfigPart {
  const javascript = {
    url: false,
    worker: false,
    importMeta: false,
    // An `import()` that is left is for Node. Each engine has its own name for this.
    import: false,
    importDynamic: false,
    exportsPresence: false,
    importExportsPresence: false,
    reexportExportsPresence: false,
  };
  const mapOf = (file: string): string | undefined => {
    const script = modules.get(virtualName(file) ?? "");
    return script?.map && recountLines(script.map, "feeds", script.code);
  };
  const rules = withMap ? [{ test: /\.m?js$/, loader: "nodecc-map", options: { mapOf } }] : [];
  return {
    module: { noParse: /\.js$/, parser: { javascript }, rules },
    resolveLoader: {
      alias: { "nodecc-map": path.join(__dirname, "map-loader.js").replace(/[?#]/g, "\0$&") },
    },
    devtool: withMap ? "hidden-nosources-source-map" : false,
  };
}

/**
 * Dead code is gone already. The engines would judge it differently: Rspack drops the read in
 * `try { const probe = document } catch {}`. Inlining changes when a constant can be read.
 */
function shakeSafely({ withMap, hoisting }: LinkJob): ConfigPart {
  const on = {
    providedExports: true,
    usedExports: true,
    innerGraph: false,
    sideEffects: false,
    // A hashed id covers the map loader's path, and so would depend on where nodecc is installed.
    moduleIds: withMap ? "named" : "deterministic",
    emitOnErrors: true,
  };
  return {
    optimization: {
      ...on,
      concatenateModules: hoisting !== "none",
      inlineExports: false,
      mangleExports: false,
      minimize: false,
      nodeEnv: false,
      splitChunks: false,
    },
  };
}

export function configFor(job: LinkJob): ConfigPart {
  return Object.assign(
    {},
    ...[basics, oneScript, noResolving, linkOnly, shakeSafely].map((part) => part(job)),
  );
}
