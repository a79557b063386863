import type { StaticImport } from "../parse/module-info.js";
import type { ImportKind } from "../resolve/resolution.js";
import type { Module, Target } from "./module.js";

export interface ExportNames {
  names: Set<string>;
  /** Externals that it passes on with `export *`, whose names are not known. */
  externals: string[];
  /** It may have more names than these. */
  open: boolean;
}

/** A shorter list is searched sooner than a set is made of it. */
const WORTH_A_SET = 30;

/** The names that each module exports, as Node would list them. */
export class ExportIndex {
  readonly #found = new Map<Module, ExportNames>();

  constructor(
    private readonly targetOf: (from: Module, specifier: string, importKind: ImportKind) => Target,
  ) {}

  of(module: Module): ExportNames {
    const known = this.#found.get(module);
    if (known) return known;
    const result: ExportNames = { names: new Set(), externals: [], open: false };
    const seen = new Set<Module>([module]);
    for (const each of seen) {
      const { format, syntax } = each.source;
      const lexed = format === "commonjs" ? each.ask("lexedExports") : undefined;
      const own = format === "module" ? syntax!.exports : [...(lexed?.exports ?? []), "default"];
      for (const name of own) if (each === module || name !== "default") result.names.add(name);
      result.open ||= format !== "module" && format !== "data";
      const stars =
        lexed?.reexports ??
        syntax?.imports
          .filter(({ forwards }) => forwards === "star")
          .map(({ specifier }) => specifier) ??
        [];
      for (const specifier of stars) {
        const target = this.targetOf(each, specifier, lexed ? "require" : "import");
        if (target.kind === "module" && (!lexed || target.module.source.format === "commonjs"))
          seen.add(target.module);
        else if (target.kind === "external" && !lexed) result.externals.push(target.name);
        result.open ||= target.kind !== "module";
      }
    }
    this.#found.set(module, result);
    return result;
  }

  mayHave(module: Module, name: string): boolean {
    const { format, syntax } = module.source;
    if (format === "data") return name === "default";
    if (format !== "module") return true;
    if (syntax!.exports.length < WORTH_A_SET && syntax!.exports.includes(name)) return true;
    const { names, open } = this.of(module);
    return names.has(name) || (open && name !== "default");
  }
}

/** The exports that an `import` or `export … from` statement asks for by name. */
export function namesTakenBy({ names, forwards }: StaticImport): string[] {
  if (forwards instanceof Map) return [...forwards.values()].filter((name) => name !== undefined);
  return names === "all" ? [] : names;
}
