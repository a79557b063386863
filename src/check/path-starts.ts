// The top of the output is the program's working folder, and also the folder of its modules. Among
// the sources those may be two, such as the project's and `src`. So `TOP/views` stands for `views`
// or for `src/views`, by what the program made that path from.
import path from "node:path";
import { statOf } from "../fs/read.js";
import type { Build } from "../model/build.js";
import { isScript } from "../util/file-types.js";
import { ancestorsOf, contains, isInstalled, relativeName } from "../util/paths.js";
import type { Callers } from "./callers.js";
import { MAY_NAME_OWN_PATH, mayLeadUnseenTo } from "./own-paths.js";
import type { Places, Start } from "./places.js";
import type { Sandbox } from "./sandbox.js";
import type { Sources } from "./sources.js";
import { type CodeStart, startsAt } from "./start-in-code.js";
import type { ChdirNotice, Frame, JoinNotice, Sender } from "./watcher/protocol.js";

/** Who has named a path, and from which working folder if it was relative. */
export type Naming = Sender & { from?: string };

const STARTS: Start[] = ["module", "working-folder"];

const onlyOne = <T>(items: T[]): T | undefined =>
  new Set(items).size === 1 ? items[0] : undefined;

export class PathStarts {
  /** By each path that `join` or `resolve` has given, what it started from. */
  readonly #joins = new Map<string, () => Start | undefined>();
  /** The same for the working folders that the program has changed to, or has given to a child. */
  readonly #changedTo = new Map<string, Start | undefined>();
  readonly #givenToChild = new Map<string, { start: Start | undefined; by: number }>();
  #knowsWorkingFolder = false;
  #namingOwnPath: string[] | undefined;

  constructor(
    private readonly build: Build,
    private readonly sources: Sources,
    private readonly places: Places,
    private readonly sandbox: Sandbox,
    private readonly callers: Callers,
  ) {}

  noteCwd(): void {
    this.#knowsWorkingFolder = true;
  }

  noteJoin({ path: place, argument, from, frames, pid }: JoinNotice & Sender): void {
    if (from !== undefined) this.noteCwd();
    if (contains(place, this.places.top)) return;
    const ofFolder = from === undefined ? undefined : this.#ofWorkingFolder(from, pid);
    this.#joins.set(place, () => ofFolder ?? this.#inCode(place, frames, argument));
  }

  noteChdir(notice: ChdirNotice & Sender): void {
    const start = this.of(notice.path, notice);
    if (notice.isForChild) this.#givenToChild.set(notice.path, { start, by: notice.pid });
    else this.#changedTo.set(notice.path, start);
  }

  /** Nothing where that is not known. */
  of(place: string, naming: Naming): Start | undefined {
    return this.shownFor(place, naming) ?? this.#ofFolderAbove(place) ?? this.#onlyPossible(place);
  }

  /** What the run and the code of its calls show. */
  shownFor(place: string, { from, frames, pid }: Naming): Start | undefined {
    if (from !== undefined) return this.#ofWorkingFolder(from, pid);
    const joined = ancestorsOf(place).find((each) => this.#joins.has(each));
    const ofJoin = joined === undefined ? undefined : this.#joins.get(joined);
    // The same path may have been made in another way before, so the nearest call comes first.
    return this.#inCode(place, frames, undefined, 1) ?? ofJoin?.() ?? this.#inCode(place, frames);
  }

  #ofWorkingFolder(folder: string, pid: number): Start | undefined {
    const given = this.#givenToChild.get(folder);
    if (given && given.by !== pid) return given.start;
    return this.#changedTo.has(folder) ? this.#changedTo.get(folder) : "working-folder";
  }

  /** Goes from call to call for as long as the path is a parameter, through at most `depth`. */
  #inCode(place: string, frames: Frame[], argument?: number, depth = Infinity): Start | undefined {
    for (const [n, caller] of this.callers.of(frames).slice(0, depth).entries()) {
      const found = startsAt(caller, n ? undefined : argument, this.sources);
      const known = found.filter(({ kind }) => kind !== "parameter");
      // With `options.cwd ?? process.cwd()`, the caller decides.
      if (known.length === found.length)
        return onlyOne(known.map((start) => this.#meaningOf(start, place)));
    }
    return undefined;
  }

  #meaningOf(start: CodeStart, place: string): Start {
    if (start.kind === "module") return this.ofModule(start.file, place);
    return start.kind === "main" ? "module" : "working-folder";
  }

  /**
   * For a path from a module's own. A package that climbs out of node_modules gets to the project's
   * folder, and not to `src`. So does a script that was copied to a path from the working folder.
   */
  ofModule(file: string, place: string): Start {
    if (isInstalled(place + path.sep)) return "module";
    const isCopiedAside = ([at, source]: [string, string]): boolean =>
      source === file && this.places.sourceOf(at, "module") !== file;
    const isAside = isInstalled(file)
      ? !this.places.isBelowRoot(file)
      : [...this.sandbox.supplied].some(isCopiedAside);
    return isAside ? "working-folder" : "module";
  }

  /** A path goes on as the folder that it leads through, if only one folder can be meant. */
  #ofFolderAbove(place: string): Start | undefined {
    const { top } = this.places;
    const nearest = this.sandbox.has(place) ? place : path.dirname(place);
    const folder = ancestorsOf(nearest).find((each) => statOf(each));
    if (!folder || folder === top || !contains(top, folder)) return undefined;
    const supplied = this.sandbox.supplied.get(folder);
    const fits = (source: string | undefined): boolean =>
      source !== undefined && source === (supplied ?? source);
    return onlyOne(STARTS.filter((start) => fits(this.places.sourceOf(folder, start))));
  }

  /** A program makes no path from a start that it has never asked for, or has used for others. */
  #onlyPossible(place: string): Start | undefined {
    if (!this.#knowsWorkingFolder) return "module";
    const { build, sources, places } = this;
    this.#namingOwnPath ??= build.sources
      .filter(({ file, package: owner }) => !owner && isScript(file))
      .map(({ file }) => file)
      .filter((file) => MAY_NAME_OWN_PATH.test(sources.textOf(file)));
    const [source] = places.sourcesOf(place, "module");
    const mayBeOwn = this.#namingOwnPath.some((file) => {
      const [name] = relativeName(path.dirname(file), source).split("/");
      const module = sources.parsed(file);
      return !module || mayLeadUnseenTo(name, module.ast);
    });
    return mayBeOwn ? undefined : "working-folder";
  }
}
