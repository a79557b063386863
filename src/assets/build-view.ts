import type { BuildContext } from "../graph/context.js";
import type { Module } from "../graph/module.js";
import type { ReadonlyGraph } from "../graph/module-graph.js";
import type { Evaluator } from "../trace/evaluator.js";
import type { PathUse } from "../trace/uses.js";
import type { ReadonlyAssets } from "./asset-set.js";
import type { Findings } from "./findings.js";
import type { Guards } from "../guards/guards.js";
import type { References } from "./references.js";
import type { Request } from "./requests.js";

/** The program so far, as a rule sees it. It offers no way to change anything. */
export interface BuildView {
  readonly context: BuildContext;
  readonly graph: ReadonlyGraph;
  readonly assets: ReadonlyAssets;
  readonly guards: Guards;
  readonly references: Omit<References, "add">;
  readonly findings: Omit<Findings, "add">;
  readonly tracing: {
    /** Says what an expression may evaluate to. */
    readonly evaluator: Evaluator;
    /** Whether a path or a loader has been followed into one of the project's modules. */
    hasReached(module: Module): boolean;
    /** A module's paths from the working folder, were that the project's. */
    usesFromProjectRoot(module: Module): PathUse[];
  };
}

/** The part of the view that tracing needs. */
export type GraphView = Pick<BuildView, "context" | "graph" | "findings" | "guards">;

/** Says what the program needs because of one thing in it. */
export type Rule<Subject> = (
  subject: Subject,
  view: BuildView,
) => Iterable<Request> | Promise<Iterable<Request>>;

/** The same for the program as a whole. */
export type ProgramRule = (view: BuildView) => Iterable<Request>;
