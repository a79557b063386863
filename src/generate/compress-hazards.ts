// What oxc's compressor takes for granted, and a program may well contradict.

/**
 * It would drop the `new` before an `Error` that the program has replaced, and the test from
 * `try { decodeURIComponent(text); return true; } catch {}`. It does not once they are declared.
 */
export const BUILT_INS = `AggregateError Array BigInt Date Error EvalError Math Number Object
  RangeError ReferenceError RegExp String Symbol SyntaxError TypeError URIError decodeURI
  decodeURIComponent encodeURI encodeURIComponent escape isFinite isNaN parseFloat parseInt`.split(
  /\s+/,
);

/** A last statement moves nothing in a source map. Its first word tells where to cut it off. */
export const DECLARATIONS = {
  module: { text: `\n;import{${BUILT_INS}}from"";`, firstWord: "import" },
  commonjs: { text: `\n;debugger;var{${BUILT_INS}}=globalThis;`, firstWord: "debugger" },
};

/** It would drop the comma of `const run = (0, () => {})`, and so give the function a name. */
const MAY_HIDE_NAME = /\(0,\s*(?:function\b|class\b|async\b|\([^()]*\)\s*=>|[\w$]+\s*=>)/;

/** It would drop a function's assignment to a variable that only a direct `eval` reads. */
const MAY_EVALUATE = /\beval\s*[()/]/;

const TRY_BLOCK = /\btry\s*\{[^]{0,400}?\bcatch\b/g;
const BROWSER_NAMES = `alert cancelAnimationFrame confirm customElements devicePixelRatio document
  frames getComputedStyle history indexedDB isSecureContext location matchMedia navigator onmessage
  opener parent postMessage prompt requestAnimationFrame screen self top window`.split(/\s+/);
const STARTS_VALUE = String.raw`(?:\btry\s*\{|[;\n]|\b(?:var|let|const)\s+[\w$]+\s*=)\s*(?:void\s+|!+)?`;
/** It takes a browser's globals to exist, and would empty `try { document; } catch {}`. */
const MAY_TEST_GLOBAL = new RegExp(
  String.raw`${STARTS_VALUE}(?:[A-Z]\w{2,}[a-z]\w*|${BROWSER_NAMES.join("|")})[ \t]*(?:[;}]|\r?\n(?!\s*[.?(]))`,
);

/** Without a tree this errs towards yes, which costs only bytes. */
export const mayMisleadCompressor = (code: string): boolean =>
  MAY_HIDE_NAME.test(code) ||
  MAY_EVALUATE.test(code) ||
  (code.match(TRY_BLOCK)?.some((block) => MAY_TEST_GLOBAL.test(block)) ?? false);
