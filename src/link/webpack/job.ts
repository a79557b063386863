import path from "node:path";
import type { Script } from "../../model/script.js";

/** The folder, on no disk, where webpack finds the modules. */
export const VIRTUAL_ROOT = path.resolve("/nodecc-modules");

/**
 * What webpack is given. Every specifier in these modules is already another's name. The extension
 * says the rest: `.mjs` is an ES module, and `.js` is taken as it is, unparsed.
 */
export interface LinkJob {
  modules: Map<string, Script>;
  settings: {
    /** From an ES module, all modules go into the script's own scope. */
    entry: string;
    withMap: boolean;
    /** By the module that is a chunk's root, the text around that chunk's code. */
    generators: Record<string, [start: string, end: string]>;
    /** The statement that stands for `yield`, which no module can hold. */
    pause: string;
    /** What stands before the parentheses of each module's function. */
    eagerMark: string;
  };
}

export interface Linked {
  script: Script;
  /** The modules that webpack could not take, each with its message. */
  failures: { module: string | undefined; message: string }[];
  /** Absent when the result came from the cache. */
  stats?: (options?: unknown) => Record<string, unknown>;
}

export type Engine = (job: LinkJob) => Promise<Linked>;

export const virtualNameIn = (identifier: string): string | undefined =>
  /(\w+\.[cm]?js)(?:\|.*)?$/.exec(identifier)?.[1];
