// An answer is a list of all that an expression may be. These keep such a list short, and lose
// nothing from it.
import { push } from "../util/lists.js";
import { LIMITS } from "./limits.js";
import { ANY, asText, hasBaseDir, type Text, UNKNOWN, type Value } from "./values.js";

function keyOf(value: Value): string | object {
  switch (value.kind) {
    case "text": {
      const { base, text, embedded, guessed, fromOutside, assumed, primitive, earlier } = value;
      if (earlier) return value;
      const isPlain = !base && !assumed && !fromOutside && primitive === undefined;
      return isPlain ? text : `${base}\n${text}\n${embedded}${guessed}${fromOutside}${primitive}`;
    }
    case "require":
      return Object.values({ ...value, from: value.from && keyOf(value.from) }).join("\n");
    case "list":
      return value;
    case "data":
      return value.data;
    case "literal":
    case "function":
      // Each call of the function around it makes another one.
      return value.frame || "bound" in value ? value : value.node;
    default:
      return "bound" in value ? value : Object.values(value).join("\n");
  }
}

/** Up to this many values, a search is cheaper than a map. */
const FEW = 8;
/** A variable's values pass through `distinct` at each of its uses. */
const longAndDistinct = new WeakSet<Value[]>();

function withoutRepeats(values: Value[]): Value[] {
  const byKey = new Map<string | object, Value>();
  for (const value of values) byKey.set(keyOf(value), value);
  return [...byKey.values()];
}

function withoutFewRepeats(values: Value[]): Value[] {
  const kept: Value[] = [];
  const keys: (string | object)[] = [];
  for (const value of values) {
    const key = keyOf(value);
    const at = keys.indexOf(key);
    kept[at < 0 ? keys.push(key) - 1 : at] = value;
  }
  return kept;
}

/** Drops repeats, and past a limit merges what is left. */
export function distinct(values: Value[]): Value[] {
  if (values.length < 2 || (values.length > FEW && longAndDistinct.has(values))) return values;
  // Most of what is asked of a library is not known.
  if (values.every((value) => value === UNKNOWN)) return [UNKNOWN];
  const kept = values.length > FEW ? withoutRepeats(values) : withoutFewRepeats(values);
  if (kept.length > LIMITS.alternatives) return merged(kept);
  if (kept.length > FEW) longAndDistinct.add(kept);
  return kept;
}

/** The values of `values` that `earlier` lacks. */
export function newIn(values: Value[], earlier: Value[]): Value[] {
  const keys = new Set(earlier.map(keyOf));
  return values.filter((value) => !keys.has(keyOf(value)));
}

/** An unknown part never leads up, so only paths that climb equally far can be merged. */
const startOf = ({ base, text, embedded }: Text): string =>
  `${base}\n${embedded}${/^(?:\/?\.\.(?=\/|$))*/.exec(text)}`;

function byStart(values: Value[]): Map<string, Text[]> {
  const groups = new Map<string, Text[]>();
  for (const value of values) if (value.kind === "text") push(groups, startOf(value), value);
  return groups;
}

/** One text that fits them all: `words/en.txt` and `words/fr.txt` give `words/<unknown>`. */
function commonStart(texts: Text[]): Text {
  const [first] = texts;
  let [start] = first.text.split(ANY);
  for (const { text } of texts) while (!text.startsWith(start)) start = start.slice(0, -1);
  if (!first.base && (!start || texts.some(({ primitive }) => primitive !== undefined)))
    return UNKNOWN;
  return { ...first, text: start + (/(?:^|\/)\.\.$/.test(start) ? `/${ANY}` : ANY) };
}

/**
 * A few values that stand for all of `values`. Loaders stay, since nothing else can stand for them.
 */
function merged(values: Value[]): Value[] {
  const texts = [...byStart(values).values()].map((group) =>
    group.length > 1 ? commonStart(group) : group[0],
  );
  const loaders = values.filter(
    ({ kind }) => kind === "require" || kind === "module" || kind === "meta",
  );
  const hasOthers = values.some(({ kind }) => kind !== "text");
  return withoutRepeats([...texts, ...loaders, ...(hasOthers ? [UNKNOWN] : [])]);
}

/** Whether a path only adds to an earlier one's unknown end, as `a/<unknown>/<unknown>` does. */
const goesDeeper = (path: Text, earlier: Text[]): boolean =>
  hasBaseDir(path) && earlier.some(({ text }) => text.includes(ANY) && path.text.startsWith(text));

/**
 * What stands for the values of a loop that has not settled. `latest` are those of its last turn.
 */
export function widened(values: Value[], latest: Value[]): Value[] {
  const groups = byStart(values);
  const texts = [...byStart(latest)].flatMap(([start, growing]) => {
    const group = groups.get(start) ?? [UNKNOWN];
    const earlier = group.filter((each) => !growing.includes(each));
    // A walk down `client` and `pages` stays in those two, and needs nothing else of their parent.
    const staysInFolders = growing.every((each) => goesDeeper(each, earlier));
    return staysInFolders ? growing.map((each) => commonStart([each])) : commonStart(group);
  });
  return latest.every(({ kind }) => kind === "text") ? texts : [...texts, UNKNOWN];
}

/**
 * Applies `operation` to every pairing. Where there would be too many, a side is merged first, and
 * paths last.
 */
export function combine(
  lefts: Value[],
  rights: Value[],
  operation: (left: Text, right: Text) => Text,
): Value[] {
  const blur = (values: Value[]): Value[] => [
    ...values.filter(hasBaseDir),
    ...merged(values.filter((value) => !hasBaseDir(value)).map(asText)),
  ];
  const isTooMany = (): boolean => lefts.length * rights.length > LIMITS.alternatives;
  if (isTooMany()) rights = blur(rights);
  if (isTooMany()) lefts = blur(lefts);
  if (isTooMany()) rights = merged(rights);
  return distinct(
    lefts.flatMap((left) => rights.map((right) => operation(asText(left), asText(right)))),
  );
}
