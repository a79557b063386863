import type { MemberExpression, Node } from "oxc-parser";
import {
  type Call,
  callOf,
  closest,
  type FunctionNode,
  isFunction,
  isWritten,
  keyName,
} from "../parse/nodes.js";

/** Where the value of an expression goes next. */
export type Step =
  /** It becomes the value of `to`, as in `a || value`. */
  | { kind: "same"; to: Node }
  /** It becomes a part of the string `to`. */
  | { kind: "text"; to: Node }
  /** It is given to a name, a pattern or a property. An assignment also has it as its `result`. */
  | { kind: "bind"; target: Node; result?: Node }
  /** A loop gives each of its items to `target`. */
  | { kind: "loop"; target: Node }
  | { kind: "member"; member: MemberExpression }
  | { kind: "callee"; call: Call }
  | { kind: "argument"; call: Call }
  | { kind: "return"; from: FunctionNode }
  | { kind: "item"; array: Node }
  | { kind: "property"; object: Node; key: string | undefined }
  /** It is a field or a method of a class. */
  | { kind: "field"; key: string | undefined }
  | { kind: "spread"; to: Node }
  /** It is only tested, or dropped. An export is not seen here: `exportNamesOf` tells. */
  | { kind: "ends" }
  /** What happens to it is not modelled. */
  | { kind: "escapes" };

const ENDS: Step = { kind: "ends" };
const ESCAPES: Step = { kind: "escapes" };

/** The one place that reads JavaScript's syntax forwards. What it does not list escapes. */
export function stepFrom(node: Node): Step {
  const parent = node.parent!;
  const call = callOf(node);
  if (call) return { kind: "callee", call };
  if (parent.type === "RestElement") return { kind: "bind", target: node };
  if (isWritten(node)) return ENDS;
  if (isFunction(parent)) return { kind: "return", from: parent };
  switch (parent.type) {
    case "ConditionalExpression":
      return parent.test === node ? ENDS : { kind: "same", to: parent };
    case "SequenceExpression":
      return parent.expressions.at(-1) === node ? { kind: "same", to: parent } : ENDS;
    case "LogicalExpression":
    case "AwaitExpression":
    case "ChainExpression":
    // The node is a spread, which has the properties of what it spreads.
    case "ObjectExpression":
      return { kind: "same", to: parent };
    case "BinaryExpression":
      return parent.operator === "+" ? { kind: "text", to: parent } : ENDS;
    case "TemplateLiteral":
      return parent.parent?.type === "TaggedTemplateExpression"
        ? ESCAPES
        : { kind: "text", to: parent };
    case "VariableDeclarator":
      return { kind: "bind", target: parent.id };
    case "AssignmentPattern":
      return { kind: "bind", target: parent.left };
    case "AssignmentExpression":
      return { kind: "bind", target: parent.left, result: parent };
    case "ForOfStatement": {
      const { left } = parent;
      const target = left.type === "VariableDeclaration" ? left.declarations[0].id : left;
      return { kind: "loop", target };
    }
    case "MemberExpression":
      return parent.object === node ? { kind: "member", member: parent } : ENDS;
    case "CallExpression":
    case "NewExpression":
      return { kind: "argument", call: parent };
    case "ReturnStatement": {
      const from = closest(node, isFunction);
      return from ? { kind: "return", from } : ENDS;
    }
    case "ArrayExpression":
      return { kind: "item", array: parent };
    case "Property":
      if (parent.parent!.type === "ObjectPattern") return ENDS;
      if (parent.value !== node) return ESCAPES;
      return { kind: "property", object: parent.parent!, key: keyName(parent) };
    case "PropertyDefinition":
    case "MethodDefinition":
      return parent.value === node ? { kind: "field", key: keyName(parent) } : ESCAPES;
    case "SpreadElement":
      return { kind: "spread", to: parent };
    // A load is found from its own side.
    case "ImportExpression":
    case "ExportDefaultDeclaration":
    case "ExportNamedDeclaration":
    case "ExportSpecifier":
    case "ExpressionStatement":
    case "Program":
    case "BlockStatement":
    case "StaticBlock":
    case "LabeledStatement":
    case "IfStatement":
    case "WhileStatement":
    case "DoWhileStatement":
    case "ForStatement":
    case "ForInStatement":
    case "SwitchStatement":
    case "SwitchCase":
    case "UnaryExpression":
      return ENDS;
    default:
      return ESCAPES;
  }
}
