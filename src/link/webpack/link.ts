// The default build: webpack links the chunks, and holds the lists of CommonJS wrappers.
import { errors } from "../../diagnostics/catalogue.js";
import { BuildError } from "../../diagnostics/format.js";
import { joinParts } from "../../edit/join.js";
import type { Part, Script } from "../../model/script.js";
import { relativeName } from "../../util/paths.js";
import type { Bundle } from "../bundle.js";
import { headingOf } from "../virtual-names.js";
import type { Engine, Linked, LinkJob } from "./job.js";
import { fillSlots, slotModules } from "./slots.js";
import { readableStats } from "./stats.js";
import { copyAfterHeading, HEADING } from "./verbatim.js";
import { rootNameOf, virtualModulesOf } from "./virtual-modules.js";

export async function linkWithWebpack(
  bundle: Bundle,
  webpack: Engine,
): Promise<Pick<Linked, "script" | "stats">> {
  const job = jobFor(bundle);
  const { script: linked, failures, stats } = await webpack(job);
  if (failures.length) throw webpackError(failures[0], bundle);
  const script = fillSlots(bundle.finishChunks(withHeadings(linked, job, bundle)), bundle);
  return { script, stats: stats && ((wanted) => readableStats(stats(wanted), bundle, script)) };
}

function jobFor(bundle: Bundle): LinkJob {
  const { chunks, plan, runtime, withMap, eagerMark } = bundle;
  const pause = plan.standsAlone ? "" : `${runtime}.pause();`;
  const modules = new Map(chunks.flatMap((chunk) => virtualModulesOf(chunk, pause)));
  if (plan.standsAlone)
    return {
      modules,
      settings: { entry: rootNameOf(chunks[0]), withMap, generators: {}, pause, eagerMark },
    };
  for (const [name, script] of slotModules(bundle)) modules.set(name, script);
  modules.set("link.cjs", linkModule(bundle));
  const generators = Object.fromEntries(
    chunks.map((each) => [rootNameOf(each), each.generator("begin")]),
  );
  return { modules, settings: { entry: "link.cjs", withMap, generators, pause, eagerMark } };
}

/** Refers to all the others. What `require.resolve` names is hoisted into no other module. */
function linkModule({ chunks, wrappers, runtime }: Bundle): Script {
  const lines = [...wrappers.byName.keys()].map(
    (name) => `${runtime}.define(require("./${name}"));`,
  );
  const ids = chunks.map((chunk) => `"${chunk.id}": require.resolve("./${rootNameOf(chunk)}"),\n`);
  if (chunks.length)
    lines.push(
      `const ids = {\n${ids.join("")}};`,
      `${runtime}.link = (id) => id in ids && __webpack_require__(ids[id]);`,
    );
  return { code: lines.join("\n") };
}

/**
 * webpack's comment above each hoisted module names a virtual one. Readers want the source. A piece
 * that a later build may replace becomes a part, if webpack has left it as it was.
 */
function withHeadings({ code, map }: Script, { modules }: LinkJob, bundle: Bundle): Script {
  // A program's own text may have such a line.
  const isOurs =
    bundle.chunks.length > 0 &&
    [...modules.values()].every((each) => each.code.search(HEADING) < 0);
  if (!isOurs) return { code, map };
  const pieces = bundle.chunks.flatMap((chunk) => [...chunk.pieces.values()]);
  const scripts = new Map(pieces.map(({ module, script }) => [module, script]));
  const parts: Part[] = [];
  let at = 0;
  for (const { 0: line, 1: name, index } of code.matchAll(HEADING)) {
    if (!modules.has(name)) continue;
    const module = bundle.modulesByName.get(name);
    parts.push(code.slice(at, index), module ? `;// ${headingOf(module)}` : ";");
    at = index + line.length;
    const script = module && scripts.get(module);
    const copy = script?.wraps && copyAfterHeading(code, at, script.code);
    if (!copy) continue;
    parts.push("\n", { code: copy, wraps: script.wraps });
    at += 1 + copy.length;
  }
  return { ...joinParts([...parts, code.slice(at)]), map };
}

/**
 * Every module has been parsed before, so this is a limit of webpack's. Its message names only a
 * virtual module.
 */
function webpackError({ module, message }: Linked["failures"][number], bundle: Bundle): BuildError {
  const file = bundle.modulesByName.get(module ?? "")?.file;
  const summary = message.trim().split("\n").slice(0, 3).join(" ");
  const where = file ? `${relativeName(bundle.options.projectRoot, file)}: ` : "";
  return new BuildError(errors.tool("webpack", where + summary));
}
