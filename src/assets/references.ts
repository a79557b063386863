import path from "node:path";
import type { Node } from "oxc-parser";
import type { Site } from "../diagnostics/catalogue.js";
import type { Module } from "../graph/module.js";
import type { ReadonlyGraph } from "../graph/module-graph.js";
import { siteIn } from "../graph/sites.js";
import type { Reason } from "../model/build.js";
import { Ast } from "../parse/ast.js";
import type { Package } from "../resolve/packages.js";
import type { LoadUse, PathAccess, PathUse, Uses } from "../trace/uses.js";
import { ANY } from "../trace/values.js";
import type { Consent } from "../guards/guards.js";

/** One use of a path, with all that deciding about it needs. */
export interface PathReference extends PathUse, Cause {
  /** The module that uses the path. */
  user: Module;
  /** The package that the path starts in. */
  home: Package;
  /** The path's text after its base. Inside a command, it ends at the next space or quote. */
  text: string;
  /** The whole path, which may hold unknown parts. */
  target: string;
}

/** One name that a computed load may ask for. */
export interface LoadReference extends LoadUse {
  /** The module that holds the call. */
  user: Module;
  /** The module whose `require` or `import` it calls. */
  owner: Module;
}

const VERBS: Record<PathAccess, string> = {
  read: "read",
  list: "listed",
  copy: "copied",
  write: "written",
  probe: "looked for",
  script: "started",
  command: "run",
  "escapes-by-call": "handed on",
  "escapes-by-store": "named",
};

/** Whether the path goes to code that is not followed, so that what happens to it is not known. */
export const escapes = ({ access }: PathReference): boolean =>
  access === "escapes-by-call" || access === "escapes-by-store";

/** The paths and computed loads that the tracer has found in the program, each once. */
export class References {
  readonly paths: PathReference[] = [];
  readonly loads: LoadReference[] = [];
  readonly writtenPaths = new Set<string>();
  readonly probedPaths = new Set<string>();
  /** Modules that give their `require` to other code. */
  readonly handRequireOn = new Set<Module>();
  readonly #seen = new Map<Node, Set<string>>();

  constructor(private readonly graph: ReadonlyGraph) {}

  add({ paths, loads }: Uses): void {
    for (const use of loads) this.#addLoad(use);
    for (const use of paths) this.#addPath(use);
  }

  #addLoad(use: LoadUse): void {
    const { node, name, requireFunction } = use;
    const owner = this.graph.moduleAt(requireFunction.owner);
    if (
      !this.#isNew(node, [name.base, name.text, name.assumed, requireFunction.folder, owner.file])
    )
      return;
    if (use.escapes) this.handRequireOn.add(owner);
    this.loads.push({ ...use, owner, user: this.graph.moduleAt(Ast.of(node).file) });
  }

  #addPath(use: PathUse): void {
    const { node, access } = use;
    const { base, text: whole, isNormal, embedded } = use.path;
    if (!this.#isNew(node, [base, whole, access, isNormal])) return;
    const { context } = this.graph;
    const user = this.graph.moduleAt(Ast.of(node).file);
    const isInCommand =
      embedded || (access === "command" && !context.fs.follow(base + whole.split(ANY)[0]));
    const text = isInCommand ? this.#wordAt(base, whole) : whole;
    const target = path.resolve(base, `./${text}`);
    if (access === "write") this.writtenPaths.add(target);
    if (access === "probe") this.probedPaths.add(target);
    this.paths.push({
      ...use,
      user,
      text,
      target,
      home: context.packages.at(base),
      site: user.bundled ? () => siteIn(context, user, node) : undefined,
      reason: { text: `is ${VERBS[access]} by`, by: user.file },
    });
  }

  /** Where a path ends in a command or in code, as in `read(PATH,"utf8")`. */
  #wordAt(base: string, text: string): string {
    const [word] = text.split(/[\s"');]/);
    const [beforeComma] = word.split(/[,\]}]/);
    const namesFile = (name: string): boolean => this.graph.context.fs.isFile(base + name);
    return beforeComma !== word && !namesFile(word) && namesFile(beforeComma) ? beforeComma : word;
  }

  #isNew(node: Node, details: unknown[]): boolean {
    const keys = this.#seen.get(node) ?? new Set();
    const before = keys.size;
    this.#seen.set(node, keys.add(details.join("\n")));
    return keys.size > before;
  }
}

/** Why something is asked for. */
export interface Cause {
  reason: Reason;
  /** Where to point if a guard refuses it. Without a site, a refusal is silent. */
  site?: () => Site;
  consent?: Consent;
}
