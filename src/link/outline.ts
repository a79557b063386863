// All that the plan, and the code of other modules, take from the top level of one of the project's
// ES modules. An edit that leaves this outline changes only the module's own piece of the bundle.
// Whatever linking comes to read of a `TopLevel` belongs here, or must call `Module.dependOnText`.
import { hash } from "node:crypto";
import type { StoredPiece, StoredPlan } from "../model/summaries.js";
import { Effect } from "../parse/effects.js";
import type { Mention, Part } from "../parse/module-info.js";
import { dependsOnOrder } from "./late-externals.js";
import type { LiveModule } from "./linked-module.js";
import type { AskedNames } from "./names.js";
import { GENERATED_NAME } from "./webpack/reserved.js";

export type PlanFacts = Omit<StoredPlan, "asked"> & { asked: AskedNames };

/** Whether the rest of the plan rests on more of the module than its outline. */
export function hasNoOutline({ isDependency, top, variables, references }: LiveModule): boolean {
  if (isDependency || top.hasEval) return true;
  // Each name in a function that is turned into text may give the module a chunk of its own.
  for (const { isMadeText, givesName } of variables.values())
    if (isMadeText && givesName) return true;
  for (const { variable } of references.values()) if (!variable) return true;
  return false;
}

export const isKeptForEffect = ({ effect }: Part): boolean => effect >= Effect.Unlikely;

export function declaringParts({ top }: LiveModule): Part[] {
  const found: Part[] = [];
  for (const { parts } of top.statements)
    for (const part of parts) if (part.declares.length) found.push(part);
  return found;
}

const flags = (...values: unknown[]): number =>
  values.reduce<number>((sofar, value) => sofar * 2 + (value ? 1 : 0), 0);

/** The same for two mentions that tree shaking cannot tell apart. */
export function keyOf(mention: Mention, { namespaces }: StoredPiece): string {
  const { name, members, isWritten, isWrittenLater, isCalled, isMadeText, value } = mention;
  const key = `${name} ${flags(isWritten, isWrittenLater, isMadeText, value)}`;
  if (!members || !namespaces.includes(name)) return key;
  return `${key} ${flags(isCalled)} ${JSON.stringify(members.map((each) => each.name))}`;
}

/** A hash. `live.parts` must be in the order that tree shaking keeps them. */
export function outlineOf(live: LiveModule, stored: StoredPiece, facts: PlanFacts): string {
  const outline = [
    interfaceOf(live),
    declarationsOf(live),
    firstMentionsOf(live, stored),
    referencesOf(live, stored),
    clashingNamesOf(live, facts.asked),
    facts.hasExternals && dependsOnOrder(live),
  ];
  return hash("sha256", JSON.stringify(outline), "base64url");
}

function interfaceOf({ top, statements }: LiveModule): unknown[] {
  const { hasAwait, hasUsing, hasEval, redeclaresCatchParameter } = top;
  const positions = new Map([...statements.keys()].map((start, n) => [start, n]));
  return [
    top.imports.map(({ local, imported, statement }) => [
      local,
      imported,
      positions.get(statement),
    ]),
    top.exports,
    flags(hasAwait, hasUsing, hasEval, redeclaresCatchParameter),
  ];
}

function declarationsOf({ top }: LiveModule): unknown[] {
  const found: unknown[] = [];
  for (const { kind, parts } of top.statements) {
    for (const part of parts) {
      const { declares, isConstant, readsThis, hasUnknownValue } = part;
      if (!declares.length) continue;
      found.push(
        kind,
        declares,
        flags(isKeptForEffect(part), isConstant, readsThis, hasUnknownValue),
      );
    }
  }
  return found;
}

/**
 * The order in which tree shaking comes to each variable, which decides some names and ids. A
 * repeated mention only counts one more use, and that matters only to a minifier.
 */
function firstMentionsOf({ parts }: LiveModule, stored: StoredPiece): unknown[] {
  const seen = new Set<string>();
  const found: unknown[] = [];
  for (const { declares, mentions } of parts) {
    if (declares.length) found.push(declares);
    for (const mention of mentions) {
      const key = keyOf(mention, stored);
      if (!seen.has(key)) found.push(key);
      seen.add(key);
    }
    if (declares.length) found.push(null);
  }
  return found;
}

/**
 * The imports in the order of the source, which is that of a chunk's links and exports, and those
 * whose variable an inner scope would hide.
 */
function referencesOf(live: LiveModule, stored: StoredPiece): unknown[] {
  if (!live.references.size) return [];
  const references = new Map(stored.references);
  const [read, hidden] = [new Set<string>(), new Set<string>()];
  const inOrder = [...live.references].sort(([a], [b]) => a.start - b.start);
  for (const [mention, { part }] of inOrder) {
    const [text, , firstChoice] = references.get(keyOf(mention, stored))!;
    read.add(text);
    if (part.innerNames.includes(firstChoice)) hidden.add(text);
  }
  return [[...read], [...hidden]];
}

/** Its globals and inner names that some variable was to get, from us or from webpack. */
function clashingNamesOf({ parts }: LiveModule, asked: AskedNames): string[] {
  const found = new Set<string>();
  for (const { globals, innerNames } of parts) {
    for (const name of globals)
      if (asked.globals.has(name) || GENERATED_NAME.test(name)) found.add(`global ${name}`);
    for (const name of innerNames) if (asked.innerNames.has(name)) found.add(name);
  }
  return [...found].sort();
}
