// A module's summary as JSON holds it, and the way back.
import { TrackedFs } from "../fs/tracked-fs.js";
import type { Summary } from "../graph/module.js";
import type { Argument, Question } from "../graph/questions.js";
import type { Query } from "../graph/tree-recording.js";
import type { StoredArgument, StoredSummary, Summaries } from "../model/summaries.js";

function storedArgument(argument: Argument): StoredArgument {
  if (argument instanceof TrackedFs) return null;
  return argument instanceof RegExp
    ? { pattern: argument.source, flags: argument.flags }
    : argument;
}

function argumentFrom(stored: StoredArgument, fs: TrackedFs): Argument {
  if (stored === null) return fs;
  return typeof stored === "object" ? new RegExp(stored.pattern, stored.flags) : stored;
}

/** Lists each question once, since most are put to every module. */
export class QuestionTable {
  readonly stored: Pick<Summaries, "arguments" | "questions"> = { arguments: [], questions: [] };
  readonly #arguments = new Map<Argument, number>();
  readonly #questions = new Map<string, number>();

  store({ questions, tree, hash }: Summary): StoredSummary {
    const add = (question: Question | Query): number => this.#add(question);
    return {
      questions: questions.map(add),
      tree: tree && { ...tree, queries: tree.queries.map(add) },
      hash,
    };
  }

  #add(question: Question | Query): number {
    let key: string = question[0];
    for (let n = 1; n < question.length; n++) key += ` ${this.#positionOf(question[n])}`;
    let position = this.#questions.get(key);
    if (position === undefined) {
      const [name, ...args] = question;
      const positions = args.map((argument) => this.#positionOf(argument));
      position = this.stored.questions.push([name, ...positions]) - 1;
      this.#questions.set(key, position);
    }
    return position;
  }

  #positionOf(argument: Argument): number {
    if (!this.#arguments.has(argument))
      this.#arguments.set(argument, this.stored.arguments.push(storedArgument(argument)) - 1);
    return this.#arguments.get(argument)!;
  }
}

export function restoreSummary(file: string, summaries: Summaries, fs: TrackedFs): Summary {
  const restore = (position: number): [string, ...Argument[]] => {
    const [name, ...args] = summaries.questions[position];
    return [name, ...args.map((n) => argumentFrom(summaries.arguments[n], fs))];
  };
  const { questions, tree, hash } = summaries.modules[file];
  return {
    questions: questions.map(restore) as Question[],
    tree: tree && { ...tree, queries: tree.queries.map(restore) as Query[] },
    hash,
  };
}
