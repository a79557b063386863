// The methods of arrays, sets and maps.
import { combine, distinct } from "./alternatives.js";
import type { Evaluation } from "./evaluation.js";
import { methodNamed } from "./methods.js";
import {
  type Collection,
  concatenate,
  GAP,
  hasBaseDir,
  isArray,
  listOf,
  text,
  UNKNOWN,
  type Value,
} from "./values.js";

export const unordered = (items: Value[]): Value[] => [{ kind: "list", items: distinct(items) }];

/** The result of a method whose row says what it `gives`. */
export function callArrayMethod(
  evaluator: Evaluation,
  self: Collection,
  name: string,
  args: () => Value[][],
): Value[] {
  const { collections } = evaluator;
  const items = (): Value[] => collections.valuesOf(self, undefined);
  const flattened = (values: Value[]): Value[] =>
    values.flatMap((value) => (isArray(value) ? collections.iterate([value]) : value));
  const { gives, stores } = methodNamed(name);
  if (gives === "item") return items();
  if (gives === "items" || (gives === "self" && !stores)) return unordered(items());
  switch (name) {
    case "flat":
      return unordered(
        args().length ? [...flattened(flattened(items())), UNKNOWN] : flattened(items()),
      );
    case "concat":
      return unordered([...items(), ...flattened(args().flat())]);
    case "map":
      return unordered(mapped(evaluator, items(), args()[0]));
    case "flatMap":
      return unordered(flattened(mapped(evaluator, items(), args()[0])));
    case "keys":
      return unordered(collections.keysOf(self));
    case "entries":
      // A set's keys are its items, and an array's are unknown.
      return unordered([listOf([collections.keysOf(self), items()])]);
    case "join":
      return joined(
        collections.itemsInOrder(self) ?? partsOfUnordered(items()),
        args()[0] ?? [text(",")],
      );
    default:
      return [self];
  }
}

/** What a callback makes of some items. */
export function mapped(
  evaluator: Evaluation,
  items: Value[],
  callbacks: Value[] = [UNKNOWN],
): Value[] {
  return callbacks.flatMap((callback) =>
    callback.kind === "function" && !callback.bound
      ? evaluator.calls.returnedBy(callback.node, [items, GAP], callback.frame)
      : [UNKNOWN],
  );
}

/**
 * Items whose order is not known. A path among them is taken to come first, since only then does it
 * lead anywhere.
 */
export function partsOfUnordered(items: Value[]): Value[][] {
  const paths = items.filter(hasBaseDir);
  return paths.length ? [[...paths, UNKNOWN], GAP] : [GAP];
}

function joined(parts: Value[][], separators: Value[]): Value[] {
  let sofar: Value[] = [text("")];
  for (const [n, part] of parts.entries()) {
    // A gap may be empty, so it swallows the separators on both its sides.
    const hasSeparator = n > 0 && part !== GAP && parts[n - 1] !== GAP;
    sofar = combine(
      hasSeparator ? combine(sofar, separators, concatenate) : sofar,
      part === GAP ? [UNKNOWN] : part,
      concatenate,
    );
  }
  return sofar;
}
