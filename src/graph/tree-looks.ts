// Records what one piece of work sees of a module's tree, apart from all else that the build sees.
// That work stands after an edit which changes none of it.
import { hash } from "node:crypto";
import type { SourceType } from "../model/script.js";
import { Ast } from "../parse/ast.js";
import { TreeRecording, type TreeSummary } from "./tree-recording.js";

type Looks = Omit<TreeSummary, "seen">;

export class TreeLooks {
  /** A tree of its own, which no other work may get. */
  readonly ast: Ast;
  readonly #recording: TreeRecording;
  #isRepeatable = true;

  /** Throws a `ParseError`. */
  constructor(file: string, code: string, sourceType: SourceType) {
    this.ast = new Ast(file, code, sourceType);
    this.#recording = new TreeRecording(this.ast, () => (this.#isRepeatable = false));
  }

  /** The looks so far, for `repeat`. Nothing if some cannot be repeated, or put into JSON. */
  get text(): string | undefined {
    const { queries, readLists } = this.#recording.summary();
    const hasPattern = queries.flat().some((argument) => argument instanceof RegExp);
    if (!this.#isRepeatable || hasPattern) return undefined;
    return JSON.stringify({ queries, readLists } satisfies Looks);
  }

  /** A hash of what the looks at another tree see of this one. */
  repeat(text: string): string {
    const { queries, readLists }: Looks = JSON.parse(text);
    this.#recording.repeat(queries);
    return hash("sha256", this.#recording.summary(readLists).seen, "base64url");
  }
}
