// A dependency's unused call is dropped if it is marked `#__PURE__`. Some compilers mark every call,
// so this finds what such a call plainly changes, in the functions that it runs too.
import { calleeIn, changesIn } from "../parse/changes.js";
import { isSharedGlobal } from "../parse/global-writes.js";
import type { Changes, NamePath, Part } from "../parse/module-info.js";
import { parse } from "../parse/parse.js";
import { contentsOf } from "../parse/scopes.js";
import type { Bindings } from "./bindings.js";
import { LiveModule, type Variable } from "./linked-module.js";

/** What is changed: a top-level variable or its value, a global, or an argument by its position. */
type Target = Variable | "global" | number;

/** Each with the declarations of the functions that change it. */
export type Targets = Map<Target, Set<Part>>;

/** How many functions deep a call is followed. It protects the call stack. */
const DEEPEST = 100;

export class MarkedCalls {
  readonly #ofFunctions = new Map<Variable, Map<string | undefined, Targets>>();
  #depth = 0;

  constructor(private readonly bindings: Bindings) {}

  targetsOf(live: LiveModule, part: Part): Targets {
    return this.#resolve(live, part, part.changes!, new Map());
  }

  #resolve(live: LiveModule, part: Part, { changed, calls }: Changes, found: Targets): Targets {
    const add = (target: Target | undefined, by: Iterable<Part>): void => {
      if (target !== undefined) found.set(target, new Set([...(found.get(target) ?? []), ...by]));
    };
    const addOwn = (path: NamePath): void => add(this.#targetAt(live, path)?.target, [part]);
    changed.forEach(addOwn);
    for (const { callee, args } of calls) {
      const { target, members } = this.#targetAt(live, callee) ?? {};
      if (typeof target !== "object" || members!.length > 1) continue;
      for (const [inner, by] of this.#ofFunction(target, members![0])) {
        if (typeof inner === "number") args[inner]?.forEach(addOwn);
        else add(inner, by);
      }
    }
    return found;
  }

  /** With the members that are left of the path, once it has passed any namespaces. */
  #targetAt(live: LiveModule, [name, ...members]: NamePath) {
    if (typeof name === "number") return { target: name, members };
    if (!live.variables.has(name) && !live.imports.has(name))
      return isSharedGlobal(name) ? { target: "global" as const, members } : undefined;
    let [variable]: (Variable | undefined)[] = this.bindings.ofLocal(live, name);
    while (variable?.kind === "namespace" && variable.owner instanceof LiveModule && members.length)
      [variable] = this.bindings.ofExport(variable.owner, members.shift()!);
    return variable && { target: variable, members };
  }

  /** Only the declaration's own text is parsed, and only once. */
  #ofFunction(variable: Variable, member: string | undefined): Targets {
    const byMember = this.#ofFunctions.get(variable) ?? new Map<string | undefined, Targets>();
    this.#ofFunctions.set(variable, byMember);
    const known = byMember.get(member);
    if (known) return known;
    const found: Targets = new Map();
    byMember.set(member, found);
    const { owner, kind, parts } = variable;
    if (!(owner instanceof LiveModule) || parts.length !== 1 || kind === "other") return found;
    const [part] = parts;
    const text = owner.module.source.script.code.slice(part.start, part.end);
    const code = kind === "variables" ? `var ${text}` : `var value = ${text}`;
    const [statement] = parse(code, { sourceType: "module", needsTree: true }).program.body;
    const root = statement.type === "VariableDeclaration" ? statement.declarations[0] : statement;
    const { outerUses } = contentsOf(root);
    const callee = calleeIn(root, member);
    if (!callee || this.#depth >= DEEPEST) return found;
    this.#depth++;
    this.#resolve(owner, part, changesIn(callee, outerUses), found);
    this.#depth--;
    return found;
  }
}
