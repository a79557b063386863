// Which modules need not run while none of their exports is used.
import { isBuiltin } from "node:module";
import path from "node:path";
import { Effect } from "../parse/effects.js";
import { isSharedGlobal, MAY_WRITE_GLOBAL } from "../parse/global-writes.js";
import type {
  ModuleSyntax,
  Part,
  RequireCall,
  StaticImport,
  TopLevel,
} from "../parse/module-info.js";
import { moduleSyntaxOf } from "../parse/module-record.js";
import { tryParse } from "../parse/parse.js";
import type { ImportKind } from "../resolve/resolution.js";
import { isScript } from "../util/file-types.js";
import { push } from "../util/lists.js";
import { relativeName } from "../util/paths.js";
import type { BuildContext } from "./context.js";
import { SMALLEST_COUNTED } from "./heap-budget.js";
import { checkNesting, checkSourceSize } from "./limits.js";
import type { Module, Target } from "./module.js";

interface Facts {
  imports: StaticImport[];
  requires: RequireCall[];
  /** It plainly changes a global as it loads. */
  isWriter: boolean;
}

/** Documentation often names globals. Such lines are left out of the search for a hint. */
const WHOLE_LINE_COMMENTS = /^[ \t]*(?:\/\/|\* )(?:(?!\*\/|\$\{).)*$/gm;

export class SideEffects {
  /** By module, the polyfills that it leads to, with the number of loads on the shortest way. */
  readonly #polyfills = new Map<Module, Map<Module, number>>();
  readonly #skippable = new Map<Module, Set<StaticImport>>();
  /** By each list under `"sideEffects"`. */
  readonly #matchers = new Map<unknown[], (name: string) => boolean>();

  constructor(
    private readonly context: BuildContext,
    private readonly entry: Module,
    private readonly targetOf: (from: Module, specifier: string, importKind: ImportKind) => Target,
  ) {}

  /** The target's package says that it has no side effects, and no polyfill is lost with it. */
  maySkip(importer: Module, statement: StaticImport): boolean {
    let skippable = this.#skippable.get(importer);
    if (!skippable) this.#skippable.set(importer, (skippable = this.#skippableIn(importer)));
    return skippable.has(statement);
  }

  /**
   * Most modules of a package may lead to one polyfill, and two ways to it are enough. The first is
   * where Node runs it. The shortest surely gets there, where the first may go round a cycle.
   */
  #skippableIn(importer: Module): Set<StaticImport> {
    const skippable = new Set<StaticImport>();
    const nearest = new Map<Module, { statement: StaticImport; distance: number }>();
    for (const statement of importer.source.syntax!.imports) {
      const target =
        importer.targets.get(statement) ?? this.targetOf(importer, statement.specifier, "import");
      if (target.kind !== "module" || !this.#declaresNoEffects(target.module)) continue;
      skippable.add(statement);
      for (const [polyfill, distance] of this.#polyfillsBehind(target.module)) {
        const earlier = nearest.get(polyfill);
        if (!earlier) skippable.delete(statement);
        if (!earlier || distance < earlier.distance) nearest.set(polyfill, { statement, distance });
      }
    }
    for (const { statement } of nearest.values()) skippable.delete(statement);
    return skippable;
  }

  /** Answers for all that `start` loads at once, so that a cycle is no special case. */
  #polyfillsBehind(start: Module): Map<Module, number> {
    const importers = new Map<Module, Module[]>();
    const reached = new Set([start]);
    for (const module of reached) {
      if (this.#polyfills.has(module)) continue;
      const { isPolyfill, loads } = this.#inspect(module);
      this.#polyfills.set(module, new Map(isPolyfill ? [[module, 0]] : []));
      for (const loaded of loads) {
        reached.add(loaded);
        push(importers, loaded, module);
      }
    }
    const changed = [...reached];
    for (const module of changed)
      for (const importer of importers.get(module) ?? [])
        if (this.#passOn(module, importer)) changed.push(importer);
    return this.#polyfills.get(start)!;
  }

  /** Says whether the importer has gained a polyfill, or a shorter way to one. */
  #passOn(module: Module, importer: Module): boolean {
    const known = this.#polyfills.get(importer)!;
    const gains = [...this.#polyfills.get(module)!].filter(
      ([polyfill, distance]) => distance + 1 < (known.get(polyfill) ?? Infinity),
    );
    for (const [polyfill, distance] of gains) known.set(polyfill, distance + 1);
    return gains.length > 0;
  }

  #inspect(module: Module): { isPolyfill: boolean; loads: Module[] } {
    const moduleAt = (specifier: string, importKind: ImportKind): Module[] => {
      const target = this.targetOf(module, specifier, importKind);
      return target.kind === "module" ? [target.module] : [];
    };
    const { imports, requires, isWriter } = this.#skim(module) ?? factsOf(module);
    const required = requires.flatMap(({ specifier }) => moduleAt(specifier, "require"));
    return {
      isPolyfill: isWriter || imports.some((each) => this.#importsForEffect(module, each)),
      loads: [
        ...imports.flatMap(({ specifier }) => moduleAt(specifier, "import")),
        // A `require` may be lazy, so it is followed only within its package.
        ...required.filter(({ owner }) => owner === module.owner),
      ],
    };
  }

  /**
   * Most ES modules behind a barrel are never needed, and this spares them a full reading. Nothing
   * for any other module, for one that may write a global, or for one so large that the heap must
   * be asked.
   */
  #skim({ file, isRead, loader }: Module): Facts | undefined {
    const { fs, options } = this.context;
    if (loader) return { imports: [], requires: [], isWriter: false };
    if (isRead || !/\.m?js$/.test(file) || Object.keys(options.define).length) return undefined;
    const code = fs.readModule(file, false, (size) => checkSourceSize(options, file, size));
    if (code.length >= SMALLEST_COUNTED) return undefined;
    if (MAY_WRITE_GLOBAL.test(code.replace(WHOLE_LINE_COMMENTS, ""))) return undefined;
    checkNesting(options, file, code);
    const parsed = tryParse(code, { sourceType: "module" });
    if (parsed.errors.length || !parsed.module.hasModuleSyntax) return undefined;
    return { imports: moduleSyntaxOf(code, parsed).imports, requires: [], isWriter: false };
  }

  /** As in `import "reflect-metadata"`, however that goes about its work. */
  #importsForEffect(module: Module, { specifier, names, forwards }: StaticImport): boolean {
    if (forwards || names.length > 0 || isBuiltin(specifier)) return false;
    const target = this.targetOf(module, specifier, "import");
    if (target.kind !== "module") return target.kind === "external";
    return isScript(target.module.file) && !this.#declaresNoEffects(target.module);
  }

  /**
   * `"sideEffects": false` is believed only of a dependency. A project's own flag is meant for
   * those who import it.
   */
  #declaresNoEffects({ file, owner }: Module): boolean {
    if (owner === this.entry.owner) return false;
    const scope = this.context.packages.scopeOf(path.dirname(file));
    const [folder, declared] =
      scope && "sideEffects" in scope.manifest
        ? [scope.folder, scope.manifest.sideEffects]
        : [owner.root, owner.manifest.sideEffects];
    if (!Array.isArray(declared)) return declared === false;
    if (!this.#matchers.has(declared)) this.#matchers.set(declared, matcherOf(declared));
    return !this.#matchers.get(declared)!(relativeName(folder, file));
  }
}

function matcherOf(sideEffects: unknown[]): (name: string) => boolean {
  const globs = sideEffects
    .filter((glob): glob is string => typeof glob === "string" && glob !== "")
    .map((glob) => (glob.includes("/") ? glob.replace(/^\.\//, "") : `**/${glob}`));
  const picomatch = require("picomatch") as typeof import("picomatch");
  return picomatch(globs, { dot: true });
}

function factsOf(module: Module): Facts {
  const { syntax, requires } = module.source;
  return { imports: syntax?.imports ?? [], requires, isWriter: isWriterOfGlobal(module) };
}

/** Whether what an ES module runs as it loads can lead to a global or a built-in at all. */
function mayReachSharedObjects({ statements }: TopLevel, { imports }: ModuleSyntax): boolean {
  const parts = statements.flatMap((statement) => statement.parts);
  const reached = new Set(parts.filter(({ effect }) => effect >= Effect.Marked));
  if (!reached.size) return false;
  if (imports.some(({ specifier }) => isBuiltin(specifier))) return true;
  const declaring = new Map<string, Part[]>();
  for (const part of parts) for (const name of part.declares) push(declaring, name, part);
  for (const { globals, mentions } of reached) {
    if (globals.some(isSharedGlobal)) return true;
    for (const { name } of mentions)
      for (const part of declaring.get(name) ?? []) reached.add(part);
  }
  return false;
}

function isWriterOfGlobal(module: Module): boolean {
  const { format, topLevel, beforeParsing } = module.source;
  if (format !== "module" && format !== "commonjs") return false;
  // A summary holds only what linking takes from the top level.
  if (topLevel) module.dependOnText();
  if (topLevel && !mayReachSharedObjects(topLevel, module.source.syntax!)) return false;
  if (!module.mentions(MAY_WRITE_GLOBAL)) return false;
  // An ES module has been through the parser already.
  if (format === "commonjs") beforeParsing?.();
  return module.ask("writesGlobal", format);
}
