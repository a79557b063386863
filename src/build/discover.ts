import { applyRequests, type BuildState } from "../assets/apply.js";
import { freezeProgram, type Program } from "../assets/program.js";
import {
  FILE_MODULE_RULES,
  FILE_RULES,
  FINAL_RULES,
  LOAD_RULES,
  MODULE_RULES,
  PATH_RULES,
  roundRules,
  SCRIPT_RULES,
  START_RULES,
} from "../rules/index.js";
import { startState } from "../assets/start-state.js";
import type { ProgramRule, Rule } from "../assets/build-view.js";
import type { DiagnosticLog } from "../diagnostics/log.js";
import type { BuildContext } from "../graph/context.js";
import { faultsOf } from "../graph/faults.js";
import type { Module } from "../graph/module.js";
import type { Entry } from "../model/options.js";
import type { Uses } from "../trace/uses.js";

/**
 * Finds all that an entry needs. Modules name files, and files that are scripts name more modules,
 * so it goes in rounds (load, trace, ask the rules, apply their requests) until a round finds
 * nothing new.
 */
export async function discover(
  entry: Entry,
  context: BuildContext,
  log: DiagnosticLog,
): Promise<Program> {
  const state = startState(entry, context, log);
  const { graph, assets, references, tracing } = state;
  const afterRound = roundRules();
  const newModules = newItemsOf(() => graph.bundled);
  const newFiles = newItemsOf(() => assets.fileList);
  const newScripts = newItemsOf(() => assets.scriptList);
  const newLoads = newItemsOf(() => references.loads);
  const newPaths = newItemsOf(() => references.paths);

  askAboutProgram(START_RULES, state);
  graph.addLoadable(graph.entry, { text: "is the entry" }, true);
  for (let sizeBefore = -1; ;) {
    await ask(FILE_RULES, newFiles(), state);
    const scripts: Module[] = [];
    // All the scripts that ship are known before any gets a facade, so that none is bundled as
    // well.
    for (let batch = newScripts(); batch.length; batch = newScripts()) {
      await ask(SCRIPT_RULES, batch, state);
      for (const [script] of batch) if (script.copiedAsFile) scripts.push(script);
    }
    graph.settle();
    const modules = newModules();
    const size =
      graph.bundled.length +
      assets.fileList.length +
      assets.scriptList.length +
      assets.facades.size;
    if (size === sizeBefore && !modules.length && !scripts.length) break;
    sizeBefore = size;
    await ask(MODULE_RULES, modules, state);
    await ask(
      FILE_MODULE_RULES,
      scripts.filter(({ bundled }) => !bundled),
      state,
    );

    for (
      let uses: Uses | undefined = tracing.usesIn([...modules, ...scripts]);
      uses;
      uses = tracing.inferredUses()
    ) {
      references.add(uses);
      await ask(LOAD_RULES, newLoads(), state);
      graph.settle();
      await ask(PATH_RULES, newPaths(), state);
    }
    askAboutProgram(afterRound, state);
  }
  askAboutProgram(FINAL_RULES, state);
  log.add(...faultsOf(graph));
  graph.dropLeftToNode();
  graph.markEager();
  return freezeProgram(state, tracing.createRequires);
}

/** Gives a function that returns what a growing list has gained since it was last called. */
function newItemsOf<Item>(list: () => Item[]): () => Item[] {
  let seen = 0;
  return () => {
    const items = list().slice(seen);
    seen += items.length;
    return items;
  };
}

async function ask<Subject>(
  rules: Rule<Subject>[],
  subjects: Subject[],
  state: BuildState,
): Promise<void> {
  for (const subject of subjects) {
    for (const rule of rules) {
      const requests = rule(subject, state);
      applyRequests(requests instanceof Promise ? await requests : requests, state);
    }
  }
}

function askAboutProgram(rules: ProgramRule[], state: BuildState): void {
  for (const rule of rules) applyRequests(rule(state), state);
}
