import type { Program } from "../assets/program.js";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import type { BuildOptions } from "../model/options.js";
import type { Script } from "../model/script.js";
import { relativeName } from "../util/paths.js";
import type { Engine, Linked } from "./engine.js";
import type { WrapperLists } from "./slots.js";
import type { VirtualModules } from "./virtual.js";

export function loadEngine(name: BuildOptions["engine"]): Engine {
  return name === "rspack"
    ? (require("./rspack.js") as typeof import("./rspack.js")).linkWithRspack
    : (require("./webpack.js") as typeof import("./webpack.js")).linkWithWebpack;
}

export interface LinkOptions {
  engine: Engine;
  /** Nobody will ask for the engine's stats. */
  ignoresStats: boolean;
}

/**
 * CommonJS passes through an engine as it is, so `--fast` asks its engine only for a source map or
 * for stats.
 */
export const needsEngine = ({ context: { options }, graph }: Program): boolean =>
  options.engine === "webpack" ||
  Boolean(options.sourceMap) ||
  graph.bundled.some(({ source }) => source.format === "module");

/**
 * Links a program's virtual modules into one script, which still lacks the runtime. Nothing if the
 * engine has hoisted them in another way than they were prepared for.
 */
export async function link(
  program: Program,
  virtual: VirtualModules,
  lists: WrapperLists,
  { engine, ignoresStats }: LinkOptions,
): Promise<Linked | undefined> {
  if (needsEngine(program)) return runEngine(program, virtual, lists, engine);
  const stats = ignoresStats
    ? undefined
    : (await runEngine(program, virtual, lists, engine))?.stats;
  return { script: lists.joined, waiting: new Set(), failures: [], stats };
}

async function runEngine(
  { context }: Program,
  virtual: VirtualModules,
  lists: WrapperLists,
  engine: Engine,
): Promise<Linked | undefined> {
  const { options } = context;
  const { hoisting, standalone } = virtual;
  const roots = virtual.loadable
    .filter(({ source }) => source.format === "module")
    .map((module) => virtual.nameOf(module));
  const linked = await engine({
    modules: virtual.scripts,
    withMap: Boolean(options.sourceMap),
    hoisting: standalone
      ? "top-level"
      : hoisting.isOn && virtual.hasEsModules
        ? "where-possible"
        : "none",
    roots: new Set(roots),
  });
  if (linked.failures.length) throw engineError(linked.failures[0], virtual, options);
  const script = standalone ? standalone.restore(linked.script) : linked.script;
  if (!script || hoisting.lostNamesIn(script.code)) return undefined;
  const { stats, ...filled } = lists.fill({ ...linked, script: withHeadings(script, virtual) });
  return {
    ...filled,
    stats: stats && ((wanted) => withSourceNames(stats(wanted), virtual, options.projectRoot)),
  };
}

/** The engine's comment above each hoisted module names a virtual one. Readers want the source. */
function withHeadings(
  { code, map }: Script,
  { modulesByName, scripts, hasEsModules }: VirtualModules,
): Script {
  const heading = (line: string, name: string): string => {
    const module = modulesByName.get(name);
    if (!module) return scripts.has(name) ? ";" : line;
    const { file, owner } = module;
    const source = relativeName(owner.root, file).replace(/[\n\r\u2028\u2029]/g, " ");
    return `;// ${owner.installed ? `${owner.name}/` : ""}${source}`;
  };
  const pattern = /^;\/\/ (?:CONCATENATED MODULE: )?(?:nodecc:|\.\/)(\w+\.mjs)$/gm;
  // A program's own text may have such a line.
  const isOurs =
    hasEsModules && [...scripts.values()].every((script) => script.code.search(pattern) < 0);
  return { code: isOurs ? code.replace(pattern, heading) : code, map };
}

/**
 * Every module has been parsed before, so this is a limit of the engine's. Its message names only a
 * virtual module.
 */
function engineError(
  { module, message }: Linked["failures"][number],
  virtual: VirtualModules,
  options: BuildOptions,
): BuildError {
  const file = virtual.modulesByName.get(module ?? "")?.file;
  const summary = message.trim().split("\n").slice(0, 3).join(" ");
  return new BuildError(
    errors.tool(
      options.engine,
      file ? `${relativeName(options.projectRoot, file)}: ${summary}` : summary,
    ),
  );
}

/** The engine's stats speak of virtual modules; readers want the files. */
function withSourceNames(
  stats: Record<string, unknown>,
  { modulesByName }: VirtualModules,
  root: string,
): Record<string, unknown> {
  const rename = (match: string, name: string): string => {
    const file = modulesByName.get(name)?.file;
    return file
      ? JSON.stringify(`./${relativeName(root, file)}`.replace(/^\.\/\.\./, "..")).slice(1, -1)
      : match;
  };
  return JSON.parse(
    JSON.stringify(stats).replace(
      /(?:\.\/|nodecc:|(?:\w:)?[\\/]+nodecc-modules[\\/]+)(\d+\.m?js)/g,
      rename,
    ),
  );
}
