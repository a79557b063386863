import path from "node:path";
import type { Ignore } from "ignore";
import type { TrackedFs } from "../fs/tracked-fs.js";
import { ancestorsOf, contains, relativeName } from "../util/paths.js";

/** The patterns of one .gitignore, and the folder that they count from. */
interface RuleFile {
  folder: string;
  patterns: Ignore;
}

/** What holds for the entries of one folder. */
interface Scope {
  /** The nearest comes first, since it outranks the others. */
  ruleFiles: RuleFile[];
  /** The highest folder, this one or one above it, that is ignored as a whole. */
  ignoredFolder?: string;
}

/** A name that only a wildcard matches. */
export const ANY_NAME = "\u{10FFFD}";

/** Letter case counts everywhere, so that every machine gives the same output. */
const patternsOf = (...parts: (string | Ignore)[]): Ignore =>
  parts.reduce<Ignore>((all, part) => all.add(part), require("ignore")({ ignorecase: false }));

const nameIn = ({ folder }: RuleFile, file: string, isFolder: boolean): string =>
  relativeName(folder, file) + (isFolder ? "/" : "");

function matches(ruleFiles: RuleFile[], file: string, isFolder: boolean): boolean {
  for (const ruleFile of ruleFiles) {
    const { ignored, unignored } = ruleFile.patterns.test(nameIn(ruleFile, file, isFolder));
    if (ignored || unignored) return ignored;
  }
  return false;
}

/**
 * Lets the patterns speak of a folder's entries by themselves, as they must after `!lib` in a
 * nearer file.
 */
function withExceptionFor(ruleFile: RuleFile, folder: string): RuleFile {
  const name = nameIn(ruleFile, folder, true);
  if (!ruleFile.patterns.ignores(name)) return ruleFile;
  const exception = `!/${name.replace(/[\\*?[\]]/g, "\\$&")}`;
  return { ...ruleFile, patterns: patternsOf(ruleFile.patterns, exception) };
}

/**
 * The .gitignore files from `top` down. Nothing of the user's or the machine's own is read, and Git
 * is not run.
 */
export class Gitignore {
  readonly #scopes = new Map<string, Scope>();

  /** `root` is the folder of the project or package that is asked about, at or below `top`. */
  constructor(
    private readonly fs: TrackedFs,
    readonly top: string,
    private readonly root: string,
  ) {}

  /** Whether any .gitignore speaks for a folder. */
  covers(folder: string): boolean {
    return this.#scopeOf(folder).ruleFiles.length > 0;
  }

  /**
   * For a path that is ignored, the highest folder that is ignored with it, or else the path
   * itself. A folder counts if all its entries are, as by `uploads/*`, and its exceptions such as
   * `!uploads/.gitkeep` still hold.
   */
  ignoredRootOf(file: string, isFolder: boolean): string | undefined {
    if (!contains(this.top, file) || contains(file, this.root)) return undefined;
    const parent = path.dirname(file);
    const { ruleFiles, ignoredFolder } = this.#scopeOf(parent);
    const highest = ignoredFolder ?? (matches(ruleFiles, file, isFolder) ? file : undefined);
    if (highest === undefined) return undefined;
    const above = path.dirname(highest);
    return this.#ignoresEntriesOf(above) ? above : highest;
  }

  /** Whether a pattern singles a path out among its neighbours, even inside an ignored folder. */
  singlesOut(file: string, isFolder: boolean): boolean {
    const folder = path.dirname(file);
    return (
      matches(this.#scopeOf(folder).ruleFiles, file, isFolder) && !this.#ignoresEntriesOf(folder)
    );
  }

  /** A list of what to keep starts with `/*`, which does not make the project an ignored folder. */
  #ignoresEntriesOf(folder: string): boolean {
    if (contains(folder, this.root)) return false;
    return matches(this.#scopeOf(folder).ruleFiles, path.join(folder, ANY_NAME), false);
  }

  #scopeOf(folder: string): Scope {
    if (!this.#scopes.has(folder)) this.#scopes.set(folder, this.#enter(folder));
    return this.#scopes.get(folder)!;
  }

  #enter(folder: string): Scope {
    const outer: Scope =
      folder === this.top ? { ruleFiles: [] } : this.#scopeOf(path.dirname(folder));
    const isIgnored = matches(outer.ruleFiles, folder, true);
    const holdsProject = contains(folder, this.root);
    const ignoredFolder = outer.ignoredFolder ?? (isIgnored && !holdsProject ? folder : undefined);
    // A repository that ignores the whole project, as one of a home folder's settings does, says
    // nothing about its files.
    const inherited = isIgnored && holdsProject ? [] : outer.ruleFiles;
    const ruleFiles = inherited.map((each) => withExceptionFor(each, folder));
    const file = path.join(folder, ".gitignore");
    if (this.fs.isFile(file))
      ruleFiles.unshift({ folder, patterns: patternsOf(this.fs.readText(file, true)) });
    return { ruleFiles, ignoredFolder };
  }
}

/**
 * The root of the repository that holds a folder. In a worktree or a submodule, `.git` is a file.
 */
export const repositoryOf = (fs: TrackedFs, folder: string): string | undefined =>
  ancestorsOf(folder).find((each) => fs.lstat(path.join(each, ".git")));
