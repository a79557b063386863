// The constants of `--define` that a module gets from others, and those that it gives to them.
import type { Node } from "oxc-parser";
import type { Ast } from "../parse/ast.js";
import type { SharedConstant, Step } from "../parse/module-info.js";
import { keyName, lastName } from "../parse/nodes.js";
import type { Constants } from "./constants.js";
import { HolderWalk, isInteropCall, membersOn, pathsThroughImport } from "./holders.js";

/** The constants of the module that a literal load leads to. */
export interface ImportedConstants {
  specifier: string;
  importKind: "import" | "require";
  isCommonJs: boolean;
  constants: SharedConstant[];
}

export interface ImportedUses {
  /** Each read of such a constant, with code that has its value. */
  reads: [read: Node, code: string][];
  /** Those that the module exports again. */
  exported: SharedConstant[];
  changedMembers: string[];
}

type Start = [node: Node, path: Step[]];

export function usesOfImported(ast: Ast, imported: ImportedConstants[]): ImportedUses {
  const uses: ImportedUses = { reads: [], exported: [], changedMembers: [] };
  for (const load of imported) {
    for (const { path, code } of load.constants) {
      const isImported = load.importKind === "import";
      const paths = isImported && load.isCommonJs ? pathsThroughImport(path) : [path];
      const starts = paths.flatMap((each) =>
        isImported ? importsOf(ast, load, each) : requiresOf(ast, load, each),
      );
      const walks = starts.map(([node, within]) => new HolderWalk(ast).from(node, within));
      const forwarded = paths.flatMap((each) => forwardedBy(ast, load, each));
      for (const read of walks.flatMap(({ reads }) => reads)) uses.reads.push([read, code]);
      uses.changedMembers.push(...walks.flatMap(({ changed }) => [...changed]));
      for (const each of [...walks.flatMap(exportedBy), ...forwarded])
        uses.exported.push({ path: each, code });
    }
  }
  return uses;
}

/** What the module exports of the values that follow from defines. */
export function exportedConstants(ast: Ast, constants: Constants): SharedConstant[] {
  return [...constants.dependents].flatMap((node) => {
    const code = constants.codeOf(node);
    const paths = code ? exportedBy(new HolderWalk(ast).outwardsFrom(node)) : [];
    return paths.map((path) => ({ path, code: code! }));
  });
}

const exportedBy = ({ exported, changed }: HolderWalk): Step[][] =>
  exported.filter((path) => !membersOn(path).some((name) => changed.has(name)));

const startsWith = ([first]: Step[], name: string | undefined): boolean =>
  first.kind !== "call" && first.name === name;

function importsOf(ast: Ast, { specifier }: ImportedConstants, path: Step[]): Start[] {
  return ast.importsOf(specifier).flatMap((each) => {
    const reads = ast.variableOf(each.local)?.reads ?? [];
    // Node's namespace of CommonJS lacks the names that its lexer does not find.
    if (each.type === "ImportNamespaceSpecifier")
      return path[0].kind === "export" ? reads.map((read): Start => [read, path]) : [];
    const name =
      each.type === "ImportSpecifier"
        ? keyName({ key: each.imported, computed: false })
        : "default";
    return startsWith(path, name) ? reads.map((read): Start => [read, path.slice(1)]) : [];
  });
}

function requiresOf(ast: Ast, { specifier }: ImportedConstants, path: Step[]): Start[] {
  return ast.requiresOf(specifier).flatMap((call): Start[] => {
    const helper = call.parent!;
    if (helper.type !== "CallExpression") return [[call, path]];
    if (lastName(helper.callee) === "__exportStar" && path[0]?.kind === "export") return [];
    if (!isInteropCall(helper)) return [[call, path]];
    // With a second argument, the helper may do as Node does.
    const isCompiled = path[0]?.kind === "export" && helper.arguments.length === 1;
    return (isCompiled ? [path] : pathsThroughImport(path)).map((each) => [helper, each]);
  });
}

/** Through `export … from`, and what compilers make of `export *`. */
function forwardedBy(ast: Ast, { specifier }: ImportedConstants, path: Step[]): Step[][] {
  if (ast.sourceType !== "module" && !ast.strings.has("__esModule")) return [];
  const [first, ...rest] = path;
  if (!first || first.kind === "call") return [];
  const { forwarded, nodes } = ast.exports;
  const isOwn = nodes.has(first.name) || forwarded.some(({ name }) => name === first.name);
  return forwarded.flatMap(({ name, imported, specifier: from }): Step[][] => {
    if (from !== specifier) return [];
    if (imported === first.name) return [[{ kind: "export", name }, ...rest]];
    if (imported !== "*" || first.kind !== "export") return [];
    if (name !== "*") return [[{ kind: "export", name }, ...path]];
    return isOwn || first.name === "default" ? [] : [path];
  });
}
