// With `--define`, a module's code also depends on the constants that it imports, as in
// `import { isDev } from "./env.js"`. So what a module loads is read before the module is finished.
import type { ImportKind } from "../resolve/resolution.js";
import { membersOn } from "../transform/holders.js";
import type { ImportedConstants } from "../transform/shared-constants.js";
import { type BuildContext, MembersChange } from "./context.js";
import type { Source } from "./module.js";
import { readSource } from "./source.js";

interface Load {
  specifier: string;
  importKind: ImportKind;
  file: string;
}

interface Reading {
  source: Source;
  loads: Load[];
}

export interface SourceFinder {
  /** Reads a module with no regard to others. */
  read(file: string): Source;
  /** The text of an entry that has no file. */
  textOf(file: string): string | undefined;
  /** Nothing where a load leads to no script that may be bundled. */
  scriptAt(from: string, specifier: string, importKind: ImportKind): string | undefined;
}

export class DefinedSources {
  readonly #readings = new Map<string, Reading>();

  constructor(
    private readonly context: BuildContext,
    private readonly finder: SourceFinder,
  ) {}

  /** It does not recurse, since a chain of imports may be long. */
  of(start: string): Source {
    const stack = this.#readings.has(start) ? [] : [this.#begin(start)];
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      const load = top.reading.loads[top.next++];
      if (!load) this.#finish(stack.pop()!.file, top.reading);
      else if (!this.#readings.has(load.file)) stack.push(this.#begin(load.file));
    }
    return this.#readings.get(start)!.source;
  }

  #begin(file: string): { file: string; reading: Reading; next: number } {
    const source = this.finder.read(file);
    const loadsBy = (importKind: ImportKind, all: { specifier: string }[]): Load[] =>
      [...new Set(all.map(({ specifier }) => specifier))].flatMap((specifier) => {
        const target = this.finder.scriptAt(file, specifier, importKind);
        return target ? { specifier, importKind, file: target } : [];
      });
    const loads = [
      ...loadsBy("require", source.requires),
      ...loadsBy("import", source.syntax?.imports ?? []),
    ];
    const reading = { source, loads };
    this.#readings.set(file, reading);
    return { file, reading, next: 0 };
  }

  #finish(file: string, reading: Reading): void {
    const { context } = this;
    const loads = reading.loads.filter((load) => this.#sourceOf(load).constants);
    if (!loads.length) return;
    // An update reads an edited module by itself, and would not know those constants.
    reading.source.recorded?.recording.noteWholeText();
    // In a cycle, a constant may be read before it has its value.
    const imported = loads
      .filter((load) => !this.#leadsTo(load.file, file))
      .map((load) => this.#constantsBehind(load));
    const source = readSource(context, file, this.finder.textOf(file), imported);
    if (source.changedMembers)
      throw new MembersChange([...context.changedMembers, ...source.changedMembers]);
    reading.source = source;
  }

  #sourceOf({ file }: Load): Source {
    return this.#readings.get(file)!.source;
  }

  #constantsBehind(load: Load): ImportedConstants {
    const { specifier, importKind } = load;
    const { format, constants } = this.#sourceOf(load);
    const { changedMembers } = this.context;
    const standing = constants!.filter(
      ({ path }) => !membersOn(path).some((name) => changedMembers.includes(name)),
    );
    return { specifier, importKind, isCommonJs: format === "commonjs", constants: standing };
  }

  #leadsTo(start: string, end: string): boolean {
    const reached = new Set([start]);
    for (const file of reached)
      for (const load of this.#readings.get(file)?.loads ?? []) reached.add(load.file);
    return reached.has(end);
  }
}
