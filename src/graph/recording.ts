// Records all that a build learns from a module's text. If an edit changes none of it, the build
// would decide everything as before.
import { hash } from "node:crypto";
import type { Script } from "../model/script.js";
import type { Ast } from "../parse/ast.js";
import { isInstalled } from "../util/paths.js";
import { isCode, type Recorder, type Source, type Summary } from "./module.js";
import { answerTo, type Question } from "./questions.js";
import { factsOf } from "./reading.js";
import { parseSource } from "./source.js";
import { TreeRecording } from "./tree-recording.js";

/** What one build has learnt from one file, for all its entries and attempts. */
class Recording implements Recorder {
  readonly #questions: Question[] = [];
  #answers = "";
  #tree: TreeRecording | undefined;
  /** Something has read the text itself, so there is no telling what depends on it. */
  #isTextRead = false;

  /** Without `followsTree`, a look at the tree counts as one at the whole text. */
  constructor(private readonly followsTree: boolean) {}

  /** The same source, which tells this of each look at its text. */
  watch(plain: Source): Source {
    const onRead = (): void => this.noteWholeText();
    return {
      ...plain,
      original: new WatchedScript(plain.original, onRead),
      script: new WatchedScript(plain.script, onRead),
      tree: undefined,
      recorded: { plain, recording: this },
    };
  }

  noteWholeText(): void {
    this.#isTextRead = true;
  }

  watchTree(ast: Ast): void {
    if (this.followsTree) this.#tree ??= new TreeRecording(ast, () => this.noteWholeText());
    // A build that starts again has another tree.
    if (this.#tree?.ast !== ast) this.#isTextRead = true;
  }

  note(question: Question, answer: unknown): void {
    this.#questions.push(question);
    // As text, since the asker may change a list that it is given.
    this.#answers += `\n${typeof answer === "boolean" ? answer : JSON.stringify(answer)}`;
  }

  /** Looks at a source as an earlier build looked at the same file. */
  repeat({ questions, tree }: Summary, file: string, plain: Source): void {
    for (const question of questions) this.note(question, answerTo(question, plain));
    if (!tree) return;
    this.watchTree(parseSource(file, plain, plain.format === "module" ? "module" : "commonjs"));
    this.#tree!.repeat(tree.queries);
  }

  summaryOf(plain: Source, alsoRead?: number[]): Summary | undefined {
    if (this.#isTextRead) return undefined;
    // Only linking reads the top level, and it keeps an outline of its own.
    const firstLook = JSON.stringify({ ...factsOf(plain), topLevel: undefined }, withoutPositions);
    const tree = this.#tree?.summary(alsoRead);
    return {
      questions: this.#questions,
      tree: tree && { queries: tree.queries, readLists: tree.readLists },
      hash: hash("sha256", `${firstLook}\n${tree?.seen}${this.#answers}`, "base64url"),
    };
  }
}

class WatchedScript implements Script {
  constructor(
    private readonly plain: Script,
    private readonly onRead: () => void,
  ) {}

  get code(): string {
    this.onRead();
    return this.plain.code;
  }

  get map(): string | undefined {
    if (this.plain.map) this.onRead();
    return this.plain.map;
  }
}

const POSITIONS = new Set(["start", "end", "callee", "keyword", "open"]);

/** JSON would show nothing of a map. */
function withoutPositions(key: string, value: unknown): unknown {
  if (typeof value === "number" && POSITIONS.has(key)) return undefined;
  return value instanceof Map ? [...value] : value;
}

const isReplaceable = ({ problem, format }: Source): boolean =>
  !problem && (isCode(format) || format === "json");

/** Whether a build would learn the same from a file's new source. Throws a `ParseError`. */
export function keepsSummary(earlier: Summary, file: string, source: Source): boolean {
  if (!isReplaceable(source)) return false;
  const recording = new Recording(true);
  recording.repeat(earlier, file, source);
  return recording.summaryOf(source, earlier.tree?.readLists)?.hash === earlier.hash;
}

/** Summaries and outlines make a first build of 20,000 ES modules a sixth slower. */
const MOST_ES_MODULES = 2000;

/** The recordings of one build. */
export class Recordings {
  readonly #byFile = new Map<string, Recording>();
  readonly #esModules = new Set<string>();

  /** A minifier works on all ES modules together, so none can then be replaced. */
  constructor(private readonly followsEsModules: boolean) {}

  watch(file: string, source: Source): Source {
    if (!isReplaceable(source)) return source;
    if (source.format === "module" && !this.#admits(file)) return source;
    // Following a tree slows its analysis, and an installed file is seldom edited.
    if (!this.#byFile.has(file)) this.#byFile.set(file, new Recording(!isInstalled(file)));
    return this.#byFile.get(file)!.watch(source);
  }

  #admits(file: string): boolean {
    if (!this.followsEsModules || isInstalled(file)) return false;
    this.#esModules.add(file);
    return this.hasEsModules;
  }

  /** Whether the project has ES modules, and all that were read are recorded. */
  get hasEsModules(): boolean {
    return this.#esModules.size > 0 && this.#esModules.size <= MOST_ES_MODULES;
  }
}
