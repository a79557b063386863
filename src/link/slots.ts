// CommonJS reaches an engine in lists, where each module's id is followed by its wrapper. The
// engine would copy such a list as it is, but first carry its text to and fro and hash it. So it
// links a short slot for each package's list, and the text goes in afterwards. Only for a source
// map must it see the text, a module at a time.
import { fromParts, surround } from "../edit/script.js";
import type { Module } from "../graph/module.js";
import type { Part, Script } from "../model/script.js";
import type { Linked } from "./engine.js";

type StatsModule = { name?: string; source?: string };
type Stats = {
  modules?: StatsModule[];
  assets?: { size: number }[];
  chunks?: { modules?: StatsModule[] }[];
};

/** V8 takes twice as long to step over one function of megabytes as over the same code in many. */
const LONGEST_LIST = 100;

/** The virtual modules that hold a program's CommonJS. Each is named after its first module. */
export class WrapperLists {
  readonly #lists = new Map<string, [id: number, wrapper: Script][]>();
  /**
   * These go last, since Node decodes a script twice as fast up to its first character beyond
   * ASCII.
   */
  readonly #beyondAscii = new Map<number, Script>();

  constructor(
    wrappers: Map<Module, Script>,
    private readonly runtime: string,
    private readonly withMap: boolean,
  ) {
    const open = new Map<Module["owner"], [number, Script][]>();
    // In the order of their ids, so that an edit moves none.
    for (const [module, wrapper] of [...wrappers].sort(([a], [b]) => a.id - b.id)) {
      const { id, owner } = module;
      let list = open.get(owner);
      if (!list || withMap || list.length === LONGEST_LIST) {
        open.set(owner, (list = []));
        this.#lists.set(`${id}.js`, list);
      }
      list.push([id, wrapper]);
      if (!module.ask("isAscii")) this.#beyondAscii.set(id, wrapper);
    }
  }

  /**
   * What the engine gets. No module of the program holds the runtime's name, so none can be taken
   * for a slot.
   */
  get modules(): [string, Script][] {
    return [...this.#lists].map(([name, [[id, wrapper]]]) => [
      name,
      this.withMap
        ? surround(`module.exports = [${id},\n`, wrapper, "];")
        : { code: `${this.runtime}.slot("${name}");` },
    ]);
  }

  /** All the wrappers, as a script that needs no engine. */
  get joined(): Script {
    const names = [...this.#lists.keys()];
    return fromParts(
      names.flatMap((name) => [
        `${this.runtime}.define([\n`,
        ...this.#textOf(name, name === names.at(-1)),
        "]);\n",
      ]),
    );
  }

  /** Puts the lists into the engine's script and stats. */
  fill(linked: Linked): Linked {
    if (this.withMap) return linked;
    const pieces = linked.script.code.split(
      new RegExp(String.raw`\b${this.runtime}\.slot\("(\d+\.js)"\);`),
    );
    const filled = (name: string): Part[] => [
      "module.exports = [\n",
      ...this.#textOf(name, name === pieces.at(-2)),
      "];",
    ];
    const script = fromParts(pieces.flatMap<Part>((piece, n) => (n % 2 ? filled(piece) : piece)));
    const { stats } = linked;
    return {
      ...linked,
      script,
      stats: stats && ((options) => this.#withEachModule(stats(options), script)),
    };
  }

  #textOf(name: string, isLast: boolean): Part[] {
    const listed = this.#lists.get(name)!.filter(([id]) => !this.#beyondAscii.has(id));
    return [...listed, ...(isLast ? this.#beyondAscii : [])].flatMap(([id, wrapper]) => [
      `${id}, `,
      wrapper,
      ",\n",
    ]);
  }

  #withEachModule(stats: Stats, script: Script): Stats {
    const describe = (slot: StatsModule): StatsModule[] => {
      const name = /\d+\.js$/.exec(slot.name ?? "")?.[0] ?? "";
      const described = this.#lists.get(name)?.map(([id, { code }]) => {
        const size = Buffer.byteLength(code);
        const renamed = JSON.parse(JSON.stringify(slot).replaceAll(name, `${id}.js`));
        return {
          ...renamed,
          id,
          size,
          sizes: { javascript: size },
          ...("source" in slot && { source: code }),
        };
      });
      return described ?? [slot];
    };
    for (const holder of [stats, ...(stats.chunks ?? [])])
      holder.modules &&= holder.modules.flatMap(describe);
    for (const asset of stats.assets ?? []) asset.size = Buffer.byteLength(script.code);
    return stats;
  }
}
