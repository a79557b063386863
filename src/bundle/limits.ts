import type { StaticImport } from "../analyze/lex.js";
import { errors } from "../diagnostics/catalogue.js";
import { placeAt } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import type { BuildOptions } from "../options/types.js";
import type { Module } from "./module.js";
import { findDeepNesting } from "./nesting.js";

export const MEGABYTE = 2 ** 20;
const IMPORTS_PER_LEVEL = 4;

export function checkSourceSize({ limits }: BuildOptions, file: string, size: number): void {
  if (size > limits.sourceSize * MEGABYTE)
    throw new BuildError(
      errors.limit(file, `is larger than ${limits.sourceSize} MB, the limit for a source file`, "sourceSize"),
    );
}

export function checkNesting({ limits }: BuildOptions, file: string, code: string): void {
  const at = findDeepNesting(file, code, limits.nesting);
  if (at === undefined) return;
  const problem = `nests or chains its code deeper than the limit of ${limits.nesting} levels`;
  throw new BuildError({ ...errors.limit(file, problem, "nesting"), place: placeAt(file, code, at, at + 1) });
}

/** A module whose longest path through the statements that `follows` picks is past the limit. Does not recurse. */
function firstPast(modules: Module[], limit: number, follows: (each: StaticImport) => boolean): Module | undefined {
  const lengths = new Map<Module, number>();
  const visit = (module: Module): { module: Module; next: Module[]; at: number } => {
    lengths.set(module, 0);
    const targets = (module.source.syntax?.imports ?? []).filter(follows).map((each) => module.targets.get(each));
    return { module, next: targets.flatMap((target) => (target?.kind === "module" ? [target.module] : [])), at: 0 };
  };
  for (const start of modules) {
    const open = lengths.has(start) ? [] : [visit(start)];
    for (let top = open.at(-1); top; top = open.at(-1)) {
      const next = top.next[top.at++];
      if (next && !lengths.has(next)) open.push(visit(next));
      if (next) continue;
      const length = top.next.reduce((longest, each) => Math.max(longest, lengths.get(each)! + 1), 0);
      if (length > limit) return top.module;
      lengths.set(open.pop()!.module, length);
    }
  }
  return undefined;
}

/** The engines follow a re-export by recursion, and the output runs each `import` inside the one before. */
export function checkModuleChains({ limits }: BuildOptions, modules: Module[]): void {
  for (const [what, limit, follows] of [
    ["re-exports", limits.nesting, ({ forwards }: StaticImport) => Boolean(forwards)],
    ["imports", limits.nesting * IMPORTS_PER_LEVEL, () => true],
  ] as const) {
    const start = modules.length > limit ? firstPast(modules, limit, follows) : undefined;
    if (start)
      throw new BuildError(errors.limit(start.file, `starts a chain of more than ${limit} ${what}`, "nesting"));
  }
}
