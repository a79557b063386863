// Measures how deep a syntax tree is, in a thread whose stack is large enough to parse it.
import { workerData } from "node:worker_threads";
import type { Node } from "oxc-parser";
import { type Language, oxc, tryParse } from "./parse.js";

export interface DepthJob {
  code: string;
  lang: Language;
  limit: number;
  /** Gets the offset of a node that lies too deep, or one of the values below. */
  answer: Int32Array;
}

export const [PENDING, SHALLOW, UNPARSED] = [-1, -2, -3];

/** What one pair of brackets adds to the depth. */
export const LEVEL = 20;

/**
 * What nodes add, in proportion to the stack that the hungriest tool needs for them. Any other adds
 * half a level.
 */
const WEIGHTS = new Map(
  Object.entries({
    40: "ArrowFunctionExpression",
    30: "ObjectExpression ObjectPattern",
    20:
      "ArrayExpression ArrayPattern BlockStatement ClassBody " +
      "JSXElement JSXFragment ParenthesizedExpression TemplateLiteral",
    16: "ConditionalExpression",
    6:
      "BinaryExpression CallExpression LogicalExpression MemberExpression " +
      "TaggedTemplateExpression TSAsExpression",
    1: "ExpressionStatement MethodDefinition ReturnStatement",
  }).flatMap(([weight, types]) => types.split(" ").map((type) => [type, Number(weight)])),
);

function weightOf(node: Node, key: string): number {
  // Compilers to JavaScript nest labelled blocks by the hundred.
  if (node.type === "LabeledStatement" && node.body.type === "BlockStatement") return 1;
  // A chain goes on at the left. What stands in a call's or an index's brackets, or right of `**`,
  // is nested.
  if (key === "arguments" || key === "property") return LEVEL + 6;
  return (key === "right" ? undefined : WEIGHTS.get(node.type)) ?? LEVEL / 2;
}

function measure({ code, lang, limit }: DepthJob): number {
  const { visitorKeys } = oxc();
  const { program, errors } = tryParse(code, {
    sourceType: "unambiguous",
    lang,
    preserveParens: true,
    needsTree: true,
  });
  if (errors.length && !program.body.length) return UNPARSED;
  const pending: [Node, number][] = [[program, 0]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, depth] = next;
    if (depth > limit) return node.start;
    for (const key of visitorKeys[node.type]) {
      const children = [
        (node as unknown as Record<string, Node | (Node | null)[] | null>)[key],
      ].flat();
      for (const child of children) if (child) pending.push([child, depth + weightOf(node, key)]);
    }
  }
  return SHALLOW;
}

const job: DepthJob | undefined = workerData?.depthJob;
if (job) {
  let found = UNPARSED;
  try {
    found = measure(job);
  } finally {
    Atomics.store(job.answer, 0, found);
    Atomics.notify(job.answer, 0);
  }
}
