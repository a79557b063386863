// Syntax trees take a hundred times the memory of their text, and V8 ends the process when its heap
// is full. So what each large source will need is estimated first.
import { getHeapStatistics } from "node:v8";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import type { BuildOptions } from "../model/options.js";
import type { SourceType } from "../model/script.js";
import { scanCommonJs } from "../parse/scan.js";
import { needsCompiling } from "../util/file-types.js";
import { MEGABYTE } from "../util/text.js";
import { parsesAllCode } from "./limits.js";

/** Smaller sources are not counted. */
export const SMALLEST_COUNTED = MEGABYTE / 4;

/** For nodecc itself and the small sources. */
const RESERVE = 45 * MEGABYTE;
const OLD_GENERATION_SHARE = 0.95;
const BYTES_PER_CHARACTER = 10;

/** Measured on dense generated code, with about a quarter added. */
const BYTES_PER_TOKEN = {
  moduleRecord: 15,
  topLevel: 30,
  tree: 140,
  webpack: 330,
  tsLoader: 420,
  typeCheck: 450,
  terser: 360,
  sourceMap: 40,
  minifiedSourceMap: 330,
};

const MOST_PER_CHARACTER =
  BYTES_PER_CHARACTER +
  BYTES_PER_TOKEN.tree +
  BYTES_PER_TOKEN.typeCheck +
  BYTES_PER_TOKEN.minifiedSourceMap;

/** In bytes. */
interface Need {
  /** What is still held while other sources are worked on. */
  held: number;
  /** The most at any time. */
  peak: number;
}

const isWordCharacter = (code: number): boolean =>
  (code >= 0x61 && code <= 0x7a) ||
  (code >= 0x41 && code <= 0x5a) ||
  (code >= 0x30 && code <= 0x39) ||
  code === 0x5f ||
  code === 0x24 ||
  code > 0x7f;

/** Words and punctuation, also within strings and comments. */
function countTokens(text: string): number {
  let count = 0;
  let wasInWord = false;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    const isInWord = isWordCharacter(code);
    if (isInWord ? !wasInWord : code > 0x20) count++;
    wasInWord = isInWord;
  }
  return count;
}

function needPerToken(
  options: BuildOptions,
  file: string,
  text: string,
  declared: SourceType | undefined,
): Need {
  const { topLevel, tree, webpack, tsLoader, typeCheck, terser } = BYTES_PER_TOKEN;
  const { sourceMap, minifiedSourceMap } = BYTES_PER_TOKEN;
  const forMap = options.sourceMap ? (options.minify ? minifiedSourceMap : sourceMap) : 0;
  if (file.endsWith(".json")) return { held: forMap / 4, peak: forMap / 4 + topLevel };

  const isWebpack = options.engine === "webpack";
  const isCompiled = needsCompiling(file);
  const isModule = declared === "module";
  const hasFacts = isModule || isCompiled;
  // The analysis keeps the tree of a module that uses its own path.
  const isTraced = hasFacts ? /import\.meta|__dirname/.test(text) : !scanCommonJs(text);
  const forAnalysis = isTraced ? tree : hasFacts ? topLevel : 0;
  const forTerser = options.minify && isWebpack ? terser : 0;
  // These tools hold all the modules at once.
  const forTools = Math.max(
    isWebpack && (isModule || (isTraced && !declared)) ? webpack : 0,
    isCompiled && options.typeCheck ? typeCheck : 0,
    isModule || options.sourceMap ? forTerser : 0,
  );
  const held = forAnalysis + forTools + forMap;

  const isParsed = hasFacts || parsesAllCode(options) || Object.keys(options.define).length > 0;
  const steps = [
    isParsed ? tree : 0,
    isCompiled && isWebpack ? tsLoader : 0,
    forAnalysis + forTerser,
  ];
  return { held, peak: Math.max(held, ...steps) };
}

/** V8's own figure includes the young generation, which holds no tree for long. */
function heapLimit(): number {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(" ");
  const given = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=([1-9]\d*)/g)].at(-1)?.[1];
  const limit = getHeapStatistics().heap_size_limit;
  return given ? Math.min(limit, Number(given) * MEGABYTE) : limit * OLD_GENERATION_SHARE;
}

function tooLarge(file: string, need: number, isAlone: boolean): BuildError {
  const inMegabytes = (bytes: number): number => Math.ceil(bytes / MEGABYTE);
  return new BuildError(errors.heap(file, inMegabytes(need), inMegabytes(heapLimit()), isAlone));
}

function checkStep(file: string, text: string, bytesPerToken: number): void {
  if (text.length < SMALLEST_COUNTED || RESERVE + text.length * bytesPerToken < heapLimit()) return;
  const need = RESERVE + countTokens(text) * bytesPerToken;
  if (need > heapLimit()) throw tooLarge(file, need, true);
}

/** For a source that was admitted without a tree, and gets one after all. */
export const checkRoomForTree = (file: string, text: string): void =>
  checkStep(file, text, BYTES_PER_TOKEN.tree);

export const checkRoomForRecord = (file: string, text: string): void =>
  checkStep(file, text, BYTES_PER_TOKEN.moduleRecord);

export interface LargeSource {
  file: string;
  size: number;
  declared: SourceType | undefined;
  read: () => string;
}

/** Admits large sources to one build, in the order that they are found, while they fit together. */
export class HeapBudget {
  readonly #refusals = new Map<string, BuildError | undefined>();
  /** Sources are not looked at while they would fit with a token for each character. */
  readonly #uncounted: LargeSource[] = [];
  #size = 0;
  #held = 0;
  /** The most that any one source needs on top of that. */
  #passing = 0;

  constructor(private readonly options: BuildOptions) {}

  /** Nothing if the source fits. */
  refusalOf(source: LargeSource): BuildError | undefined {
    if (this.#refusals.has(source.file)) return this.#refusals.get(source.file);
    this.#refusals.set(source.file, undefined);
    this.#uncounted.push(source);
    this.#size += source.size;
    if (RESERVE + this.#size * MOST_PER_CHARACTER < heapLimit()) return undefined;
    for (const each of this.#uncounted.splice(0)) this.#refusals.set(each.file, this.#admit(each));
    return this.#refusals.get(source.file);
  }

  #admit({ file, declared, read }: LargeSource): BuildError | undefined {
    const text = read();
    const tokens = countTokens(text);
    const perToken = needPerToken(this.options, file, text, declared);
    const held = this.#held + tokens * perToken.held + text.length * BYTES_PER_CHARACTER;
    const passing = Math.max(this.#passing, tokens * (perToken.peak - perToken.held));
    const need = RESERVE + held + passing;
    if (need > heapLimit()) return tooLarge(file, need, this.#held === 0);
    this.#held = held;
    this.#passing = passing;
    return undefined;
  }
}
