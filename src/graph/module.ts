import type { Diagnostic } from "../diagnostics/diagnostic.js";
import type { Reason } from "../model/build.js";
import type { Edit, Script } from "../model/script.js";
import type { Ast } from "../parse/ast.js";
import type { DynamicImport, LiteralLoad, ModuleInfo, StaticImport } from "../parse/module-info.js";
import type { Package } from "../resolve/packages.js";
import type { ImportKind } from "../resolve/resolution.js";

/** "file" is one that only Node loads, such as an addon, or one whose path alone is asked for. */
export type Format = "commonjs" | "module" | "json" | "file";

/** A module's text, made JavaScript, and what a first look at it shows. */
export interface Source extends ModuleInfo {
  format: Format;
  /** The file as its author sees it. */
  original: string;
  script: Script;
  shebang: string;
  /** Only for the few modules that do more than load others by name. */
  ast: Ast | undefined;
  /** Guards the parser where nesting has not been checked. */
  beforeParsing?: () => void;
  /** Why it cannot be loaded. */
  problem: Diagnostic | undefined;
}

/** What a specifier turned out to name. `leftOut` is an installed package that is for some other platform. */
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

/** One source file in the program, with all that the build decides about it. Only the `ModuleGraph` changes it. */
export class Module {
  /** Its code is in the bundle. */
  readonly bundled: boolean = false;
  /** It ships unchanged as a file that Node may run, so what it loads must be there too. */
  readonly copiedAsFile: boolean = false;
  /** Node loads it from its file, also where bundled code asks for it. It leaves the bundle once all is found. */
  readonly leftToNode: boolean = false;
  /** The same, and what it loads must be real files too. */
  readonly carried: boolean = false;
  /** Literal names lead to it from the entry. Others are there in case a computed name asks for them. */
  readonly alwaysReached: boolean = false;
  /** It has a path in the output, though not always a file there. */
  readonly needsOutputPath: boolean = false;
  /** The runtime can load it by its id, and not only through `import` statements. */
  readonly loadable: boolean = false;
  /** For an entry: its output path is that of its source, and not the script's. */
  readonly keepsOwnName: boolean = false;
  /** It runs under its own file name, for code that reads stack traces. */
  readonly namedInStack: boolean = false;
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
  ) {}

  /** Read on first use: many files are named and never needed. */
  get source(): Source {
    return (this.#source ??= this.read());
  }

  set source(source: Source) {
    this.#source = source;
  }

  get isRead(): boolean {
    return this.#source !== undefined;
  }

  // The analysis looks at a module's text only through these three, and through `astOf`.

  /** Whether its code holds a text, or fits a pattern. This only ever decides whether to parse it. */
  mentions(sought: string | RegExp): boolean {
    const { code } = this.source.script;
    return typeof sought === "string" ? code.includes(sought) : code.search(sought) >= 0;
  }

  /** The matches of a global pattern in its code, but for those that start at the name of a literal load. */
  search(pattern: RegExp): string[][] {
    const loads = new Set(this.literalLoads.map(({ start }) => start));
    const matches = [...this.source.script.code.matchAll(pattern)];
    return matches.filter(({ index }) => !loads.has(index)).map((match) => [...match]);
  }

  /** Whether its code has more characters than that. */
  isLongerThan(length: number): boolean {
    return this.source.script.code.length > length;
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
