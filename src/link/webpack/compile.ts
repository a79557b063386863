import path from "node:path";
import webpack, { type Compilation, type Compiler, type Module, type Stats } from "webpack";
import { recountLines } from "../../edit/line-ends.js";
import { configFor } from "./config.js";
import { type Engine, type Linked, type LinkJob, VIRTUAL_ROOT, virtualNameIn } from "./job.js";

type ModuleFactory = Compilation["params"]["normalModuleFactory"];

const PLUGIN = "nodecc";
/** The second lists a module's declarations, without which an entry gets a function around it. */
const PARSER_PLUGINS = ["ESMModulesPlugin", "JavascriptMetaInfoPlugin"];

/** webpack works out their values by recursion, which a long chain overflows. Linking needs none. */
const NOT_EVALUATED = [
  "BinaryExpression",
  "ConditionalExpression",
  "LogicalExpression",
  "UnaryExpression",
];

/** A scheme takes a request past the resolver, and the content is then read from the job. */
function readFromJob(compilation: Compilation, factory: ModuleFactory, { modules }: LinkJob): void {
  const nameIn = (resource: string): string => resource.slice("nodecc:".length);
  factory.hooks.beforeResolve.tap(PLUGIN, (data) => {
    data.request = `nodecc:${path.basename(data.request)}`;
  });
  factory.hooks.resolveForScheme.for("nodecc").tap(PLUGIN, (resource) => {
    resource.path = path.join(VIRTUAL_ROOT, nameIn(resource.resource));
    return true;
  });
  const { readResource } = webpack.NormalModule.getCompilationHooks(compilation);
  readResource.for("nodecc").tap(PLUGIN, ({ resource }) => modules.get(nameIn(resource))!.code);
}

/**
 * webpack only links `import` and `export`. Its other parser plugins would change the program: one
 * decides `if (0)`, also in the text of a function. Its own way with a top-level `await` does not
 * keep Node's order, so it is not told of any.
 */
function parseOnlyModuleSyntax(factory: ModuleFactory): void {
  const hook = factory.hooks.parser.for("javascript/esm");
  hook.taps = hook.taps.filter(({ name }) => PARSER_PLUGINS.includes(name));
  hook.tap(PLUGIN, (parser: webpack.javascript.JavascriptParser) => {
    parser.hooks.topLevelAwait.tap({ name: PLUGIN, stage: -1 }, () => true);
    for (const type of NOT_EVALUATED) parser.hooks.evaluate.for(type).taps = [];
  });
}

/** So webpack's `require` links a chunk, and the runtime decides when it runs. */
function wrapInGenerators(compilation: Compilation, { settings }: LinkJob): void {
  const { generators, pause } = settings;
  const hooks = webpack.javascript.JavascriptModulesPlugin.getCompilationHooks(compilation);
  hooks.renderModuleContent.tap(PLUGIN, (source, module: Module & { rootModule?: Module }) => {
    const generator = generators[virtualNameIn((module.rootModule ?? module).identifier()) ?? ""];
    if (!generator) return source;
    const body = new webpack.sources.ReplaceSource(source);
    const at = source.source().indexOf(pause);
    body.replace(at, at + pause.length - 1, "yield;");
    return new webpack.sources.ConcatSource(`${generator[0]}\n`, body, `\n${generator[1]}\n`);
  });
}

function markAsEager(compilation: Compilation, { settings: { eagerMark } }: LinkJob): void {
  const hooks = webpack.javascript.JavascriptModulesPlugin.getCompilationHooks(compilation);
  hooks.renderModuleContainer.tap(
    PLUGIN,
    (source) => new webpack.sources.ConcatSource(eagerMark, source),
  );
}

/** Runs a compiler, and gives what it would have written. */
function run(compiler: Compiler): Promise<{ stats: Stats; written: Map<string, string> }> {
  const written = new Map<string, string>();
  const disk = {
    mkdir: (_: string, done: () => void) => done(),
    writeFile(file: string, content: Buffer, done: () => void) {
      written.set(path.basename(file), content.toString());
      done();
    },
  };
  compiler.outputFileSystem = disk as unknown as Compiler["outputFileSystem"];
  return new Promise((resolve, reject) => {
    compiler.run((problem, stats) => {
      if (!stats) return reject(problem);
      compiler.close((failure) => (failure ? reject(failure) : resolve({ stats, written })));
    });
  });
}

export const compile: Engine = async (job): Promise<Linked> => {
  const compiler = webpack(configFor(job));
  compiler.hooks.compilation.tap(PLUGIN, (compilation, { normalModuleFactory }) => {
    readFromJob(compilation, normalModuleFactory, job);
    parseOnlyModuleSyntax(normalModuleFactory);
    wrapInGenerators(compilation, job);
    markAsEager(compilation, job);
  });
  const { stats, written } = await run(compiler);
  const code = written.get("bundle.js") ?? "";
  const map = written.get("bundle.js.map");
  const failures = stats.compilation.errors.map((error: Partial<webpack.WebpackError>) => ({
    module: error.module ? virtualNameIn(error.module.identifier()) : undefined,
    message: String(error.message),
  }));
  return {
    script: { code, map: map && recountLines(map, "javascript", code) },
    failures,
    stats: (options) => stats.toJson(options as webpack.StatsOptions),
  };
};
