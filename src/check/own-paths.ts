// Whether a module lets its own folder go to where the check cannot see what is made of it.
import type { Node } from "oxc-parser";
import type { Ast } from "../parse/ast.js";
import { type Call, isCall, lastName, literalText, memberName } from "../parse/nodes.js";

/** These give another form of the path that they get, or its folder. */
const KEEPS_PATH = /^(?:dirname|normalize|fileURLToPath|pathToFileURL|realpathSync)$/;
const MAKES_NO_PATH = /^(?:createRequire|basename|log)$/;

/** Only a module that matches this can know where it lies. */
export const MAY_NAME_OWN_PATH = /__dirname|__filename|import\.meta|require\.main|argv\[1]/;

function ownPathsIn(ast: Ast): Node[] {
  const scripts = ast
    .members("argv")
    .flatMap(({ parent }) => (parent?.type === "MemberExpression" ? parent : []))
    .filter(({ property }) => property.type === "Literal" && property.value === 1);
  const mains = ast.members("main").filter(({ object }) => lastName(object) === "require");
  return [...ast.free("__dirname"), ...ast.free("__filename"), ...ast.metas, ...mains, ...scripts];
}

/** `name` is the first step from the module's folder to the path in question. */
export function mayLeadUnseenTo(name: string, ast: Ast): boolean {
  const seen = new Set<Node>();
  /** `"/views/"` after `__dirname` rules out `migrations`. Unknown text rules out nothing. */
  const allows = (text = ""): boolean => {
    const [step] = text.replace(/^\.?\//, "").split("/");
    return step === "." || step === ".." || name.startsWith(step);
  };

  const throughCall = (call: Call): boolean => {
    const callee = lastName(call.callee) ?? "";
    if (callee === "URL") return allows(literalText(call.arguments[0]));
    if (callee !== "join" && callee !== "resolve")
      return KEEPS_PATH.test(callee) ? mayLead(call) : !MAKES_NO_PATH.test(callee);
    // The watcher sees each path that these make, but for the top itself and what lies above.
    const steps = call.arguments.slice(1).map((arg) => literalText(arg) ?? "name");
    return steps.every((step) => /^[./]*$/.test(step)) && mayLead(call);
  };

  const mayLead = (node: Node): boolean => {
    const { parent } = node;
    if (!parent || seen.has(node)) return false;
    seen.add(node);
    if (isCall(parent)) return parent.callee === node || throughCall(parent);
    switch (parent.type) {
      case "MemberExpression":
        return !/^(?:main|resolve|env)$/.test(memberName(parent) ?? "") && mayLead(parent);
      case "UnaryExpression":
        return false;
      case "BinaryExpression":
        if (parent.operator !== "+") return false;
        return parent.left === node ? allows(literalText(parent.right)) : mayLead(parent);
      case "TemplateLiteral":
        return allows(
          parent.quasis[parent.expressions.findIndex((each) => each === node) + 1].value.raw,
        );
      case "VariableDeclarator": {
        const isExported = parent.parent?.parent?.type === "ExportNamedDeclaration";
        const variable = parent.id.type === "Identifier" ? ast.variableOf(parent.id) : undefined;
        return isExported || !variable || variable.reads.some(mayLead);
      }
      default:
        return true;
    }
  };
  return ownPathsIn(ast).some(mayLead);
}
