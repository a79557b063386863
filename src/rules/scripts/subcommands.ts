import path from "node:path";
import type { BuildView } from "../../assets/build-view.js";
import type { Requests } from "../../assets/requests.js";
import type { Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import { rowOf } from "../../model/known-packages.js";
import type { Ast } from "../../parse/ast.js";
import { type Call, callOf, literalText } from "../../parse/nodes.js";
import { compiledName, isScript, needsCompiling } from "../../util/file-types.js";

/**
 * For `.command("build <dir>", "a description")` in `tool.js`, Commander starts `tool-build.js`.
 * It looks beside `process.argv[1]`, so the entry keeps its name and its place.
 */
export function* shipSubcommands(module: Module, { context, graph }: BuildView): Requests {
  const { entry } = graph;
  if (module.owner !== entry.owner) return;
  const [names] = module.dependencies.flatMap(({ owner }) => rowOf(owner).startsSubcommands ?? []);
  const ast = names && astOf(module);
  if (!ast) return;
  const words = callsOf(ast, names.method)
    .filter((call) => call.arguments.length > 1)
    .flatMap((call) => literalText(call.arguments[0])?.split(" ")[0] ?? []);
  const given = ast.givenTo(names.fileOption).flatMap((node) => literalText(node) ?? []);
  const [chosen = "."] = callsOf(ast, names.folderMethod).map((call) =>
    literalText(call.arguments[0]),
  );
  const folder = path.resolve(path.dirname(entry.file), chosen);
  const isSubcommand = (name: string): boolean =>
    isScript(name) && words.some((word) => path.parse(name).name.endsWith(`-${word}`));
  const listed = words.length ? context.fs.list(folder).map(({ name }) => name) : [];
  const reason = { text: "may be started as a subcommand of", by: module.file };
  for (const name of [...listed.filter(isSubcommand), ...given]) {
    const { file } = context.resolver.resolve(folder, path.resolve(folder, name), "require+ts");
    if (file === undefined) continue;
    const at = needsCompiling(file) ? compiledName(file) : file;
    yield { kind: "facade", module: graph.moduleAt(file), reason, at };
    yield { kind: "keep-entry-name" };
  }
}

const callsOf = (ast: Ast, method: string): Call[] =>
  ast.members(method).flatMap((member) => callOf(member) ?? []);
