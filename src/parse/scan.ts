import {
  type ModuleInfo,
  plainModuleInfo,
  type RequireCall,
  WRAPPER_NAMES,
} from "./module-info.js";

const SKIPPED = String.raw`//.*|/\*[^]*?\*/|"[^"\\\n]*(?:\\[^]\n?[^"\\\n]*)*"|'[^'\\\n]*(?:\\[^]\n?[^'\\\n]*)*'`;

/** The patterns that find some words, alone and among what may hide them. */
function vocabulary(words: string): Record<"word" | "token" | "tokenOrBrace", RegExp> {
  const word = String.raw`(?<![\w$])(?:${words})`;
  const token = String.raw`${SKIPPED}|["'\x60/]|${word}`;
  return {
    // This only says whether to go on, and V8 finds a boundary faster than it looks behind.
    word: new RegExp(String.raw`\b(?:${words})`, "g"),
    token: new RegExp(token, "g"),
    tokenOrBrace: new RegExp(`${token}|[{}]`, "g"),
  };
}

const LOADING_WORDS = vocabulary(
  String.raw`require\b|createRequire\b|__dirname\b|__filename\b|__non_webpack_require__|import\s*[(./]|eval\s*[(/]|module\b(?!\.exports\b)`,
);
const WRAPPER_WORDS = vocabulary(String.raw`(?:${WRAPPER_NAMES.join("|")})\b`);
const TEMPLATE_STOP = /\\[^]|`|\$\{/g;
const REGEXP_REST = /(?:[^\\/[\n]|\\.|\[(?:[^\\\]\n]|\\.)*\])+\//y;
const LITERAL_CALL = /\(\s*(["'])([^"'\\\n]+)\1(?=\s*\))/y;
const KEYWORD_BEFORE_REGEXP =
  /(?<![\w$.#]|\.\s+)(?:return|typeof|case|in|void|delete|throw|else|do|instanceof)$/;
const MAYBE_KEYWORD = /(?<![\w$.])(?:of|yield|await|in|default)$/;
const LINE_END = /[\n\r]/;
/** The word may be a property after all, or the end of a longer name. */
const AFTER_DISTANT_DOT =
  /(?<=#|[^\0-\x7f]|(?<!\.\.)\.\s*(?:(?:\/\/.*\s|\/\*(?:(?!\*\/)[^]){0,200}\*\/)\s*)*)/y;

/**
 * Finds the plain `require` calls of a CommonJS module without a syntax tree, which is all that
 * most modules need. Returns nothing when the module does more, or on any doubt: the parser then
 * decides.
 */
export function scanCommonJs(code: string): ModuleInfo | undefined {
  const scan = plainModuleInfo();
  return everyWord(code, LOADING_WORDS, (word, start) => readWord(code, word, start, scan.requires))
    ? scan
    : undefined;
}

/**
 * False only if names such as `require` and `__dirname` surely stand nowhere but in text, comments
 * and properties.
 */
export function mayUseWrapperNames(code: string): boolean {
  return !everyWord(code, WRAPPER_WORDS, (_, start) => isProperty(code, start));
}

const vocabularies = new Map<string, ReturnType<typeof vocabulary>>();

/**
 * In the text of a function, where a pattern for words fits outside text, comments and inner braces.
 * The list ends early on any doubt.
 */
export function outermostWordsIn(code: string, words: string): number[] {
  if (!vocabularies.has(words)) vocabularies.set(words, vocabulary(words));
  const { word, tokenOrBrace } = vocabularies.get(words)!;
  const starts: number[] = [];
  everyWord(code, { word, token: tokenOrBrace, tokenOrBrace }, (_, start, depth) => {
    if (depth === 1) starts.push(start);
    return true;
  });
  return starts;
}

const isProperty = (code: string, start: number): boolean =>
  code[start - 1] === "." && code[start - 2] !== ".";

/**
 * Whether `accepts` takes each word that stands outside text and comments. False on any doubt about
 * where those end.
 */
function everyWord(
  code: string,
  { word, token: plainToken, tokenOrBrace }: ReturnType<typeof vocabulary>,
  accepts: (word: string, start: number, depth: number) => boolean,
): boolean {
  const openBraces: ("template" | "block")[] = [];
  let nextWord = -1;
  for (let at = 0; at >= 0;) {
    if (nextWord < at) {
      word.lastIndex = at;
      nextWord = word.exec(code)?.index ?? -1;
      if (nextWord < 0) return true;
    }
    const pattern = openBraces.length ? tokenOrBrace : plainToken;
    pattern.lastIndex = at;
    const match = pattern.exec(code);
    if (!match) return true;
    const token = match[0];
    at = pattern.lastIndex;
    if (token === "{") openBraces.push("block");
    else if (token === "`" || (token === "}" && openBraces.pop() === "template")) {
      at = skipTemplateText(code, at);
      if (code[at - 1] === "{") openBraces.push("template");
    } else if (token === "/") at = skipSlash(code, match.index);
    else if (token === '"' || token === "'") return false;
    else if (
      token.charCodeAt(0) >= 65 &&
      token !== "}" &&
      !accepts(token, match.index, openBraces.length)
    )
      return false;
  }
  return false;
}

function skipTemplateText(code: string, at: number): number {
  TEMPLATE_STOP.lastIndex = at;
  for (let stop = TEMPLATE_STOP.exec(code); stop; stop = TEMPLATE_STOP.exec(code)) {
    if (stop[0][0] !== "\\") return TEMPLATE_STOP.lastIndex;
  }
  return -1;
}

/** Where the regular expression would end that starts at a slash. Nothing if none can. */
export function endOfRegExp(code: string, slash: number): number | undefined {
  REGEXP_REST.lastIndex = slash + 1;
  return REGEXP_REST.test(code) ? REGEXP_REST.lastIndex : undefined;
}

/**
 * Steps over a division sign or a regular expression; -1 where it takes a parser to tell which, as
 * after `)`.
 */
function skipSlash(code: string, slash: number): number {
  const afterRegExp = endOfRegExp(code, slash);
  if (afterRegExp === undefined) return slash + 1;
  let end = slash;
  while (end > 0 && code.charCodeAt(end - 1) <= 32) end--;
  const before = code.slice(Math.max(0, end - 12), end);
  // On an earlier line, what comes before may be the end of a comment.
  const isSameLine = !LINE_END.test(code.slice(end, slash));
  const isSure = isSameLine || !/\/\//.test(code.slice(code.lastIndexOf("\n", end - 1) + 1, end));
  if (isSure && (/[(,=:[!&|?{;]$|=>$/.test(before) || KEYWORD_BEFORE_REGEXP.test(before)))
    return afterRegExp;
  if (/[\w$\]]$/.test(before) && !MAYBE_KEYWORD.test(before) && isSameLine) return slash + 1;
  return -1;
}

/** Records what a word means; false when that takes a parser. */
function readWord(code: string, word: string, start: number, requires: RequireCall[]): boolean {
  if (word === "createRequire") return false;
  if (isProperty(code, start)) return true;
  const end = start + word.length;
  const before = code.slice(Math.max(0, start - 8), start);
  const isTypeCheck =
    before.endsWith("typeof ") && /^\s*[=!)&|,;:}]/.test(code.slice(end, end + 8));
  if (word !== "require") return word === "module" && isTypeCheck;
  if (isTypeCheck) return true;
  LITERAL_CALL.lastIndex = end;
  const call = LITERAL_CALL.exec(code);
  AFTER_DISTANT_DOT.lastIndex = start;
  if (!call || AFTER_DISTANT_DOT.test(code)) return false;
  requires.push({
    specifier: call[2],
    start: LITERAL_CALL.lastIndex - call[2].length - 2,
    end: LITERAL_CALL.lastIndex,
    callee: start,
  });
  return true;
}
