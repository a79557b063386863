import path from "node:path";
import type { ParseResult } from "oxc-parser";
import { errors } from "../diagnostics/catalogue.js";
import { locationAt } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import { parseJson } from "../fs/read.js";
import { partsOfRecord, sizeInRecord, type TrackedFs } from "../fs/tracked-fs.js";
import type { BuildOptions } from "../model/options.js";
import type { SourceType } from "../model/script.js";
import { Ast } from "../parse/ast.js";
import { mayHoldCodeAsText } from "../parse/code-as-text.js";
import { mayImportData } from "../parse/data-imports.js";
import { refuseDecorators } from "../parse/decorators.js";
import { mayCallDeprecated } from "../parse/deprecated-calls.js";
import {
  type ModuleInfo,
  type ModuleSyntax,
  plainModuleInfo,
  type TopLevel,
} from "../parse/module-info.js";
import { moduleSyntaxOf, parseModule } from "../parse/module-record.js";
import { ParseError } from "../parse/parse.js";
import { scanCommonJs } from "../parse/scan.js";
import { ENGINE_NAME, survey } from "../parse/survey.js";
import { checkCompiledCommonJs, detectSourceType, syntaxError } from "../parse/syntax.js";
import { compilesAsCommonJs } from "../parse/syntax-worker.js";
import { topLevelOf } from "../parse/top-level.js";
import { withTypedSpecifiers } from "../transform/data-imports.js";
import type { ImportedConstants } from "../transform/shared-constants.js";
import { isScript, isTypeScript, needsCompiling } from "../util/file-types.js";
import type { Loaders } from "../util/loaders.js";
import { isInstalled } from "../util/paths.js";
import { compile, locationIn, settingsOf, stopIfNeedsTypes } from "./compiled.js";
import type { BuildContext, ReadSource } from "./context.js";
import { checkRoomForTree, SMALLEST_COUNTED } from "./heap-budget.js";
import { staysUnread, unreadSource } from "./huge-files.js";
import { checkNesting, checkSourceSize, parsesAllCode } from "./limits.js";
import type { Source } from "./module.js";
import {
  emptySource,
  type Reading,
  sourceFrom,
  withoutMapComment,
  withoutShebang,
} from "./reading.js";
import { withVersion } from "./version.js";
import { wasmAsEsModule, withoutSourcePhase } from "./wasm.js";

/** These only decide whether an ES module gets a tree, which then has the answer. */
const MAY_LOAD_OTHERWISE = /\beval\s*[(/]|createRequire/;
const COMMONJS_NAME = /\b(?:require\s*[(.]|module\.exports|__dirname|__filename|exports\.\w+\s*=)/;

/** Reads a module, or takes it from a cache if neither the file nor its settings have changed. */
export function readSource(
  context: BuildContext,
  file: string,
  givenText?: string,
  imported: ImportedConstants[] = [],
): Source {
  context.progress?.countModule(file);
  if (!context.caches.length || givenText !== undefined)
    return readFile(context, file, imported, givenText);
  const read: ReadSource = (earlier) =>
    earlier ? restore(context, file, earlier) : readFile(context, file, imported);
  context.fs.trackModule(file);
  const key = keyOf(context, file, imported);
  if (!key || exceedsHeap(context, file)) return read();
  const source = context.caches.reduceRight<ReadSource>(
    (next, cache) => () => cache.source(file, key, next),
    read,
  )();
  source.key = key;
  return context.recordings?.watch(file, source) ?? source;
}

/** What becomes of such a file depends on the heap and on other files, so no cache may have it. */
function exceedsHeap(context: BuildContext, file: string): boolean {
  const { fs, heap, options } = context;
  const size = sizeInRecord(fs.snapshot.files[file]);
  if (size < SMALLEST_COUNTED || file.endsWith(".node")) return false;
  const declared = declaredSourceType(context, file);
  if (staysUnread(context, file, size, declared)) return false;
  checkSourceSize(options, file, size);
  return heap.refusalOf({ file, size, declared, read: textReader(fs, file) }) !== undefined;
}

function restore({ fs, options }: BuildContext, file: string, earlier: Reading): Source {
  const source = sourceFrom(earlier, textReader(fs, file));
  source.beforeParsing = nestingGuard(options, file, source);
  return source;
}

/** Made apart, so that a source that a watcher remembers does not hold on to its whole build. */
function textReader(fs: TrackedFs, file: string): () => string {
  return () => fs.readModule(file, isTypeScript(file));
}

/** Tells of a module that will be read soon. */
export function expectSource(context: BuildContext, file: string): void {
  if (context.fs.isTrusted(file)) return;
  context.readAhead.expect(
    file,
    () => /\.m?js$/.test(file) && declaredSourceType(context, file) === "module",
  );
}

/** A WebAssembly file as `import` loads it. To `require` it is a binary file like any other. */
export function readWasmModule(context: BuildContext, file: string): Source {
  const source: Source = { ...emptySource(), format: "module" };
  try {
    source.original = { code: wasmAsEsModule(context.fs.read(file)) };
  } catch (thrown) {
    if (!(thrown instanceof ParseError)) throw thrown;
    return {
      ...source,
      format: "commonjs",
      problem: errors.syntax(thrown.message, { place: locationAt(file, "", 0, 0) }),
    };
  }
  const { code } = source.original;
  const parsed = parseModule(code);
  source.script = { code };
  source.topLevel = topLevelOf(code, parsed);
  source.needsTree = true;
  source.tree = new Ast(file, code, "module", parsed);
  return Object.assign(source, survey(source.tree, false));
}

/**
 * All that reading a file depends on, beside the options. Nothing for one that is changing, or that
 * types have changed.
 */
function keyOf(
  context: BuildContext,
  file: string,
  imported: ImportedConstants[],
): string | undefined {
  const { stamp, content } = partsOfRecord(context.fs.snapshot.files[file] ?? "");
  if (!/^\d/.test(stamp) || file in context.compiled) return undefined;
  const settings = needsCompiling(file) ? JSON.stringify(settingsOf(context, file)) : "";
  const constants = imported.length ? JSON.stringify(imported) : "";
  return `${content ?? stamp} ${declaredSourceType(context, file)} ${settings}${constants}`;
}

/** A fault in the file is kept in the result, since it matters only if the program gets there. */
function readFile(
  context: BuildContext,
  file: string,
  imported: ImportedConstants[],
  givenText?: string,
): Source {
  const { fs, options } = context;
  const source = emptySource();
  if (file.endsWith(".node")) return source;
  try {
    const code =
      givenText ??
      fs.readModule(file, isTypeScript(file), (size) => checkSourceSize(options, file, size));
    source.original = { code };
    const isLarge = code.length >= SMALLEST_COUNTED;
    const unread = isLarge && unreadSource(context, file, code, declaredSourceType(context, file));
    if (unread) return unread;
    if (file.endsWith(".json")) {
      parseJson(file, code);
      return { ...source, format: "json", script: { code: withVersion(options, file, code) } };
    }
    source.shebang = /^#!.*/.exec(code)?.[0] ?? "";
    return readCode(context, file, withoutShebang(code), source, imported);
  } catch (thrown) {
    const error =
      thrown instanceof ParseError
        ? syntaxError(
            file,
            source.original.code,
            thrown.message,
            locationIn(context, file, source, thrown),
          )
        : thrown;
    if (!(error instanceof BuildError) || error.code === "limit") throw error;
    return { ...source, format: "commonjs", script: { code: "" }, problem: error.diagnostics[0] };
  }
}

export function declaredSourceType(context: BuildContext, file: string): SourceType | undefined {
  const letter = /\.([cm])[jt]s$/.exec(file)?.[1];
  if (letter) return letter === "m" ? "module" : "commonjs";
  const { type } = context.packages.scopeOf(path.dirname(file))?.manifest ?? {};
  if (!needsCompiling(file))
    return type === "module"
      ? "module"
      : type === "commonjs" && context.packages.of(file).installed
        ? "commonjs"
        : undefined;
  return type === "module" || context.typeScriptIsEsm ? "module" : "commonjs";
}

/**
 * `require` asks a package's "type" only about `.js` files, so it takes one such as `yargs/yargs`
 * for CommonJS. If that compiles as CommonJS, it is meant so, unless Node starts it.
 */
function isCommonJsByName({ entries }: BuildOptions, file: string, text: string): boolean {
  return (
    !isScript(file) &&
    !needsCompiling(file) &&
    !entries.some((entry) => entry.file === file) &&
    compilesAsCommonJs(text)
  );
}

/**
 * Makes a file's text JavaScript, checks it, and takes a first look. It fills in `source` as it
 * goes, so that an error can be located.
 */
function readCode(
  context: BuildContext,
  file: string,
  text: string,
  source: Source,
  imported: ImportedConstants[],
): Source {
  const { options } = context;
  const declared = isCommonJsByName(options, file, text)
    ? "commonjs"
    : declaredSourceType(context, file);
  const isCompiled = needsCompiling(file);
  // Its bytes could pass for brackets that nest too deeply, which ends a build even where the file
  // is never loaded.
  if (!isScript(file) && !isCompiled && text.includes("\0") && !compilesAsCommonJs(text))
    throw new ParseError("Unexpected binary data");
  const hasDefines = Object.keys(options.define).length > 0;
  const mayStayUnparsed = declared !== "module" && !isCompiled && !hasDefines && isInstalled(file);
  const isDeferred = mayStayUnparsed && context.syntaxChecks.defer(text);
  const staysUnparsed =
    isDeferred || (mayStayUnparsed && !parsesAllCode(options) && compilesAsCommonJs(text));
  if (staysUnparsed) source.beforeParsing = nestingGuard(options, file, source);
  else checkNesting(options, file, text);

  if (isCompiled) stopIfNeedsTypes(context, file, text);
  // Once a define has changed the text, only a map leads messages back to the source.
  source.script = isCompiled
    ? compile(context, file, text, declared!, Boolean(options.sourceMap) || hasDefines)
    : { code: withoutMapComment(text) };
  const isKnown = declared === "module" || isCompiled || staysUnparsed;
  const sourceType = isKnown
    ? (declared ?? "commonjs")
    : detectSourceType(source.script.code, declared);
  source.format = sourceType;
  if (isCompiled && sourceType === "commonjs") checkCompiledCommonJs(file, source.script.code);
  source.script = withoutSourcePhase(source, sourceType);
  if (!isCompiled) markDataImports(source, sourceType, options.loaders);
  if (hasDefines) {
    const { applyDefines } =
      require("../transform/define.js") as typeof import("../transform/define.js");
    Object.assign(source, applyDefines(source.script, sourceType, options.define, imported));
  }

  const { code } = source.script;
  const mayBorrow = sourceType === "module" && (isCompiled || !declared);
  const { parsed, syntax, topLevel } = sourceType === "module" ? parseEsModule(context, code) : {};
  if (syntax && !isCompiled && !options.target) refuseDecorators(code, parsed);
  source.topLevel = topLevel;
  const plain = syntax ? readPlainModule(code, syntax, mayBorrow) : scanCommonJs(code);
  const mayBeWarned = syntax && isInstalled(file) && mayCallDeprecated(code);
  const info = plain && !mayHoldCodeAsText(code) && !mayBeWarned ? plain : undefined;
  source.needsTree = !info;
  if (!info && parsed) source.tree = new Ast(file, code, sourceType, parsed);
  return Object.assign(source, info ?? survey(parseSource(file, source, sourceType), mayBorrow));
}

/** A message about such a module needs a map to find its place. */
function markDataImports(source: Source, sourceType: SourceType, loaders: Loaders): void {
  const { script } = source;
  if (!mayImportData(script.code, loaders)) return;
  source.beforeParsing?.();
  source.script = withTypedSpecifiers(script, { sourceType, lang: "js", loaders, withMap: true });
  source.importsData = source.script !== script;
}

/** The tree is there only if this thread has parsed the code. */
function parseEsModule(
  { readAhead }: BuildContext,
  code: string,
): { syntax: ModuleSyntax; topLevel: TopLevel; parsed?: ParseResult } {
  const known = readAhead.parsed(code);
  if (known) return known;
  const parsed = parseModule(code);
  return { parsed, topLevel: topLevelOf(code, parsed), syntax: moduleSyntaxOf(code, parsed) };
}

/** Nothing for an ES module that may do more than import by literal names. */
function readPlainModule(
  code: string,
  syntax: ModuleSyntax,
  mayBorrow: boolean,
): ModuleInfo | undefined {
  const needsTree =
    syntax.metas.length > 0 ||
    syntax.dynamicImports.some(({ literal }) => !literal) ||
    MAY_LOAD_OTHERWISE.test(code) ||
    ENGINE_NAME.test(code) ||
    (mayBorrow && COMMONJS_NAME.test(code));
  return needsTree ? undefined : plainModuleInfo([], syntax);
}

export function parseSource(file: string, source: Source, sourceType: SourceType): Ast {
  if (source.tree) return source.tree;
  source.beforeParsing?.();
  checkRoomForTree(file, source.script.code);
  return (source.tree = new Ast(file, source.script.code, sourceType));
}

/** Made apart, as `textReader` is. A module that needs a tree was checked when it got its first. */
function nestingGuard(options: BuildOptions, file: string, source: Source): () => void {
  const isChecked = source.needsTree;
  return () => isChecked || checkNesting(options, file, withoutShebang(source.original.code));
}
