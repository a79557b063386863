// All that the analysis knows of the methods of strings, arrays, sets, maps and promises. A method
// that has no row, or whose object may be of another kind, is unknown code.

export interface Method {
  /** On a string, the evaluator works out its result. */
  onString?: boolean;
  /**
   * What it gives on an array, a set or a map: one of the items, some of them in a new list, the
   * list itself, or something that `callArrayMethod` works out by the method's name.
   */
  gives?: "item" | "items" | "self" | "computed";
  /** It puts its arguments into the list. */
  stores?: boolean;
  /** It may leave items in other places than they were. */
  moves?: boolean;
  /** It only compares its first argument with what the object holds. */
  compares?: boolean;
  /** Its result says something about the object, and holds no part of it. */
  inspects?: boolean;
  /** The parameters of its callback that get an item, or for `then` the value. */
  passesTo?: readonly number[];
  /** What its callback returns becomes the result, an item of the result, or either. */
  collects?: "result" | "item" | "either";
}

const FIRST = [0];
const BOTH = [0, 1];

const METHODS: Record<string, Method> = {
  add: { gives: "self", stores: true },
  at: { onString: true, gives: "item" },
  charAt: { onString: true, inspects: true },
  concat: { onString: true, gives: "computed" },
  copyWithin: { moves: true },
  delete: { compares: true, inspects: true },
  endsWith: { compares: true, inspects: true },
  entries: { gives: "computed" },
  every: { passesTo: FIRST, inspects: true },
  fill: { gives: "self", stores: true, moves: true },
  filter: { gives: "items", passesTo: FIRST },
  find: { gives: "item", passesTo: FIRST },
  findIndex: { passesTo: FIRST, inspects: true },
  findLast: { gives: "item", passesTo: FIRST },
  findLastIndex: { passesTo: FIRST, inspects: true },
  flat: { gives: "computed" },
  flatMap: { gives: "computed", passesTo: FIRST, collects: "either" },
  forEach: { passesTo: FIRST, inspects: true },
  get: { gives: "item" },
  has: { compares: true, inspects: true },
  hasOwnProperty: { inspects: true },
  includes: { compares: true, inspects: true },
  indexOf: { onString: true, compares: true, inspects: true },
  join: { gives: "computed" },
  keys: { gives: "computed" },
  lastIndexOf: { onString: true, compares: true, inspects: true },
  localeCompare: { compares: true, inspects: true },
  map: { gives: "computed", passesTo: FIRST, collects: "item" },
  match: { inspects: true },
  normalize: { onString: true },
  padEnd: { onString: true },
  padStart: { onString: true },
  pop: { gives: "item", moves: true },
  push: { stores: true, inspects: true },
  reduce: { passesTo: BOTH },
  reduceRight: { passesTo: BOTH },
  repeat: { onString: true },
  replace: { onString: true, compares: true },
  replaceAll: { onString: true, compares: true },
  reverse: { gives: "self", moves: true },
  set: { gives: "self", stores: true },
  shift: { gives: "item", moves: true },
  slice: { onString: true, gives: "items" },
  some: { passesTo: FIRST, inspects: true },
  sort: { gives: "self", moves: true, passesTo: BOTH },
  splice: { gives: "items", stores: true, moves: true },
  split: { onString: true, compares: true },
  startsWith: { compares: true, inspects: true },
  substr: { onString: true },
  substring: { onString: true },
  test: { compares: true, inspects: true },
  // oxlint-disable-next-line unicorn/no-thenable -- This table is never awaited.
  then: { passesTo: FIRST, collects: "result" },
  toLowerCase: { onString: true },
  toReversed: { gives: "items" },
  toSorted: { gives: "items", passesTo: BOTH },
  toString: { onString: true },
  toUpperCase: { onString: true },
  trim: { onString: true },
  trimEnd: { onString: true },
  trimStart: { onString: true },
  unshift: { stores: true, moves: true, inspects: true },
  valueOf: { onString: true },
  values: { gives: "items" },
};

const NO_ROW: Method = {};

export const methodNamed = (name: string | undefined): Method =>
  name !== undefined && Object.hasOwn(METHODS, name) ? METHODS[name] : NO_ROW;

/** `reduce` gives its callback the total first, and then the item. */
export const isReducer = (name: string | undefined): boolean =>
  name === "reduce" || name === "reduceRight";
