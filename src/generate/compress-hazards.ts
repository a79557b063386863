// What oxc's compressor takes for granted, and a program may well contradict.
import type { Node } from "oxc-parser";
import { findDeepNesting } from "../parse/nesting.js";
import { isAnonymous } from "../parse/nodes.js";
import { walk } from "../parse/walk.js";
import { identifiersIn, treeOf } from "./minify-hazards.js";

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

const BROWSER_NAMES = `alert cancelAnimationFrame confirm customElements devicePixelRatio document
  frames getComputedStyle history indexedDB isSecureContext location matchMedia navigator onmessage
  opener parent postMessage prompt requestAnimationFrame screen self top window`.split(/\s+/);
const BROWSER_GLOBAL = String.raw`(?:[A-Z]\w{2,}[a-z]\w*|${BROWSER_NAMES.join("|")})`;

// These only decide whether the code gets a tree.
const MAY_HIDE_NAME = /\(0,\s*(?:function\b|class\b|async\b|\([^()]*\)\s*=>|[\w$]+\s*=>)/;
const MAY_EVALUATE = /\beval\s*[()/]/;
const TRY_BLOCK = /\btry\s*\{[^]{0,400}?\bcatch\b/g;
const STARTS_VALUE = String.raw`(?:\btry\s*\{|[;\n]|\b(?:var|let|const)\s+[\w$]+\s*=)\s*(?:void\s+|!+)?`;
const MAY_TEST_GLOBAL = new RegExp(
  String.raw`${STARTS_VALUE}${BROWSER_GLOBAL}[ \t]*(?:[;}]|\r?\n(?!\s*[.?(]))`,
);
const MAY_TEST_VALUE =
  /\bclass\b|(?:^try\s*\{|;)\s*(?:void\s+)?(?:\(\{|(?!return|break|continue)[\w$]+\s*(?:[;}<>]|[=!]=))/;

const mayBeTest = (block: string): boolean =>
  MAY_TEST_GLOBAL.test(block) || MAY_TEST_VALUE.test(block);

export function misleadsCompressor(code: string, isModule: boolean): boolean {
  const needsTree =
    MAY_HIDE_NAME.test(code) || MAY_EVALUATE.test(code) || code.match(TRY_BLOCK)?.some(mayBeTest);
  let misleads = false;
  if (needsTree) walk(treeOf(code, isModule), (node) => (misleads ||= isMisread(node)));
  return misleads;
}

function isMisread(node: Node): boolean {
  switch (node.type) {
    // It would drop a function's assignment to a variable that only the text reads.
    case "CallExpression":
      return node.callee.type === "Identifier" && node.callee.name === "eval";
    // It would drop the comma of `const run = (0, () => {})`, and so give the function a name.
    case "SequenceExpression":
      return node.expressions[0].type === "Literal" && isAnonymous(node.expressions.at(-1)!);
    // It would empty `try { document; } catch {}` and `try { class A extends value {} } catch {}`.
    case "TryStatement":
      return unusedValuesIn(node.block.body).some(isThereToThrow);
    default:
      return false;
  }
}

/** Each statement's own, and that of each variable which the statements after it do not name. */
function unusedValuesIn(statements: Node[]): Node[] {
  return statements.flatMap((statement, n): Node[] => {
    if (statement.type === "ExpressionStatement") return [statement.expression];
    if (statement.type === "ClassDeclaration") return [statement];
    if (statement.type !== "VariableDeclaration") return [];
    const later = statements.slice(n + 1).flatMap(identifiersIn);
    return statement.declarations.flatMap(({ id, init }) =>
      id.type === "Identifier" && init && !later.includes(id.name) ? init : [],
    );
  });
}

/** The compressor takes these for harmless, and unused they can have no purpose but to throw. */
function isThereToThrow(node: Node): boolean {
  if (node.type === "UnaryExpression") return isThereToThrow(node.argument);
  return /^(?:Identifier|Class\w+|BinaryExpression|ObjectExpression)$/.test(node.type);
}

/** The default limit, which V8 and the parsers are known to take. */
const DEEPEST = 500;

/** It turns a run of `const b = f(a); const c = f(b);` into calls within calls, however long. */
export function hasNestedTooDeeply(code: string, compressed: string): boolean {
  const declarations =
    code.length > DEEPEST * 10 ? code.match(/\b(?:const|let|var) |,\s*[\w$]+ ?=/g) : null;
  const mayNest = declarations !== null && declarations.length > DEEPEST;
  return mayNest && findDeepNesting(".js", compressed, DEEPEST) !== undefined;
}
