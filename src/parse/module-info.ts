import type { Edit } from "../model/script.js";
import type { Effect } from "./effects.js";

/** The names that Node's wrapper gives to CommonJS code, in the order of its parameters. */
export const WRAPPER_NAMES = ["exports", "require", "module", "__filename", "__dirname"];

export interface Range {
  start: number;
  end: number;
}

/** A load with a literal name. The range is that of the quoted literal. */
export interface LiteralLoad extends Range {
  specifier: string;
  /**
   * Why the call may get some other loader than the bundle's, so that its name must stay: the
   * module gives `require` another value, or the function around the call is turned into text for a
   * worker.
   */
  keepsName?: "reassigned" | "sent-as-text";
}

export interface RequireCall extends LiteralLoad {
  /** Where the word `require` starts. */
  callee: number;
}

/** An `import` or `export … from` statement. */
export interface StaticImport extends LiteralLoad {
  statement: Range;
  /** The names that it takes, or "all" for a namespace. A bare `import "x"` takes none. */
  names: string[] | "all";
  /** For `export … from`: each exported name with the name it is taken from, or "star". */
  forwards?: Map<string, string | undefined> | "star";
  /** What follows `with`. */
  attributes?: Record<string, string>;
}

export interface DynamicImport {
  /** Where the keyword starts, and where its parenthesis is. */
  keyword: number;
  open: number;
  literal: LiteralLoad | undefined;
}

/**
 * A call that evaluates text which may hold an `import()`. The range ends after the opening
 * parenthesis.
 */
export interface HiddenImport extends Range {
  evaluator: "Function" | "eval" | "direct-eval";
}

/** A module's `import` and `export` syntax. */
export interface ModuleSyntax {
  imports: StaticImport[];
  dynamicImports: DynamicImport[];
  /** Each `import.meta`. */
  metas: Range[];
  /** The names that it exports, but for those of `export *`. */
  exports: string[];
  hasModuleSyntax: boolean;
}

/** Stands for the variable of a default export that has none. */
export const DEFAULT_VARIABLE = "*default*";

/** One occurrence of a top-level variable or an import, its declaration included. */
export interface Mention extends Range {
  name: string;
  /**
   * For an import, the `a` and `b` of `name.a.b`, each with the range of the expression that ends
   * at it. What follows is then said of the whole.
   */
  members?: (Range & { name: string })[];
  isWritten?: boolean;
  /** It is assigned to in a function or a class, and so perhaps after the module has run. */
  isWrittenLater?: boolean;
  isCalled?: boolean;
  /** It is called, and a parenthesis in its place could call the statement before. */
  startsStatement?: boolean;
  isMadeText?: boolean;
  /** As in `{ name }`. */
  isShorthand?: boolean;
  /** The anonymous function or class that takes the name here. */
  value?: Range & { isClass: boolean };
}

/** A name from outside some code, or the position of its parameter, and the members after that. */
export type NamePath = [name: string | number, ...members: string[]];

/** What some code plainly does as it runs. */
export interface Changes {
  changed: NamePath[];
  /** With what each argument may be. */
  calls: { callee: NamePath; args: NamePath[][] }[];
}

/** What is kept or removed as one: a top-level statement, or one declarator of it. */
export interface Part extends Range {
  effect: Effect;
  declares: string[];
  mentions: Mention[];
  globals: string[];
  /** The names that its inner scopes declare. */
  innerNames: string[];
  /** It is a `const`, or a default export that has no variable. */
  isConstant?: boolean;
  /** Its value may be a function that uses its own `this`. */
  readsThis?: boolean;
  /** Its value comes from elsewhere, as in `const f = make()` or `const f = g`. */
  hasUnknownValue?: boolean;
  /** Set where only a `#__PURE__` says that it has no effect. */
  changes?: Changes;
}

export interface Statement extends Range {
  /**
   * "import" includes `export … from`, "exports" is a list in braces, and "default" exports an
   * expression.
   */
  kind: "import" | "exports" | "function" | "class" | "variables" | "default" | "other";
  /** Where it goes on after any `export` or `export default`. */
  body: number;
  parts: Part[];
}

export interface ImportedName {
  local: string;
  /** `null` for a namespace. */
  imported: string | null;
  /** Where its statement starts. */
  statement: number;
}

export interface TopLevel {
  statements: Statement[];
  imports: ImportedName[];
  /** Without those of `export … from`. */
  exports: { exported: string; local: string }[];
  /** For `export default name`, where the variable has its one value by then. */
  defaultCopies?: string;
  /** The comments outside functions, but for licences. */
  comments: Range[];
  /** Each `arguments` that no function declares, and that must not find one around the module. */
  strayArguments?: Mention[];
  /** It waits outside any function. */
  hasAwait?: boolean;
  /** A variable of its own scope is declared with `using` or `await using`. */
  hasUsing?: boolean;
  /** As in `catch (error) { var error = 1; }`, where the one word names two variables. */
  redeclaresCatchParameter?: boolean;
  /** Any of its names may be used by a direct `eval`. */
  hasEval?: boolean;
}

/** From a value to one that it holds. A "member" can be assigned to, and an "export" cannot. */
export type Step = { kind: "export" | "member"; name: string } | { kind: "call" };

/** A value in a module's exports that follows from `--define`. */
export interface SharedConstant {
  path: Step[];
  /** An expression of which just as much is known. */
  code: string;
}

/**
 * What a module does by itself, before any value is followed. The quick scan and the parser both
 * answer with this.
 */
export interface ModuleInfo {
  requires: RequireCall[];
  /** Absent in CommonJS that needed no parser. */
  syntax: ModuleSyntax | undefined;
  /** Only in an ES module. */
  topLevel?: TopLevel;
  hiddenImports: HiddenImport[];
  /** What must change for its code to mean the same in a bundle. */
  edits: Edit[];
  /** It needs a place of its own: a file name, and a `require` that starts from there. */
  usesOwnPath: boolean;
  usesRequireCache: boolean;
  /** A dependency's ES module whose edits lead a call such as `url.parse()` through the runtime. */
  callsDeprecated?: boolean;
  readsParentPath: boolean;
  /**
   * The CommonJS names that an ES module uses without checking for them, as other bundlers allow.
   */
  borrowedNames: string[];
}

/** For a module that does no more than load others by literal names. */
export function plainModuleInfo(requires: RequireCall[] = [], syntax?: ModuleSyntax): ModuleInfo {
  return {
    requires,
    syntax,
    hiddenImports: [],
    edits: [],
    usesOwnPath: false,
    usesRequireCache: false,
    readsParentPath: false,
    borrowedNames: [],
  };
}
