import type { Node, ObjectPattern } from "oxc-parser";
import { edit } from "../edit/script.js";
import type { Edit, Script, SourceType } from "../model/script.js";
import { Ast } from "../parse/ast.js";
import type { SharedConstant } from "../parse/module-info.js";
import { beginsStatement, isWritten, keyName, memberOn } from "../parse/nodes.js";
import { parse } from "../parse/parse.js";
import { push } from "../util/lists.js";
import { Constants } from "./constants.js";
import { DeadCode } from "./dead-code.js";
import { exportedConstants, type ImportedConstants, usesOfImported } from "./shared-constants.js";

export interface Defined {
  script: Script;
  /** Those that it exports. */
  constants?: SharedConstant[];
  /** The members that hold an imported constant, and that it may assign to. */
  changedMembers?: string[];
}

function expressionOf(code: string): Node {
  const [statement] = parse(`(${code}\n)`, { sourceType: "commonjs" }).program.body;
  return statement.type === "ExpressionStatement" ? statement.expression : statement;
}

/** A name, a dotted name or a string means the same wherever it stands. */
function standsAlone(node: Node): boolean {
  if (node.type === "MemberExpression") return standsAlone(node.object);
  return node.type === "Identifier" || (node.type === "Literal" && /^[a-z"']/.test(node.raw ?? ""));
}

/** The `{ MODE }` of `const { MODE } = object`. */
function patternOn(object: Node): ObjectPattern | undefined {
  const { parent } = object;
  const isTakenApart = parent?.type === "VariableDeclarator" && parent.init === object;
  return isTakenApart && parent.id.type === "ObjectPattern" ? parent.id : undefined;
}

function propertiesOn(object: Node, name: string): Node[] {
  const properties = patternOn(object)?.properties ?? [];
  return properties.filter((each) => each.type === "Property" && keyName(each) === name);
}

/**
 * The nodes that spell a dotted name such as `process.env.MODE`, where its first part is not
 * declared in the module. In `const { MODE } = process.env` that is the property.
 */
function usesOf(ast: Ast, key: string): Node[] {
  const [root, ...rest] = key.replace(/^import\.meta/, "").split(".");
  let nodes: Node[] = root ? ast.free(root) : ast.metas;
  for (const name of rest)
    nodes = nodes.flatMap((node) => memberOn(node, name) ?? propertiesOn(node, name));
  const isDeleted = ({ parent }: Node): boolean =>
    parent?.type === "UnaryExpression" && parent.operator === "delete";
  return nodes.filter((node) => !isWritten(node) && !isDeleted(node));
}

function replacementOf(use: Node, code: string, source: string): Edit {
  const { start, end, parent } = use;
  const text = standsAlone(expressionOf(code))
    ? code
    : `${beginsStatement(use) ? ";" : ""}(${code})`;
  const isShorthand = parent?.type === "Property" && parent.shorthand;
  return { start, end, text: isShorthand ? `${source.slice(start, end)}: ${text}` : text };
}

/** Has `const { MODE, PORT } = process.env` take apart an object that holds the defined members. */
function overlaysOf(properties: [Node, string][]): Edit[] {
  const members = new Map<Node, string[]>();
  for (const [property, code] of properties) {
    const declarator = property.parent!.parent!;
    if (property.type === "Property" && declarator.type === "VariableDeclarator")
      push(members, declarator.init!, `${JSON.stringify(keyName(property))}: (${code})`);
  }
  return [...members].flatMap(([object, defined]) => {
    // `...rest` takes only an object's own members.
    const hasRest = patternOn(object)!.properties.at(-1)!.type === "RestElement";
    return [
      { start: object.start, end: object.start, text: hasRest ? "{ ..." : "{ __proto__: " },
      { start: object.end, end: object.end, text: `, ${defined.join(", ")} }` },
    ];
  });
}

/** The code that a define would rule out. */
export function deadCodeUnder(ast: Ast, key: string, code: string): DeadCode {
  const values = usesOf(ast, key).map((use): [Node, Node] => [use, expressionOf(code)]);
  return new DeadCode(ast, new Constants(ast, new Map(values)));
}

/**
 * Puts the code of `--define` in place of its names, and removes the code that this rules out, with
 * the loads in it.
 */
export function applyDefines(
  script: Script,
  sourceType: SourceType,
  defines: Readonly<Record<string, string>>,
  imported: ImportedConstants[],
): Defined {
  const keys = Object.keys(defines).filter((key) =>
    script.code.includes(key.slice(key.lastIndexOf(".") + 1)),
  );
  if (!keys.length && !imported.length) return { script };
  const ast = new Ast("", script.code, sourceType);
  const uses = keys.flatMap((key) =>
    usesOf(ast, key).map((use): [Node, string] => [use, defines[key]]),
  );
  const { reads, exported, changedMembers } = usesOfImported(ast, imported);
  if (changedMembers.length) return { script, changedMembers };
  const values = [...uses, ...reads].map(([use, code]): [Node, Node] => [use, expressionOf(code)]);
  const constants = new Constants(ast, new Map(values));
  const dead = new DeadCode(ast, constants);
  const live = uses.filter(([use]) => !dead.contains(use));
  const edits = [
    ...dead.edits,
    ...overlaysOf(live.filter(([use]) => use.type === "Property")),
    ...live
      .filter(([use]) => use.type !== "Property")
      .map(([use, code]) => replacementOf(use, code, script.code)),
  ];
  const shared = [...exported, ...exportedConstants(ast, constants)];
  return {
    script: edits.length ? edit(script, edits, true) : script,
    constants: shared.length ? shared : undefined,
  };
}
