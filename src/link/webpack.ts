import path from "node:path";
import webpack from "webpack";
import { configFor } from "./config.js";
import { type Compiler, type Engine, runCompiler, VIRTUAL_ROOT } from "./engine.js";

/** Each of these would load code for modules that never reach the engine. */
const JAVASCRIPT_ONLY = {
  amd: false,
  experiments: {
    css: false,
    html: false,
    typescript: false,
    asyncWebAssembly: false,
    backCompat: false,
  },
};

export const linkWithWebpack: Engine = (job) => {
  // The configuration is ours, so checking it against the schema on every build would only cost
  // time.
  const compiler = webpack({
    ...configFor(job),
    ...JAVASCRIPT_ONLY,
    validate: false,
  } as webpack.Configuration);
  compiler.hooks.compilation.tap("nodecc", (compilation, { normalModuleFactory }) => {
    // A scheme takes a request past the resolver, and the content is then read from here.
    normalModuleFactory.hooks.beforeResolve.tap(
      "nodecc",
      (data) => void (data.request = `nodecc:${path.basename(data.request)}`),
    );
    normalModuleFactory.hooks.resolveForScheme.for("nodecc").tap("nodecc", (resource) => {
      resource.path = path.join(VIRTUAL_ROOT, resource.resource.slice("nodecc:".length));
      return true;
    });
    const { readResource } = webpack.NormalModule.getCompilationHooks(compilation);
    readResource
      .for("nodecc")
      .tap("nodecc", ({ resource }) => job.modules.get(resource.slice("nodecc:".length))!.code);
  });
  return runCompiler(compiler as unknown as Compiler, job);
};
