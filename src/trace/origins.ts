import type { Node } from "oxc-parser";
import { Ast } from "../parse/ast.js";
import { keyName, literalText, memberName } from "../parse/nodes.js";

/** Longer chains of variables are circles. */
const MOST_STEPS = 8;

/**
 * The import that an expression stands for, whatever the module calls it: `serve-static` for the
 * whole of that package, and `express#static` for one of its members.
 */
export function originOf(node: Node | null, steps = MOST_STEPS): string | undefined {
  const next = (other: Node | null): string | undefined => originOf(other, steps - 1);
  if (!node || steps === 0) return undefined;
  switch (node.type) {
    case "SequenceExpression":
      return next(node.expressions.at(-1)!);
    case "MemberExpression":
      return withMember(next(node.object), memberName(node));
    case "CallExpression": {
      const [first] = node.arguments;
      const isRequire = node.callee.type === "Identifier" && node.callee.name === "require";
      if (isRequire) return literalText(first);
      // As in `__importDefault(require("serve-static"))`.
      return first?.type === "CallExpression" ? next(first) : undefined;
    }
    case "Identifier":
      break;
    default:
      return undefined;
  }
  const declaration = Ast.of(node).variableOf(node)?.writes[0]?.parent;
  if (declaration?.type === "VariableDeclarator") return next(declaration.init);
  const statement = declaration?.parent;
  if (statement?.type === "ImportDeclaration") {
    const isNamed = declaration?.type === "ImportSpecifier";
    const name = isNamed ? keyName({ key: declaration.imported, computed: false }) : undefined;
    return withMember(statement.source.value, name ?? "default");
  }
  if (declaration?.type !== "Property" || statement?.parent?.type !== "VariableDeclarator")
    return undefined;
  return withMember(next(statement.parent.init), keyName(declaration));
}

const withMember = (origin: string | undefined, name: string | undefined): string | undefined =>
  origin === undefined || name === "default" ? origin : `${origin}#${name ?? ""}`;
