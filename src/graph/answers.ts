// Keeps the answers about a module's text from one build to the next. While the text stands, the
// same questions are then answered without reading it.
import { hash } from "node:crypto";
import { answerTo, type Argument, type Question, type Text } from "./questions.js";

/** By a question's key. All but a boolean is JSON, since the asker may change a list that it gets. */
export type StoredAnswers = Record<string, boolean | string>;

const patternKeys = new WeakMap<RegExp, string>();

/** A pattern may list thousands of names, and most are put to every module. */
function keyOfPattern(pattern: RegExp): string {
  let key = patternKeys.get(pattern);
  if (!key) {
    key = `/${hash("sha256", String(pattern), "base64url").slice(0, 16)}`;
    patternKeys.set(pattern, key);
  }
  return key;
}

/** Nothing for the disk, which may answer otherwise the next time. */
function keyOfArgument(argument: Argument): string | undefined {
  if (argument instanceof RegExp) return keyOfPattern(argument);
  return typeof argument === "object" ? undefined : `:${argument}`;
}

function keyOf(question: Question): string | undefined {
  let key: string = question[0];
  for (let n = 1; n < question.length; n++) {
    const part = keyOfArgument(question[n]);
    if (part === undefined) return undefined;
    key += part;
  }
  return key;
}

export class Answers {
  /** Only those that this build has asked for, so that none is kept for ever. */
  readonly given: StoredAnswers = {};

  constructor(private readonly earlier: StoredAnswers = {}) {}

  to(question: Question, text: Text): unknown {
    const key = keyOf(question);
    const work = (): unknown => answerTo(question, text);
    return key === undefined ? work() : this.remember(key, work);
  }

  remember(key: string, work: () => unknown): unknown {
    const known = this.earlier[key] ?? this.given[key];
    if (known !== undefined) {
      this.given[key] = known;
      return typeof known === "boolean" ? known : JSON.parse(known);
    }
    const answer = work();
    const stored = typeof answer === "boolean" ? answer : JSON.stringify(answer);
    // A group of a pattern that did not match would come back as `null`.
    if (typeof stored === "boolean" || !stored.includes("null")) this.given[key] = stored;
    return answer;
  }
}
