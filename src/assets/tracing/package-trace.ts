// Traces one installed package by itself, with budgets of its own. What that finds depends only on
// the answers that its tracer got, so it stands, in this build or a later one, while those do.
import { isCode, type Module } from "../../graph/module.js";
import type { ReadonlyGraph } from "../../graph/module-graph.js";
import { astOf } from "../../graph/sites.js";
import { TreeLooks } from "../../graph/tree-looks.js";
import type { Ast } from "../../parse/ast.js";
import type { Package } from "../../resolve/packages.js";
import type { ProgramView } from "../../trace/program-view.js";
import { type GraphQuestions, unlessUnparsed } from "./graph-questions.js";
import { programViewOf } from "./program-view.js";
import { restoreUses, type StoredUses, storeUses, type Traced } from "./stored-uses.js";

type QuestionName = keyof GraphQuestions;
type Ask = (...args: unknown[]) => unknown;

/** All that a trace has started from and has asked. */
interface Inputs {
  files: string[];
  /** In the order that they were asked. The answer is JSON, or "" for `undefined`. */
  questions: [name: QuestionName, args: unknown[], answer: string][];
}

/** Without `uses`, a path or a loader has left the package. */
type Summary = Inputs & { uses?: StoredUses };

/** Each is parsed twice more. The trace rests on the whole text of any others. */
const MOST_WATCHED = 8;

const NOTHING_NEW: Traced = { paths: [], loads: [], createRequires: [] };

const asText = (answer: unknown): string => JSON.stringify(answer) ?? "";

class LeavesPackage extends Error {}

export class PackageTrace {
  /** Its modules that name paths or compute loads. */
  readonly modules: Module[] = [];
  #latest: Inputs | undefined;
  /** A package is traced again when a later round changes what it has asked about. */
  #count = 0;

  constructor(
    private readonly owner: Package,
    private readonly graph: ReadonlyGraph,
    private readonly questions: GraphQuestions,
  ) {}

  /** The uses that may be new. Nothing if a path or a loader leaves the package. */
  next(): Traced | undefined {
    if (this.#latest && this.#stands(this.#latest)) return NOTHING_NEW;
    const { context, entry } = this.graph;
    const { platform } = context.options;
    const key = JSON.stringify(["trace", this.owner.root, this.#count++, entry.file, platform]);
    const earlier = context.work?.recall<Summary>(key);
    if (earlier && this.#stands(earlier)) return this.#takeOver(earlier);

    const inputs: Inputs = { files: this.modules.map(({ file }) => file), questions: [] };
    const watched = new Map<Module, TreeLooks>();
    const treeOf = (module: Module): Ast | undefined => watch(module, watched) ?? astOf(module);
    const traced = this.#trace(programViewOf(this.graph, recorded(this.questions, inputs), treeOf));
    for (const [module, looks] of watched) this.#narrow(inputs, module, looks);
    this.#latest = inputs;
    context.debug?.(`${this.owner.name} is traced`);
    if (context.work && inputs.questions.every(isRepeatable)) {
      const uses = traced && storeUses(traced);
      if (uses || !traced) context.work.keep(key, { ...inputs, uses } satisfies Summary);
    }
    return traced;
  }

  /** Lets a trace depend on what it has seen of a module, and not on all of its text. */
  #narrow({ questions }: Inputs, module: Module, { text }: TreeLooks): void {
    if (text === undefined) return module.dependOnText();
    const { file } = module;
    const at = questions.findIndex(([name, args]) => name === "keyOf" && args[0] === file);
    questions[at] = ["seenOf", [file, text], asText(this.questions.seenOf(file, text))];
  }

  #stands({ files, questions }: Inputs): boolean {
    const { modules } = this;
    return (
      files.length === modules.length &&
      files.every((file, n) => file === modules[n].file) &&
      questions.every(
        ([name, args, answer]) => asText((this.questions[name] as Ask)(...args)) === answer,
      )
    );
  }

  #takeOver(earlier: Summary): Traced | undefined {
    this.#latest = earlier;
    // This build has not seen which parts of these texts mattered.
    for (const [name, [file]] of earlier.questions)
      if (name === "keyOf") this.graph.moduleAt(file as string).dependOnText();
    return earlier.uses && restoreUses(earlier.uses, this.graph);
  }

  #trace(program: ProgramView): Traced | undefined {
    const { Tracer } = require("../../trace/tracer.js") as typeof import("../../trace/tracer.js");
    const tracer = new Tracer(program, (file) => {
      if (this.graph.moduleAt(file).owner !== this.owner) throw new LeavesPackage();
    });
    for (const { file } of this.modules) tracer.add(program.astOf(file, file)!);
    try {
      const uses = tracer.trace(() => true);
      return tracer.setsGlobals
        ? undefined
        : { ...uses, createRequires: [...tracer.createRequires] };
    } catch (thrown) {
      if (thrown instanceof LeavesPackage) return undefined;
      throw thrown;
    }
  }
}

/**
 * A package's trace looks into the modules of the project that load it, and those get edited. With a
 * cache it gets trees of its own for them, which tell what it has seen.
 */
function watch(module: Module, watched: Map<Module, TreeLooks>): Ast | undefined {
  const { format, problem, key } = module.source;
  if (!key || module.owner.installed || watched.size === MOST_WATCHED) return undefined;
  if (problem || !isCode(format)) return undefined;
  const code = module.unrecorded(() => module.source.script.code);
  const looks = unlessUnparsed(() => new TreeLooks(module.file, code, format));
  if (looks) watched.set(module, looks);
  return looks?.ast;
}

/** A text without a key may be another in the next build, and nothing would tell. */
const isRepeatable = ([name, , answer]: Inputs["questions"][number]): boolean =>
  name !== "keyOf" || answer !== "";

/** The same questions, each noted with its answer. The graph does not change during a trace. */
function recorded(questions: GraphQuestions, inputs: Inputs): GraphQuestions {
  const answers = new Map<string, unknown>();
  const noting = ([name, ask]: [string, Ask]): [string, Ask] => [
    name,
    (...args) => {
      const key = `${name}\0${args.join("\0")}`;
      if (!answers.has(key)) {
        answers.set(key, ask(...args));
        inputs.questions.push([name as QuestionName, args, asText(answers.get(key))]);
      }
      return answers.get(key);
    },
  ];
  const all = Object.entries(questions as Record<string, Ask>);
  return Object.fromEntries(all.map(noting)) as GraphQuestions;
}
