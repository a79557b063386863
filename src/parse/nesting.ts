// The native parsers recurse, and a stack overflow in one of them ends the process with no message.
// So a crude estimate clears nearly all code first, and the rest is parsed and measured in a thread
// with a large stack.
import path from "node:path";
import { type DepthJob, LEVEL, PENDING, SHALLOW, UNPARSED } from "./nesting-worker.js";
import { languageOf } from "./parse.js";
import { endOfRegExp } from "./scan.js";
import { startThread } from "../util/threads.js";

/** TypeScript's compiler takes this many times the stack. */
const TYPESCRIPT_FACTOR = 2.5;
/**
 * What the estimate adds for a bracket and for any other token. Each is at least what the tree can
 * get for it.
 */
const BRACKET = 2 * LEVEL;
const TOKEN = 0.7 * LEVEL;
/** oxc needs about 2.5 kB of stack for a bracket. This is twice that. */
const DEPTH_PER_MEGABYTE = 200 * BRACKET;
const LARGEST_STACK_MB = 1024;
/**
 * The main thread's stack holds this much, so broken code that is no deeper can get its syntax
 * error there.
 */
const SAFE_TO_PARSE = 2500 * BRACKET;
const PATIENCE_MS = 300_000;

const COMMENT_OR_STRING =
  /\/\/.*|\/\*[^]*?(?:\*\/|$)|"[^"\\\n]*(?:\\[^]\n?[^"\\\n]*)*"|'[^'\\\n]*(?:\\[^]\n?[^'\\\n]*)*'|\\./y;
const enum Char {
  Other,
  Space,
  Word,
  Opening,
  Closing,
  Separator,
  /** It may start a comment or a string. */
  Quote,
}
const CHAR_PATTERNS = [/[^]/, /[\0- ]/, /[\w$]/, /[([{]/, /[)\]}]/, /[,;]/, /[/"'\\]/];
/**
 * By character code. A table is several times faster than a pattern that is asked once for each
 * word.
 */
const CHARS = Uint8Array.from({ length: 128 }, (_, code) =>
  CHAR_PATTERNS.findLastIndex((pattern) => pattern.test(String.fromCharCode(code))),
);
/**
 * After these, or `return`, a slash starts a regular expression. Any other is counted as code, and
 * at worst costs a thread.
 */
const BEFORE_REGEXP = "(,=:[!&|?;";
const TEMPLATE_STOP = /\\[^]|`|\$\{|$/g;

/** One open bracket. */
interface Frame {
  isTemplate: boolean;
  /**
   * The depth at which its expressions start. Each `else` adds to it, since `;` does not end a
   * chain of them.
   */
  base: number;
  /** The tokens since the last `,` or `;`, and the deepest closed bracket among them. */
  chain: number;
  inner: number;
  peak: number;
}

function charAt(code: string, at: number): Char {
  const unit = at < code.length ? code.charCodeAt(at) : CHARS.length;
  return unit < CHARS.length ? CHARS[unit] : Char.Other;
}

function frameInside({ base, chain }: Frame, isTemplate: boolean): Frame {
  return {
    isTemplate,
    base: base + chain + BRACKET,
    chain: 0,
    inner: 0,
    peak: base + chain + BRACKET,
  };
}

/**
 * Counts open brackets and the tokens of unfinished expressions. `at` is where the count first
 * passes `limit`.
 */
function estimateDepth(code: string, limit: number): { depth: number; at: number } {
  let [deepest, at] = [0, 0];
  const outer: Frame[] = [];
  let frame: Frame = { isTemplate: false, base: 0, chain: 0, inner: 0, peak: 0 };
  /** The range of the last token. */
  let [lastStart, lastEnd] = [0, 0];

  for (let start = 0, end = 0; start < code.length; start = end) {
    const char = charAt(code, start);
    end = start + 1;
    if (char === Char.Space) continue;
    if (char === Char.Word) {
      while (charAt(code, end) === Char.Word) end++;
      if (end - start === 4 && code[start] === "e" && code.startsWith("else", start))
        frame.base += TOKEN;
    } else if (char === Char.Quote) {
      COMMENT_OR_STRING.lastIndex = start;
      if (COMMENT_OR_STRING.test(code)) end = COMMENT_OR_STRING.lastIndex;
      if (code[start] === "/" && end > start + 1) continue;
      if (code[start] === "/" && allowsRegExp(code.slice(lastStart, lastEnd)))
        end = endOfRegExp(code, start) ?? end;
    }
    if (char === Char.Separator || (end > start + 1 && code[lastStart] === "}"))
      frame.chain = frame.inner = 0;
    frame.chain += TOKEN;
    lastStart = start;
    lastEnd = end;

    const startsText = code[start] === "`" || (frame.isTemplate && code[start] === "}");
    if (char === Char.Closing && outer.length) {
      const { peak } = frame;
      frame = outer.pop()!;
      frame.inner = Math.max(frame.inner, peak - frame.base - frame.chain);
    }
    const stop = startsText ? templateStopFrom(code, end) : "";
    if (startsText) end = TEMPLATE_STOP.lastIndex;
    if (char === Char.Opening || stop === "${") {
      outer.push(frame);
      frame = frameInside(frame, startsText);
    }

    const depth = frame.base + frame.chain + frame.inner;
    if (depth > frame.peak) frame.peak = depth;
    if (deepest <= limit) at = start;
    if (depth > deepest) deepest = depth;
  }
  return { depth: deepest, at };
}

const allowsRegExp = (token: string): boolean =>
  token === "return" || (token.length === 1 && BEFORE_REGEXP.includes(token));

/** What ends a template's text. `TEMPLATE_STOP.lastIndex` is then where the code goes on. */
function templateStopFrom(code: string, start: number): string {
  TEMPLATE_STOP.lastIndex = start;
  for (;;) {
    const [stop] = TEMPLATE_STOP.exec(code)!;
    if (stop[0] !== "\\") return stop;
  }
}

/** Modules are read without waiting, so this blocks until the thread has answered. */
function measureInThread(job: Omit<DepthJob, "answer">, stackSizeMb: number): number {
  const answer = new Int32Array(new SharedArrayBuffer(4)).fill(PENDING);
  const worker = startThread(path.join(__dirname, "nesting-worker.js"), {
    workerData: { depthJob: { ...job, answer } },
    resourceLimits: { stackSizeMb },
  });
  worker.unref();
  if (Atomics.wait(answer, 0, PENDING, PATIENCE_MS) === "timed-out")
    throw new Error("the thread that measures the depth of code gave no answer");
  return answer[0];
}

/**
 * Where the code of `file` lies deeper than `levels` brackets, or in a chain that is worth as much.
 */
export function findDeepNesting(file: string, code: string, levels: number): number | undefined {
  const lang = languageOf(file);
  const limit = (levels * LEVEL) / (lang === "js" ? 1 : TYPESCRIPT_FACTOR);
  // A level takes two characters, or counts half, so a short file needs no look.
  if (code.length * TOKEN <= limit) return undefined;
  const { depth, at } = estimateDepth(code, limit);
  if (depth <= limit) return undefined;

  const stackSizeMb = 16 + Math.ceil(depth / DEPTH_PER_MEGABYTE);
  if (stackSizeMb > LARGEST_STACK_MB) return at;
  const found = measureInThread({ code, lang, limit }, stackSizeMb);
  if (found === UNPARSED) return depth > SAFE_TO_PARSE ? at : undefined;
  return found === SHALLOW ? undefined : found;
}
