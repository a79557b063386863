// Points a module's loads at the bundle. Everything else stays as its author wrote it.
import { type Module, queryOf, type Target } from "../graph/module.js";
import { astOf } from "../graph/sites.js";
import { type Edit, RUNTIME } from "../model/script.js";
import type { EarlierWrappers } from "../model/summaries.js";
import { Ast } from "../parse/ast.js";
import { type DynamicImport, type LiteralLoad, WRAPPER_NAMES } from "../parse/module-info.js";
import { beginsStatement, type Call } from "../parse/nodes.js";
import { mayUseWrapperNames } from "../parse/scan.js";
import { asMemberOf } from "../parse/survey.js";
import { needsCompiling } from "../util/file-types.js";
import { typeIn, withoutType } from "../util/loaders.js";
import { isRelative } from "../util/paths.js";
import { literal } from "../util/text.js";

export interface Rendering {
  /** The variable that holds the runtime. */
  runtime: string;
  withMap: boolean;
  /** Whether to mark each CommonJS wrapper for the minifier. */
  marksWrappers: boolean;
  /** What stands before the parentheses of a function that V8 is to compile at once. */
  eagerMark: string;
  /** The module is kept as text, which is compiled only to be run. */
  isText?: boolean;
  /** Whether a minifier or a compiler will parse the code. */
  isParsedLater: boolean;
  /** Whether Node's own `require` finds the same module by a specifier. */
  isNodesAnswer(from: Module, specifier: string): boolean;
  /** Whether a later build may take wrappers from this one's output. */
  keepsWrappers: boolean;
  earlierWrappers: EarlierWrappers | undefined;
  /** Whether a module is TypeScript whose `import()` gives just what Node's does, as after tsc. */
  importsAsNode(module: Module): boolean;
  /** `import()` may run the module again under another query, with an `import.meta` of its own. */
  isRepeatable?: boolean;
  createRequires: Call[];
  /** The result of `globalEdits`, where the bundle needs them. */
  globals: Edit[];
}

export function editsFor(module: Module, rendering: Rendering): Edit[] {
  const { runtime, createRequires, globals } = rendering;
  const { syntax, hiddenImports } = module.source;
  const edits = [...module.source.edits, ...module.edits, ...globals].map((each) => ({
    ...each,
    text: each.text.replaceAll(RUNTIME, runtime),
  }));
  for (const each of requireEdits(module, rendering)) edits.push(each);
  for (const load of syntax?.dynamicImports ?? [])
    edits.push(...dynamicImportEdits(module, load, rendering));
  const meta = rendering.isRepeatable ? `${runtime}_meta` : `${runtime}.meta(${module.id})`;
  for (const { start, end } of syntax?.metas ?? []) edits.push({ start, end, text: meta });
  for (const { start, end, evaluator } of hiddenImports)
    if (evaluator !== "direct-eval")
      edits.push({ start, end, text: `${runtime}.evaluateAt(${module.id}, "${evaluator}", ` });
  for (const call of createRequires) {
    const end = Ast.of(call).openingParenthesis(call) + 1;
    edits.push({ start: call.start, end, text: `${runtime}.createRequire(${module.id}, ` });
  }
  return edits;
}

/**
 * TypeScript that Node would take for an ES module, if it has the syntax of one, and that is
 * compiled to CommonJS.
 */
export const isCompiledEsModule = ({ file, source }: Module): boolean =>
  source.format === "commonjs" && needsCompiling(file) && !file.endsWith(".cts");

const isFromOutput = (target: Target | undefined): boolean =>
  target?.kind === "external" && isRelative(target.name);

function nameEdits(
  { start, end, specifier, keepsName }: LiteralLoad,
  target: Target | undefined,
): Edit[] {
  if (target?.kind === "module")
    return keepsName ? [] : [{ start, end, text: String(target.module.id) }];
  const name = target?.kind === "external" ? target.name : withoutType(specifier);
  return name === specifier ? [] : [{ start, end, text: literal(name) }];
}

/** For an import of data that a compiler has made a `require`, whose `default` is then read. */
const AS_NAMESPACE =
  '(function (id) { return Object.defineProperty({ default: require(id) }, "__esModule", { value: true }); })(';

function* requireEdits(module: Module, { runtime, isNodesAnswer }: Rendering): Generator<Edit> {
  for (const load of module.source.requires) {
    const target = module.targets.get(load);
    const type = typeIn(load.specifier);
    if (target?.kind === "module" && type && type !== "json")
      yield { start: load.callee, end: load.start, text: AS_NAMESPACE };
    // A loader hook knows a package by the name that is asked for.
    if (!(
      target?.kind === "module" &&
      target.module.leftToNode &&
      isNodesAnswer(module, load.specifier)
    ))
      yield* nameEdits(load, target);
    if (module.needsOutputPath && isFromOutput(target) && !load.keepsName)
      yield { start: load.callee, end: load.callee, text: `${runtime}.host.` };
  }
}

function dynamicImportEdits(module: Module, load: DynamicImport, rendering: Rendering): Edit[] {
  const { runtime } = rendering;
  const target = module.targets.get(load);
  const isById = target?.kind === "module" && !load.literal!.keepsName;
  const owner = module.needsOutputPath && !isById && !isFromOutput(target) ? module.id : 0;
  // Any function may be sent to a worker or a browser as text, and there it finds no runtime.
  const anywhere = `(typeof ${runtime} === "object" ? ${runtime}.import : (_, name, options) => import(name, options))`;
  let text = `${isById ? `${runtime}.import` : anywhere}(${owner}, `;
  // As in tsx, CommonJS that was compiled from an ES module is its own namespace.
  const isCompiled = module.source.format === "commonjs" && needsCompiling(module.file);
  const mayBeCompiled =
    isCompiled || (isById && !typeIn(load.literal!.specifier) && isCompiledEsModule(target.module));
  if (mayBeCompiled && !rendering.importsAsNode(module))
    text = `((...args) => ${text}...args).then((m) => m.default?.__esModule ? m.default : m))(`;
  if (text.startsWith("(") && isStartOfStatement(module, load)) text = `;${text}`;
  return [
    { start: load.keyword, end: load.open + 1, text },
    ...(load.literal ? requestEdits(load.literal, target, runtime) : []),
  ];
}

function requestEdits(load: LiteralLoad, target: Target | undefined, runtime: string): Edit[] {
  const edits = nameEdits(load, target);
  const query = queryOf(load.specifier);
  if (target?.kind !== "module" || !query) return edits;
  return edits.map((edit) => ({
    ...edit,
    text: `${runtime}.instanceOf(${edit.text}, ${literal(load.specifier)})`,
  }));
}

/**
 * A parenthesis there could call the line before. The tree is asked only after a line end or a
 * comment.
 */
function isStartOfStatement(module: Module, { keyword }: DynamicImport): boolean {
  const before = /(?<=[\n\r\u2028\u2029/]\s*)/y;
  before.lastIndex = keyword;
  const ast = before.test(module.source.script.code) ? astOf(module) : undefined;
  return (
    ast?.dynamicImports.some((node) => node.start === keyword && beginsStatement(node)) ?? false
  );
}

/**
 * For an ES module in a CommonJS bundle, where `require`, `__dirname` and their kin would be the
 * bundle's own.
 */
export function globalEdits(module: Module): Edit[] {
  const { format, script, borrowedNames } = module.source;
  const ast = format === "module" && mayUseWrapperNames(script.code) ? astOf(module) : undefined;
  // A module that borrows `module` or `exports` gets both.
  const borrowsExports = borrowedNames.includes("module") || borrowedNames.includes("exports");
  const declared = borrowsExports ? [...borrowedNames, "module", "exports"] : borrowedNames;
  const uses = WRAPPER_NAMES.filter((name) => !declared.includes(name)).flatMap(
    (name) => ast?.free(name) ?? [],
  );
  return uses.flatMap((id) => {
    // `export { require } from "./a.js"` names no variable.
    if (id.parent?.type === "ExportSpecifier") return [];
    const isTested = id.parent?.type === "UnaryExpression" && id.parent.operator === "typeof";
    return asMemberOf(isTested ? "globalThis" : `${RUNTIME}.globals`, id);
  });
}
