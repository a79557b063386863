import path from "node:path";
import { splitGlob } from "../fs/globs.js";
import { statOf } from "../fs/read.js";
import { contains, isInstalled, relativeName } from "../util/paths.js";
import type { Miss } from "./misses.js";
import type { Start } from "./places.js";
import type { Sources } from "./sources.js";

/** A file or a folder, and the argument that names it. */
interface Input {
  word: string;
  path: string;
  /** The argument is a glob, for which the program lists the folders above. */
  isMatch: boolean;
}

/** A path that is not there may be one to write to. */
function inputsFor(word: string, from: string, sources: Sources): Input[] {
  const plain = path.resolve(from, word);
  const { folder, matches, deep } = splitGlob(word, from);
  if (!matches || statOf(plain)) return [{ word, path: plain, isMatch: false }];
  const candidates = deep ? [...sources.filesIn(folder)] : sources.entriesOf(folder);
  const matched = candidates.filter((file) => matches(relativeName(folder, file)));
  return matched.map((file) => ({ word, path: file, isMatch: true }));
}

function covers(input: Input, { source, kind }: Miss): boolean {
  // The folders on the way, as `out` for `-o out/page.html`, and `docs` for `"docs/*.md"`.
  if (contains(source, input.path))
    return source === input.path || kind !== "list" || input.isMatch;
  // `.` names the user's documents, and not the packages that the program lacks.
  const entersPackages = isInstalled(source + path.sep) && !isInstalled(input.path + path.sep);
  return contains(input.path, source) && !entersPackages;
}

/** The files that the program's arguments name. They are its user's, and no part of it. */
export class Inputs {
  /** The arguments that the run has used as paths. */
  readonly used = new Set<string>();
  readonly #loaded = new Set<string>();
  #inputs: Input[] | undefined;

  /** `folder` is the one among the sources that a relative path counts from. */
  constructor(
    private readonly args: string[],
    private readonly folder: string,
    private readonly sources: Sources,
  ) {}

  /**
   * Whether a miss is of the user's own. `templates/a.html` that the program joins to `__dirname`
   * is the program's, whoever has named it.
   */
  take(miss: Miss, startOf: () => Start | undefined): boolean {
    const input = this.#all().find((each) => covers(each, miss));
    const isNamed = input !== undefined && startOf() !== "module";
    // What the user's own script loads is theirs too.
    if (!isNamed && !this.#loaded.has(miss.callers[0]?.file)) return false;
    if (isNamed) this.used.add(input.word);
    if (miss.kind === "load") this.#loaded.add(miss.source);
    return true;
  }

  #all(): Input[] {
    if (this.#inputs) return this.#inputs;
    // As in `--config=my.json`, `in=a.txt` or `@list.txt`.
    const words = new Set(this.args.flatMap((arg) => [arg, arg.replace(/^(?:[\w-]+=|@)/, "")]));
    // An absolute path leads to the sources directly, and misses nothing.
    const relative = [...words].filter((word) => word && !path.isAbsolute(word));
    this.#inputs = relative.flatMap((word) => inputsFor(word, this.folder, this.sources));
    return this.#inputs;
  }
}
