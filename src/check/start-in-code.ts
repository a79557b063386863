// Reads from the code of a call where the path that it is given starts.
import path from "node:path";
import { generatedPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import type { Node } from "oxc-parser";
import { offsetAt } from "../diagnostics/diagnostic.js";
import { Ast } from "../parse/ast.js";
import {
  closest,
  type Identifier,
  isCall,
  isFunction,
  lastName,
  literalText,
  memberName,
} from "../parse/nodes.js";
import type { Caller } from "./callers.js";
import type { Sources } from "./sources.js";

export type CodeStart =
  /** `__dirname` or `import.meta` in this file. */
  | { kind: "module"; file: string }
  /** "main" is the entry's path, and "parameter" whatever the function's caller has given. */
  | { kind: "main" | "working-folder" | "parameter" };

const WORKING_FOLDER: CodeStart[] = [{ kind: "working-folder" }];
const PARAMETER: CodeStart[] = [{ kind: "parameter" }];

/**
 * `argument` is the one that counts in a call of `join` or `resolve`. What is not understood gives
 * no start.
 */
export function startsAt(
  caller: Caller,
  argument: number | undefined,
  sources: Sources,
): CodeStart[] {
  const call = callAt(caller, sources);
  const finder = new StartFinder(sources);
  if (!isCall(call)) return call?.type === "ImportExpression" ? finder.of(call.source) : [];
  const joins = /^(?:join|resolve)$/.test(lastName(call.callee) ?? "");
  const args =
    joins && argument !== undefined ? call.arguments.slice(argument, argument + 1) : call.arguments;
  return args.filter((arg) => !isFunction(arg)).flatMap((arg) => finder.of(arg));
}

/** The innermost call at a position in a module's own text. */
function callAt({ file, line, column }: Caller, sources: Sources): Node | undefined {
  if (line === undefined || column === undefined) return undefined;
  const module = sources.parsed(file);
  if (!module) return undefined;
  const map = module.map && new TraceMap(module.map);
  const inCode = map
    ? generatedPositionFor(map, { source: map.sources[0]!, line, column: column - 1 })
    : { line, column: column - 1 };
  if (inCode.line === null) return undefined;
  const offset = offsetAt(module.ast.code, inCode.line, inCode.column + 1);
  const around = module.calls.filter(({ start, end }) => start <= offset && offset < end);
  return around.sort((a, b) => b.start - a.start || a.end - b.end)[0];
}

/** Follows the beginning of a path backwards, through variables, functions and imports. */
class StartFinder {
  readonly #seen = new Set<Node>();

  constructor(private readonly sources: Sources) {}

  of(node: Node | null | undefined): CodeStart[] {
    if (!node || this.#seen.has(node)) return [];
    this.#seen.add(node);
    if (isFunction(node)) return this.#ofAll(Ast.of(node).returnsOf(node));
    if (isCall(node)) return this.#ofCall(node.callee, node.arguments);
    switch (node.type) {
      case "Identifier":
        return this.#ofName(node);
      case "MetaProperty":
        return [{ kind: "module", file: Ast.of(node).file }];
      case "ThisExpression":
        return PARAMETER;
      case "MemberExpression":
        return this.#ofMember(node);
      case "BinaryExpression":
        return this.of(literalText(node.left) === "file://" ? node.right : node.left);
      case "TemplateLiteral":
        return /^(?:file:\/\/)?$/.test(node.quasis[0].value.raw)
          ? this.of(node.expressions[0])
          : [];
      case "LogicalExpression":
        return this.#ofAll([node.left, node.right]);
      case "ConditionalExpression":
        return this.#ofAll([node.consequent, node.alternate]);
      case "ArrayExpression":
        return this.#ofAll(node.elements);
      case "ObjectExpression":
        return this.#ofAll(node.properties);
      case "Property":
        return isFunction(node.value) ? [] : this.of(node.value);
      case "SequenceExpression":
        return this.of(node.expressions.at(-1));
      case "ChainExpression":
        return this.of(node.expression);
      case "AwaitExpression":
      case "SpreadElement":
        return this.of(node.argument);
      default:
        return [];
    }
  }

  #ofAll(nodes: (Node | null)[]): CodeStart[] {
    return nodes.flatMap((node) => this.of(node));
  }

  #ofMember(node: Extract<Node, { type: "MemberExpression" }>): CodeStart[] {
    const name = memberName(node);
    const spelling = `${lastName(node.object)}.${name}`;
    if (/^env\.(?:PWD|LAMBDA_TASK_ROOT)$/.test(spelling)) return WORKING_FOLDER;
    const isScriptArgument =
      lastName(node.object) === "argv" &&
      node.property.type === "Literal" &&
      node.property.value === 1;
    if (isScriptArgument || /^(?:require\.main|module\.parent|process\.mainModule)$/.test(spelling))
      return [{ kind: "main" }];
    return this.of(node.object);
  }

  #ofCall(callee: Node, args: Node[]): CodeStart[] {
    const name = lastName(callee);
    if (name === "cwd") return WORKING_FOLDER;
    if (name === "require") return this.#ofModule(callee, literalText(args[0]));
    if (name === "URL") return this.of(args.at(-1));
    if (name === "resolve") {
      // A later argument may be absolute. The watcher has seen which one the path starts with.
      if (args.length > 1) return [];
      if (!args.length || literalText(args[0]) === ".") return WORKING_FOLDER;
    }
    // A function of the program gives what it returns. Others, such as `join` and `dirname`, keep
    // the start of their first argument.
    const returned = this.of(callee);
    const own = returned.filter(({ kind }) => kind !== "parameter");
    if (own.length && own.length === returned.length) return own;
    const given = this.of(args[0]);
    return own.length || given.length ? [...own, ...given] : returned;
  }

  #ofName(id: Identifier): CodeStart[] {
    const ast = Ast.of(id);
    const variable = ast.variableOf(id);
    if (variable) return variable.writes.flatMap((write) => this.#ofBinding(write));
    const isOwnPath = id.name === "__dirname" || id.name === "__filename";
    return isOwnPath ? [{ kind: "module", file: ast.file }] : [];
  }

  /** The value that a name is given here, or the whole of which it gets a part. */
  #ofBinding(write: Node): CodeStart[] {
    const holder = write.parent;
    switch (holder?.type) {
      case "VariableDeclarator": {
        const loop = holder.parent?.parent;
        return this.of(loop?.type === "ForOfStatement" ? loop.right : holder.init);
      }
      case "AssignmentExpression":
        return this.of(holder.right);
      case "AssignmentPattern":
        return [...this.of(holder.right), ...this.#ofBinding(holder)];
      case "Property":
      case "ObjectPattern":
      case "ArrayPattern":
      case "RestElement":
        return this.#ofBinding(holder);
    }
    if (holder && isFunction(holder)) return holder.id === write ? this.of(holder) : PARAMETER;
    const declaration = closest(write, (node) => node.type === "ImportDeclaration");
    return declaration ? this.#ofModule(write, declaration.source.value) : [];
  }

  /** All that a module of the same package exports, as a `paths.js` has the project's folders. */
  #ofModule(from: Node, specifier: string | undefined): CodeStart[] {
    if (!specifier?.startsWith(".")) return [];
    const { file } = Ast.of(from);
    const found = this.sources.context.locator.locate(
      file,
      specifier,
      "require",
      path.dirname(file),
    );
    const module = found.kind === "file" ? this.sources.parsed(found.file) : undefined;
    const exported = [...(module?.ast.exports.nodes.values() ?? [])].flat();
    return this.#ofAll(exported.filter((node) => !isFunction(node)));
  }
}
