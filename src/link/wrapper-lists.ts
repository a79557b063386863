// CommonJS is not linked. It goes to the runtime in lists, where each module's id is followed by
// its wrapper.
import { joinLines, type Section } from "../edit/join.js";
import { fromParts } from "../edit/script.js";
import type { Module } from "../graph/module.js";
import type { Part, Script } from "../model/script.js";

/** V8 takes twice as long to step over one function of megabytes as over the same code in many. */
const LONGEST_LIST = 100;

export type WrapperList = [id: number, wrapper: Script][];

/** One or more lists for each package, or with a source map one for each module. */
export class WrapperLists {
  /** Each is named after its first module. */
  readonly byName = new Map<string, WrapperList>();
  /**
   * These go last, since Node decodes a script twice as fast up to its first character beyond
   * ASCII.
   */
  readonly #beyondAscii = new Map<number, Script>();

  constructor(
    wrappers: Map<Module, Script>,
    private readonly withMap: boolean,
  ) {
    const open = new Map<Module["owner"], WrapperList>();
    // In the order of their ids, so that an edit moves none.
    for (const [module, wrapper] of [...wrappers].sort(([a], [b]) => a.id - b.id)) {
      const { id, owner } = module;
      let list = open.get(owner);
      if (!list || withMap || list.length === LONGEST_LIST) {
        open.set(owner, (list = []));
        this.byName.set(`${id}.js`, list);
      }
      list.push([id, wrapper]);
      if (!module.ask("isAscii")) this.#beyondAscii.set(id, wrapper);
    }
  }

  /** What stands between a list's brackets. */
  textOf(name: string, isLast: boolean): Part[] {
    const listed = this.byName.get(name)!.filter(([id]) => !this.#beyondAscii.has(id));
    return [...listed, ...(isLast ? this.#beyondAscii : [])].flatMap(([id, wrapper]) => [
      `${id}, `,
      wrapper,
      ",\n",
    ]);
  }

  /** The script that hands all the wrappers to the runtime. */
  print(runtime: string): Script {
    if (this.withMap) {
      const sections = [...this.byName].flatMap(([source, [[id, script]]]): Section[] => [
        `${runtime}.define([${id},\n`,
        { script, source },
        "]);\n",
      ]);
      return joinLines(sections, true);
    }
    const names = [...this.byName.keys()];
    return fromParts(
      names.flatMap((name) => [
        `${runtime}.define([\n`,
        ...this.textOf(name, name === names.at(-1)),
        "]);\n",
      ]),
    );
  }
}
