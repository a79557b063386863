// The methods of strings. Where a string and the arguments are known, the real method gives the
// answer.
import path from "node:path";
import { combine } from "./alternatives.js";
import { LIMITS } from "./limits.js";
import {
  ANY,
  concatenate,
  hasBaseDir,
  isExact,
  isUnknown,
  joinPaths,
  listOf,
  onlyClimbs,
  parentOf,
  primitive,
  shortened,
  text,
  type Text,
  UNKNOWN,
  type Value,
} from "./values.js";

/** These change each character by itself, so they work on a string with unknown parts too. */
const BY_CHARACTER = /^(?:toString|valueOf|trim(?:Start|End)?|normalize|to(?:Lower|Upper)Case)$/;
const CUTS = /^(?:slice|substr|substring)$/;

type Argument = string | number | boolean | RegExp;
type Path = Text & { base: string };

/** Marks where a replacement goes that is not a known string. */
const SLOT = "\x01";

/**
 * The result of a method that the table has `onString`. A function among `args` must be given as
 * what it returns.
 */
export function callStringMethod(self: Text, name: string, args: Value[][]): Value[] {
  if (name === "concat")
    return args.reduce<Value[]>((sofar, next) => combine(sofar, next, concatenate), [self]);
  if (BY_CHARACTER.test(name) && !args.length) {
    const changed = { ...self, primitive: undefined, text: String(invoke(self.text, name, [])) };
    // A path's case is mostly changed to compare it, or for a system that ignores case.
    return self.base ? [self, changed] : [changed];
  }
  if (name === "replace" || name === "replaceAll") return replace(self, name, args);
  if (hasBaseDir(self)) return callOnPath(self, name, args);
  if (self.base) return CUTS.test(name) ? [self, UNKNOWN] : [UNKNOWN];
  const lists = isExact(self) && self.primitive === undefined ? argumentLists(args) : undefined;
  return lists?.map((list) => toValue(invoke(self.text, name, list))) ?? [UNKNOWN];
}

function toArgument(value: Value): Argument | undefined {
  if (value.kind === "regexp") return new RegExp(value.pattern);
  return value.kind === "text" && isExact(value) && !value.base
    ? (value.primitive ?? value.text)
    : undefined;
}

/** Every choice of arguments, or nothing if one is not known or there are too many. */
function argumentLists(args: Value[][]): Argument[][] | undefined {
  let lists: Argument[][] = [[]];
  for (const values of args) {
    const choices = values.flatMap((value) => toArgument(value) ?? []);
    if (choices.length < values.length || lists.length * choices.length > LIMITS.alternatives)
      return undefined;
    lists = lists.flatMap((list) => choices.map((choice) => [...list, choice]));
  }
  return lists;
}

/** Nothing where the method would throw, or make a string of any length. */
function invoke(self: string, name: string, args: Argument[]): unknown {
  const [first] = args;
  const isTooLong =
    /^(?:pad|repeat)/.test(name) && !(Number(first) >= 0 && Number(first) <= LIMITS.textLength);
  const isRefused =
    name === "normalize"
      ? args.length > 0
      : first instanceof RegExp && name === "replaceAll" && !first.global;
  return isTooLong || isRefused
    ? undefined
    : Reflect.apply(Reflect.get(String.prototype, name), self, args);
}

function toValue(result: unknown): Value {
  if (Array.isArray(result)) return listOf(result.map((part) => [toValue(part)]));
  if (typeof result === "number") return primitive(result);
  return typeof result === "string" ? text(shortened(result)) : UNKNOWN;
}

/** What is left of a string after a change that is not known: its folder, with anything in it. */
function blurred(self: Text): Text {
  if (isExact(self) && self.base)
    return joinPaths(onlyClimbs(self) ? self : parentOf(self), text(ANY));
  const [known] = self.text.split(ANY);
  return { ...self, primitive: undefined, text: known.slice(0, known.lastIndexOf("/") + 1) + ANY };
}

function replace(self: Text, name: string, [searches = [], replacements = []]: Value[][]): Value[] {
  // A path that is put into a text that is not known, such as `${root}` in a setting, is taken to
  // start it.
  const filledIn = combine(replacements.filter(hasBaseDir), [UNKNOWN], concatenate);
  const lists = argumentLists([searches]);
  if (isUnknown(self)) return [self, ...filledIn];
  if (!lists || lists.length * replacements.length > LIMITS.alternatives)
    return self.base ? [self, blurred(self), ...filledIn] : [UNKNOWN, ...filledIn];
  return lists.flatMap(([search]) => {
    const known = argumentLists([replacements])?.map(([each]) => String(each));
    if (known?.every((each) => each === "/") && findsSeparators(search)) return [self];
    const results = (known ?? [SLOT]).flatMap((replacement) => {
      const change = (whole: string): unknown => invoke(whole, name, [search, replacement]);
      if (hasBaseDir(self)) return changePath(self, change);
      return self.base ? [self] : [toValue(change(self.text))];
    });
    const filled = known ? results : results.flatMap((result) => fillSlots(result, replacements));
    // The search may match in an unknown part, or across its edge.
    return isExact(self)
      ? filled
      : [...filled, ...filled.map((each) => (each.kind === "text" ? blurred(each) : each))];
  });
}

/** Whether a search is for backslashes, which are written as forward slashes here already. */
const findsSeparators = (search: Argument): boolean =>
  search instanceof RegExp && search.source.includes("\\\\") && /^[\\/[\]|+]+$/.test(search.source);

function fillSlots(value: Value, fillings: Value[]): Value[] {
  if (value.kind !== "text") return [value];
  const [first, ...rest] = value.text.split(SLOT);
  return rest.reduce<Value[]>(
    (sofar, part) => combine(combine(sofar, fillings, concatenate), [text(part)], concatenate),
    [{ ...value, text: first }],
  );
}

/** A path as the program sees it, on the machine that builds. */
export const spelledOut = ({ base, text: rest }: Path): string =>
  path.posix.normalize(base.replaceAll(path.sep, "/") + rest);

function callOnPath(self: Path, name: string, args: Value[][]): Value[] {
  const lists = isExact(self) ? argumentLists(args) : undefined;
  if (name === "split") {
    // Once their order is lost, the parts may be joined to the path again, or to a folder above it.
    const items = [self, parentOf(self), UNKNOWN];
    const [first, ...rest] = self.text.split("/");
    const parts = [[{ ...self, text: first }], ...rest.map((part) => [text(part)])];
    const isBySlash = lists?.every(([separator]) => "/".split(separator as RegExp).length === 2);
    return [{ kind: "list", items, parts: isBySlash ? parts : undefined }];
  }
  if (/indexOf$/i.test(name))
    return lists?.map((list) => toValue(invoke(spelledOut(self), name, list))) ?? [UNKNOWN];
  if (!CUTS.test(name)) return [UNKNOWN];
  // Cutting from the front takes off a URL's scheme, or leaves a plain name.
  if (args.length === 1) return [self, UNKNOWN];
  if (!lists || (name === "substr" && lists.some(([start]) => start !== 0)))
    return [blurred(self), UNKNOWN];
  return lists.flatMap(([start, end]) => [
    ...changePath(self, (whole) => invoke(whole, name, [0, end])),
    ...(start === 0 ? [] : [UNKNOWN]),
  ]);
}

/**
 * Only a change in a path's last folders counts. Others are about the machine: a URL's scheme,
 * separators, escapes.
 */
function changePath(file: Path, change: (whole: string) => unknown): Value[] {
  const base = file.base.replaceAll(path.sep, "/");
  const whole = spelledOut(file);
  const changed = change(whole);
  if (changed === whole) return [file];
  if (typeof changed !== "string" || changed[0] !== base[0]) return [file, UNKNOWN];
  const relative = path.posix.relative(base, changed) + (changed.endsWith("/") ? "/" : "");
  return relative.startsWith("../../..") && !file.text.startsWith("/../../..")
    ? [file, UNKNOWN]
    : [{ ...file, text: relative ? `/${relative}` : "" }];
}
