// What the plan has decided about one of the project's ES modules, as JSON holds it. With that a
// later build renders the edited module by itself, if the edit leaves the plan as it was.
import type { Module } from "../graph/module.js";
import type { Span, StoredPiece, StoredPlan, StoredReference } from "../model/summaries.js";
import type { Bundle } from "./bundle.js";
import { editsFor, globalEdits, type Rendering } from "./edits.js";
import { Helpers } from "./helpers.js";
import { LiveModule, Variable } from "./linked-module.js";
import { firstChoiceOf } from "./names.js";
import { declaringParts, isKeptForEffect, keyOf, outlineOf, type PlanFacts } from "./outline.js";
import { type Access, renamesIn } from "./rename.js";
import { renderEsModule } from "./render.js";
import type { Piece, RenderedChunk } from "./render-chunk.js";

export interface StoredPieces {
  plan: StoredPlan;
  /** By each module's id. */
  byId: Map<number, StoredPiece>;
}

/** For the ES modules that have a span. Nothing if none has. */
export function storePieces(
  { chunks, plan }: Bundle,
  spans: Map<number, Span>,
): StoredPieces | undefined {
  const { standsAlone, hasExternals, asked } = plan;
  if (!asked) return undefined;
  const facts = { standsAlone, hasExternals, asked };
  const byId = new Map<number, StoredPiece>();
  for (const chunk of chunks) {
    for (const [live, piece] of chunk.pieces) {
      if (!(live instanceof LiveModule) || !spans.has(live.id)) continue;
      const stored = storePiece(live, piece, chunk);
      if (plan.repeatable.has(live)) stored.isRepeatable = true;
      stored.outline = outlineOf(live, stored, facts);
      byId.set(live.id, stored);
    }
  }
  const lists = { globals: [...asked.globals], innerNames: [...asked.innerNames] };
  return byId.size ? { plan: { ...facts, asked: lists }, byId } : undefined;
}

function storePiece(live: LiveModule, piece: Piece, chunk: RenderedChunk): StoredPiece {
  const namespaces = new Set<string>();
  for (const [{ name }, { variable, depth }] of live.references)
    if (depth > 0 || variable!.kind === "namespace") namespaces.add(name);
  const stored: StoredPiece = {
    outline: "",
    before: piece.before,
    helpers: piece.helpers,
    kept: [],
    keptBeforeEffects: live.keptBeforeEffects,
    renamed: [],
    namespaces: [...namespaces],
    references: [],
  };

  const positions = new Map(declaringParts(live).map((part, n) => [part, n]));
  for (const part of live.parts) if (positions.has(part)) stored.kept.push(positions.get(part)!);
  for (const variable of live.variables.values())
    if (variable.isLive && chunk.nameOf(variable) !== variable.name)
      stored.renamed.push([variable.name, chunk.nameOf(variable)]);
  const references = new Map<string, StoredReference>();
  for (const [mention, { variable, depth }] of live.references) {
    const key = keyOf(mention, stored);
    if (references.has(key)) continue;
    const firstChoice = firstChoiceOf(variable!.memberOf ?? variable!);
    references.set(key, [chunk.textOf(variable!), depth, firstChoice]);
  }
  stored.references = [...references];
  return stored;
}

export interface RenderedPiece {
  code: string;
  /** The variables of other modules that it names. */
  imports: string[];
}

/** Nothing if the plan, or the code around the module, could be another after the edit. */
export function renderPiece(
  module: Module,
  stored: StoredPiece,
  plan: StoredPlan,
  rendering: Rendering,
): RenderedPiece | undefined {
  const { globals, innerNames } = plan.asked;
  const asked = { globals: new Set(globals), innerNames: new Set(innerNames) };
  const live = restoreLiveModule(module, stored, { ...plan, asked });
  if (!live || globalEdits(module).length) return undefined;

  const { runtime } = rendering;
  const helpers = new Helpers(runtime);
  const renamed = new Map(stored.renamed);
  const access: Access = {
    runtime,
    helpers,
    nameOf: ({ name }) => renamed.get(name) ?? name,
    read: (variable) => variable!.name,
  };
  const renames = renamesIn(live, access);
  const { before, isRepeatable } = stored;
  const loads = plan.standsAlone ? [] : editsFor(module, { ...rendering, isRepeatable });
  const { code } = renderEsModule(live, { loads, renames, before }, rendering);
  // A module without code gets no heading.
  if (!code || helpers.used.join() !== stored.helpers.join()) return undefined;

  const imports = new Set(stored.references.map(([, [text]]) => text.split(/[.[]/)[0]));
  // A module may import from itself.
  for (const each of live.variables.values()) if (each.isLive) imports.delete(access.nameOf(each));
  return { code, imports: [...imports] };
}

/** Each import is bound to a variable whose name is the text that reads it. */
function restoreLiveModule(
  module: Module,
  stored: StoredPiece,
  facts: PlanFacts,
): LiveModule | undefined {
  const live = new LiveModule(module, false);
  const declaring = declaringParts(live);
  if (stored.kept.some((n) => n >= declaring.length)) return undefined;
  const kept = stored.kept.map((n) => declaring[n]);
  const effects = live.top.statements.flatMap(({ parts }) => parts).filter(isKeptForEffect);
  for (const part of [...kept.slice(0, stored.keptBeforeEffects), ...effects, ...kept])
    live.parts.add(part);

  const references = new Map(stored.references);
  for (const part of live.parts) {
    for (const mention of part.mentions) {
      const own = live.variables.get(mention.name);
      if (own) {
        own.uses++;
        continue;
      }
      const reference = references.get(keyOf(mention, stored));
      if (!reference) return undefined;
      const [text, depth] = reference;
      const variable = new Variable(live, text, "synthetic");
      live.references.set(mention, { variable, depth, part });
    }
  }
  return outlineOf(live, stored, facts) === stored.outline ? live : undefined;
}
