import { errors } from "../diagnostics/catalogue.js";
import { locationAt } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import type { BuildOptions } from "../model/options.js";
import type { StaticImport } from "../parse/module-info.js";
import { findDeepNesting } from "../parse/nesting.js";
import { MEGABYTE } from "../util/text.js";
import type { Module } from "./module.js";
const IMPORTS_PER_LEVEL = 4;

export function checkSourceSize({ limits }: BuildOptions, file: string, size: number): void {
  if (size > limits.sourceSize * MEGABYTE)
    throw new BuildError(
      errors.limit(
        file,
        `is larger than ${limits.sourceSize} MB, the limit for a source file`,
        "sourceSize",
      ),
    );
}

/**
 * Otherwise most of the dependencies' CommonJS meets no parser but V8's, which guards its own
 * stack.
 */
export const parsesAllCode = ({ minify, target }: BuildOptions): boolean =>
  minify || Boolean(target);

export function checkNesting({ limits }: BuildOptions, file: string, code: string): void {
  const at = findDeepNesting(file, code, limits.nesting);
  if (at === undefined) return;
  const problem = `nests or chains its code deeper than the limit of ${limits.nesting} levels`;
  throw new BuildError({
    ...errors.limit(file, problem, "nesting"),
    place: locationAt(file, code, at, at + 1),
  });
}

/**
 * A module whose longest path through the statements that `follows` picks is past the limit. Does
 * not recurse.
 */
function firstPast(
  modules: Module[],
  limit: number,
  follows: (each: StaticImport) => boolean,
): Module | undefined {
  const lengths = new Map<Module, number>();
  const visit = (module: Module): { module: Module; next: Module[]; at: number } => {
    lengths.set(module, 0);
    const next: Module[] = [];
    for (const statement of module.source.syntax?.imports ?? []) {
      const target = module.targets.get(statement);
      if (target?.kind === "module" && follows(statement)) next.push(target.module);
    }
    return { module, next, at: 0 };
  };
  for (const start of modules) {
    const open = lengths.has(start) ? [] : [visit(start)];
    for (let top = open.at(-1); top; top = open.at(-1)) {
      const next = top.next[top.at++];
      if (next && !lengths.has(next)) open.push(visit(next));
      if (next) continue;
      const length = top.next.reduce(
        (longest, each) => Math.max(longest, lengths.get(each)! + 1),
        0,
      );
      if (length > limit) return top.module;
      lengths.set(open.pop()!.module, length);
    }
  }
  return undefined;
}

/**
 * The linker follows a re-export by recursion, and the output runs each `import` inside the one
 * before.
 */
export function checkModuleChains({ limits }: BuildOptions, bundled: Module[]): void {
  for (const [what, limit, follows] of [
    ["re-exports", limits.nesting, ({ forwards }: StaticImport) => Boolean(forwards)],
    ["imports", limits.nesting * IMPORTS_PER_LEVEL, () => true],
  ] as const) {
    const modules = bundled.filter(({ source }) => source.syntax?.imports.some(follows));
    const start = modules.length > limit ? firstPast(modules, limit, follows) : undefined;
    if (start)
      throw new BuildError(
        errors.limit(start.file, `starts a chain of more than ${limit} ${what}`, "nesting"),
      );
  }
}

/** Lowering turns a chain of `??` or `?.` into brackets, which the tools after it must bear. */
export function checkLoweredNesting(
  { limits, target }: BuildOptions,
  file: string,
  code: string,
): void {
  if (findDeepNesting(".js", code, limits.nesting) === undefined) return;
  const problem = `nests deeper than the limit of ${limits.nesting} levels once it is lowered to ${target}`;
  throw new BuildError(errors.limit(file, problem, "nesting"));
}
