import type { Node } from "oxc-parser";
import { Ast } from "../parse/ast.js";
import { isCall, lastName, literalText, stringValue } from "../parse/nodes.js";

/**
 * A place where a fixed name is put after some folder: `join(base, "name")`, `base + "/name"` or
 * `${base}/name`.
 */
export interface Join {
  base: Node;
  /** The fixed part of the path, which may start with `..`. */
  rest: string;
}

/** The first name in a path, after any `/`, `./` and `../`. */
const firstName = (text: string): string => /^(?:\.{0,2}\/)*([^/]*)/.exec(text)![1];
const leadingText = (node: Node | undefined): string | undefined =>
  node?.type === "TemplateLiteral" ? node.quasis[0].value.raw : literalText(node);

/** Bundlers that have been over the code leave names such as `join$1` and `resolve2`. */
const nameOf = (callee: Node): string => (lastName(callee) ?? "").replace(/\W*\d*$/, "");

export const climbs = ({ rest }: Join): boolean => /^(?:\.?\/)?\.\.(?:\/|$)/.test(rest);

function joinAt(node: Node): Join | undefined {
  if (isCall(node)) {
    const [base, ...others] = node.arguments;
    const name = nameOf(node.callee);
    if (base && name === "dirname") return { base, rest: ".." };
    if (!base || (name !== "join" && name !== "resolve")) return undefined;
    const texts = others.map((other) => leadingText(other) ?? "");
    const firstNamed = texts.findIndex((text) => !/^[./]+$/.test(text));
    return { base, rest: texts.slice(0, firstNamed + 1 || undefined).join("/") };
  }
  const after = (base: Node, rest: string | undefined): Join | undefined =>
    rest?.startsWith("/") ? { base, rest } : undefined;
  if (node.type === "BinaryExpression" && node.operator === "+")
    return after(node.left, leadingText(node.right));
  return node.type === "TemplateLiteral" && node.expressions.length && !node.quasis[0].value.raw
    ? after(node.expressions[0], node.quasis[1].value.raw)
    : undefined;
}

/** The joins in a module whose first fixed name is one of `names`. */
export function joinsTo(ast: Ast, names: ReadonlySet<string>): Join[] {
  return ast
    .stringsWith(...names)
    .filter((node) => names.has(firstName(stringValue(node))))
    .flatMap((node) =>
      node.type === "Literal" ? [node.parent!] : [node.parent!, node.parent!.parent!],
    )
    .flatMap((node) => joinAt(node) ?? [])
    .filter(({ rest }) => names.has(firstName(rest)));
}

/** The same join from further down: `join(dirname(folder), "a")` is `folder` and "../a". */
export function withClimbsOfBase(join: Join, seen = new Set<Node>()): Join {
  const { base } = join;
  const [write, other] =
    (base.type === "Identifier" && Ast.of(base).variableOf(base)?.writes) || [];
  const declared = !other && write?.parent?.type === "VariableDeclarator" && write.parent.init;
  const inner = seen.has(base) ? undefined : joinAt(declared || base);
  if (!inner || !/^[./]+$/.test(inner.rest)) return join;
  return withClimbsOfBase({ base: inner.base, rest: `${inner.rest}/${join.rest}` }, seen.add(base));
}
