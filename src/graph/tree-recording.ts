// Records which statements of a syntax tree a build has seen. A node is reached by a query of the
// `Ast`, by its parent link, or from above. So a statement has been seen only if a query gave a
// node in it, or the list that holds it was read. All other statements may change freely.
import type { BlockStatement, Node, Program } from "oxc-parser";
import { Ast } from "../parse/ast.js";
import type { Range } from "../parse/module-info.js";
import { type Identifier, isFunction } from "../parse/nodes.js";
import { walk } from "../parse/walk.js";
import { push } from "../util/lists.js";

type Argument = string | number | RegExp;

/** A getter or a method of the `Ast`, with arguments that mean the same for another tree. */
export type Query = [member: string, ...args: Argument[]];

/** What has been seen of a tree. */
export interface TreeSummary {
  queries: Query[];
  /**
   * Which of the lists within the seen statements were read, counted in the order of the source.
   */
  readLists: number[];
  /** The text of the seen statements, and the queries' results as places in that. */
  seen: string;
}

type Block = Program | BlockStatement;

const isBlock = (node: Node): node is Block =>
  node.type === "Program" || node.type === "BlockStatement";

const isNode = (value: object): value is Node => "type" in value && "start" in value;

const isArgument = (value: unknown): value is Argument =>
  typeof value === "string" || typeof value === "number" || value instanceof RegExp;

export class TreeRecording {
  /** Each block's statements, which only this may read without a trace. */
  readonly #lists = new Map<Block, Node[]>();
  /** By a statement, the outermost blocks in it. */
  readonly #blocksIn = new Map<Node, Block[]>();
  readonly #read = new Set<Block>();
  readonly #seen = new Set<Node>();
  readonly #results = new Map<string, { query: Query; result: unknown }>();
  readonly #code: string;
  /** What the `Ast` does to answer a query shows in the result, if it matters. */
  #isInQuery = false;

  /** `onUnknown` hears of any look that cannot be repeated. */
  constructor(
    readonly ast: Ast,
    private readonly onUnknown: () => void,
  ) {
    this.#code = ast.code;
    walk(ast.program, (node) => {
      if (isBlock(node)) this.#lists.set(node, node.body);
    });
    for (const block of [...this.#lists.keys()].sort((a, b) => a.start - b.start))
      this.#watchBlock(block);
    this.#watchAst();
  }

  #watchBlock(block: Block): void {
    const get = (): Node[] => {
      if (!this.#isInQuery) this.#markRead(block);
      return this.#lists.get(block)!;
    };
    Object.defineProperty(block, "body", { get });
    let statement: Node = block;
    while (statement.parent && !isBlock(statement.parent)) statement = statement.parent;
    if (block.parent) push(this.#blocksIn, statement, block);
  }

  /** It goes by the class, so a member that is added later is covered too. */
  #watchAst(): void {
    const { ast } = this;
    const code = (): string => {
      if (!this.#isInQuery) this.onUnknown();
      return this.#code;
    };
    Object.defineProperty(ast, "code", { get: code });
    const members = Object.entries(Object.getOwnPropertyDescriptors(Ast.prototype));
    for (const [name, { get, value }] of members) {
      const call = (...args: unknown[]): unknown =>
        this.#query(name, args, () => (get ?? value).apply(ast, args));
      if (name !== "constructor")
        Object.defineProperty(ast, name, get ? { get: call } : { value: call });
    }
  }

  #query(member: string, args: unknown[], run: () => unknown): unknown {
    if (this.#isInQuery) return run();
    this.#isInQuery = true;
    let result: unknown;
    try {
      result = run();
    } finally {
      this.#isInQuery = false;
    }
    if (args.every(isArgument)) this.#keep([member, ...args], result);
    else this.#noteQueryAbout(args[0] as Node, member);
    return result;
  }

  #keep(query: Query, result: unknown): void {
    const key = query.join("\0");
    if (this.#results.has(key)) return;
    this.#results.set(key, { query, result: mapNodes(result, (node) => this.#markSeen(node)) });
  }

  /** Another tree has other nodes, so this notes all that the result may rest on. */
  #noteQueryAbout(node: Node, member: string): void {
    if (member === "variableOf") this.ast.identifiers((node as Identifier).name);
    else if (member === "returnsOf") this.#readAllIn(node, (block) => functionOf(block) === node);
    else if (member === "thisOf") this.#readAllIn(node, () => true);
    else this.onUnknown();
  }

  #readAllIn({ start, end }: Node, counts: (block: Block) => boolean): void {
    for (const block of this.#lists.keys())
      if (block.parent && start <= block.start && block.end <= end && counts(block))
        this.#markRead(block);
  }

  #markRead(block: Block): void {
    if (this.#read.has(block)) return;
    this.#read.add(block);
    for (const statement of this.#lists.get(block)!) this.#markSeen(statement);
  }

  #markSeen(node: Node): Node {
    for (let at: Node | null | undefined = node; at && !this.#seen.has(at); at = at.parent)
      this.#seen.add(at);
    return node;
  }

  /** Puts another tree's queries to this one. */
  repeat(queries: Query[]): void {
    for (const [member, ...args] of queries) {
      const value: unknown = Reflect.get(this.ast, member);
      if (typeof value === "function") value(...args);
    }
  }

  /** `alsoRead` are the `readLists` of the tree that this one is compared with. */
  summary(alsoRead: number[] = []): TreeSummary {
    const toRead = new Set(alsoRead);
    const readLists: number[] = [];
    const kept: Range[] = [];
    let count = 0;
    const outlineOfList = (block: Block): unknown[] => {
      if (toRead.has(count)) this.#markRead(block);
      if (this.#read.has(block)) readLists.push(count);
      count++;
      const seen = this.#lists.get(block)!.filter((statement) => this.#seen.has(statement));
      return seen.map(outlineOfStatement);
    };
    const textOf = (start: number, end: number): string => {
      kept.push({ start, end });
      return this.#code.slice(start, end);
    };
    const outlineOfStatement = (statement: Node): unknown[] => {
      const outline: unknown[] = [];
      let at = statement.start;
      for (const block of this.#blocksIn.get(statement) ?? []) {
        outline.push(textOf(at, block.start + 1), outlineOfList(block));
        at = block.end - 1;
      }
      return [...outline, textOf(at, statement.end)];
    };
    const outline = outlineOfList(this.ast.program);

    const offsetOf = offsetsAmong(kept);
    const placeOf = ({ type, start, end }: Node): string =>
      `${type} ${offsetOf(start)} ${offsetOf(end)}`;
    const asked = [...this.#results.values()];
    const results = asked.map(({ result }) => mapNodes(result, placeOf));
    const queries = asked.map(({ query }) => query);
    return { queries, readLists, seen: JSON.stringify([outline, results]) };
  }
}

function functionOf(block: Node): Node | null | undefined {
  let at = block.parent;
  while (at && !isFunction(at)) at = at.parent;
  return at;
}

/** A copy of a query's result in lists alone, with something else for each node. */
function mapNodes(value: unknown, replace: (node: Node) => unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (isNode(value)) return replace(value);
  const items =
    Symbol.iterator in value ? [...(value as Iterable<unknown>)] : Object.entries(value);
  return items.map((item) => mapNodes(item, replace));
}

/**
 * Gives a function that counts how many characters of some ordered ranges lie before a position.
 */
function offsetsAmong(ranges: Range[]): (position: number) => number {
  const before = [0];
  for (const { start, end } of ranges) before.push(before.at(-1)! + end - start);
  return (position) => {
    let [low, high] = [0, ranges.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (ranges[middle].end < position) low = middle + 1;
      else high = middle;
    }
    return before[low] + Math.max(0, position - (ranges[low]?.start ?? position));
  };
}
