import type { Diagnostic } from "../diagnostics/diagnostic.js";
import type { Reason } from "../model/build.js";
import type { Edit, Script } from "../model/script.js";
import type { Ast } from "../parse/ast.js";
import type {
  DynamicImport,
  LiteralLoad,
  ModuleInfo,
  SharedConstant,
  StaticImport,
} from "../parse/module-info.js";
import type { Package } from "../resolve/packages.js";
import type { ImportKind } from "../resolve/resolution.js";
import type { Loader } from "../util/loaders.js";
import type { Answers } from "./answers.js";
import {
  type AnswerTo,
  answerTo,
  type ArgumentsOf,
  type Question,
  type QuestionName,
} from "./questions.js";
import type { TreeSummary } from "./tree-recording.js";

/**
 * "data" is a file's text or bytes. "file" is one that only Node loads, such as an addon, or one
 * whose path alone is asked for.
 */
export type Format = "commonjs" | "module" | "json" | "data" | "file";

export const isCode = (format: Format): format is "commonjs" | "module" =>
  format === "commonjs" || format === "module";

/** A module's text, made JavaScript, and what a first look at it shows. */
export interface Source extends ModuleInfo {
  format: Format;
  /** The file as its author sees it. In a cached source, this and `script` are read on first use. */
  original: Script;
  script: Script;
  shebang: string;
  /** For data, the code of its value. */
  value?: string;
  /** It is data that may hold secrets, so its value is read when the program runs. */
  isWithheld?: boolean;
  /** It imports text or bytes by an attribute, which Node may not know. */
  importsData?: boolean;
  /** It is one of the few modules that do more than load others by name. */
  needsTree: boolean;
  /** Once it has been parsed, which an earlier build may have spared this one. So ask `astOf`. */
  tree: Ast | undefined;
  /** Guards the parser where nesting has not been checked. */
  beforeParsing?: () => void;
  /** Only for a huge file, whose code is not read: the names of the scripts that it may start. */
  namedScripts?: string[];
  /** What it exports of the values that follow from `--define`. */
  constants?: SharedConstant[];
  /** The members that hold such a value of another module, and that it may assign to. */
  changedMembers?: string[];
  /** Why it cannot be loaded. */
  problem: Diagnostic | undefined;
  /** With a cache: holds all but the options that reading the file depends on. */
  key?: string;
  /** Set where a later build may use them. */
  answers?: Answers;
  /** Set where each look at its text is recorded. A look at `plain` is not. */
  recorded?: { plain: Source; recording: Recorder };
}

/** All that a build has learnt from one module's text. */
export interface Summary {
  questions: Question[];
  /** Only if its tree was looked at. */
  tree: Omit<TreeSummary, "seen"> | undefined;
  /** Of the first look without its positions, of the answers, and of what was seen of the tree. */
  hash: string;
}

export interface Recorder {
  note(question: Question, answer: unknown): void;
  noteWholeText(): void;
  /** Follows each look at the tree from now on. */
  watchTree(ast: Ast): void;
  /** Nothing if the text was read in a way that cannot be repeated. */
  summaryOf(plain: Source): Summary | undefined;
}

/**
 * What a specifier turned out to name. `leftOut` is an installed package that is for some other
 * platform.
 */
export type Target =
  | { kind: "module"; module: Module }
  | { kind: "external"; name: string; leftOut?: Package }
  | { kind: "missing" };

/** A load with a literal name, and the module that it stands in. */
export interface Importer {
  module: Module;
  load: LiteralLoad;
  importKind: ImportKind | "import()";
}

export const resolvedAs = ({ importKind }: Importer): ImportKind =>
  importKind === "require" ? "require" : "import";

/** The "?fresh" of "./state.js?fresh", for which Node makes another instance of an ES module. */
export const queryOf = (specifier: string): string => /(?!^)[?#].*/.exec(specifier)?.[0] ?? "";

/** The output too makes one, where it is `import()` that asks. */
export const makesInstance = ({ importKind, load }: Importer): boolean =>
  importKind === "import()" && queryOf(load.specifier) !== "";

export const computesImport = ({ source }: Module): boolean =>
  source.syntax?.dynamicImports.some(({ literal }) => !literal) ?? false;

/**
 * One source file in the program, with all that the build decides about it. Only the `ModuleGraph`
 * changes it.
 */
export class Module {
  /** Its code is in the bundle. */
  readonly bundled: boolean = false;
  /** It ships unchanged as a file that Node may run, so what it loads must be there too. */
  readonly copiedAsFile: boolean = false;
  /**
   * Node loads it from its file, also where bundled code asks for it. It leaves the bundle once all
   * is found.
   */
  readonly leftToNode: boolean = false;
  /** The same, and what it loads must be real files too. */
  readonly carried: boolean = false;
  /**
   * Literal names lead to it from the entry. Others are there in case a computed name asks for
   * them.
   */
  readonly alwaysReached: boolean = false;
  /** It has a path in the output, though not always a file there. */
  readonly needsOutputPath: boolean = false;
  /** The runtime can load it by its id, and not only through `import` statements. */
  readonly loadable: boolean = false;
  /** For an entry: its output path is that of its source, and not the script's. */
  readonly keepsOwnName: boolean = false;
  /** It runs under its own file name, for code that reads stack traces. */
  readonly namedInStack: boolean = false;
  /** V8 is asked to compile its top level together with the script. */
  readonly isEager: boolean = false;
  readonly reason: Reason = { text: "" };
  readonly importers: Importer[] = [];
  readonly targets = new Map<LiteralLoad | StaticImport | DynamicImport, Target>();
  /** What its computed loads may ask for, as `require:name` or `import:name`. */
  readonly names: ReadonlyMap<string, Module> | undefined;
  /** Changes to its code that the rules have asked for. */
  readonly edits: readonly Edit[] = [];
  #source: Source | undefined;

  constructor(
    readonly id: number,
    readonly file: string,
    readonly owner: Package,
    private readonly read: () => Source,
    /** Set if its file is loaded otherwise than Node would. One file may be several modules. */
    readonly loader?: Loader,
  ) {}

  /** Read on first use: many files are named and never needed. */
  get source(): Source {
    return (this.#source ??= this.read());
  }

  get isRead(): boolean {
    return this.#source !== undefined;
  }

  /**
   * Looks at its text in a way that a later build can repeat, as `astOf` does too. After any other
   * look at the text of `source`, every edit to the module has the program analysed again.
   */
  ask<Name extends QuestionName>(...question: [Name, ...ArgumentsOf<Name>]): AnswerTo<Name> {
    const { source } = this;
    const { recorded, answers } = source;
    const plain = recorded?.plain ?? source;
    const answer = answers ? answers.to(question, plain) : answerTo(question, plain);
    recorded?.recording.note(question, answer);
    return answer as AnswerTo<Name>;
  }

  /**
   * For a verdict on its tree that depends on nothing else but what `name` says. A dependency's
   * module is not parsed for it again while its text stands.
   */
  remember<Verdict extends string | boolean>(name: string, work: () => Verdict): Verdict {
    const { answers } = this.source;
    if (!answers || !this.owner.installed) return work();
    this.dependOnText();
    return answers.remember(`verdict ${name}`, work) as Verdict;
  }

  /** Records that the build rests on all of its text, though it may not have read it. */
  dependOnText(): void {
    this.source.recorded?.recording.noteWholeText();
  }

  /** For work on its text that a later build does again, and on which nothing else depends. */
  unrecorded<Result>(work: () => Result): Result {
    const { source } = this;
    this.#source = source.recorded?.plain ?? source;
    try {
      return work();
    } finally {
      this.#source = source;
    }
  }

  /**
   * Whether its code holds a text, or fits a pattern. This only ever decides whether to parse it.
   */
  mentions(sought: string | RegExp): boolean {
    return this.ask("mentions", sought);
  }

  /**
   * The matches of a global pattern in its code, but for those that start at the name of a literal
   * load.
   */
  search(pattern: RegExp): string[][] {
    return this.ask("search", pattern);
  }

  /** Whether its code has more characters than that. */
  isLongerThan(length: number): boolean {
    return this.ask("isLongerThan", length);
  }

  /** Every name that it loads by a literal, whether or not the bundle follows it. */
  get literalLoads(): { specifier: string; start: number; importKind: ImportKind }[] {
    const { requires, syntax } = this.source;
    const imports = [
      ...(syntax?.imports ?? []),
      ...(syntax?.dynamicImports ?? []).flatMap(({ literal }) => literal ?? []),
    ];
    return [
      ...requires.map(({ specifier, start }) => ({
        specifier,
        start,
        importKind: "require" as const,
      })),
      ...imports.map(({ specifier, start }) => ({
        specifier,
        start,
        importKind: "import" as const,
      })),
    ];
  }

  /** Whether it loads one of Node's own modules by a literal. */
  loadsBuiltin(name: string): boolean {
    if (!this.bundled)
      return this.literalLoads.some(({ specifier }) => specifier.replace(/^node:/, "") === name);
    for (const target of this.targets.values())
      if (target.kind === "external" && (target.name === name || target.name === `node:${name}`))
        return true;
    return false;
  }

  /** The modules that its literal loads lead to. */
  get dependencies(): Module[] {
    const found: Module[] = [];
    for (const target of this.targets.values())
      if (target.kind === "module") found.push(target.module);
    return found;
  }
}
