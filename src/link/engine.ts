import path from "node:path";
import { recountLines } from "../edit/line-ends.js";
import type { Script } from "../model/script.js";

/** The folder, on no disk, where an engine finds the modules. */
export const VIRTUAL_ROOT = path.resolve("/nodecc-modules");

/** The module that refers to all the others. */
export const LINK_MODULE = "link.cjs";
/** The same where there is no runtime. */
export const START_MODULE = "start.mjs";

/**
 * What an engine is given. Every specifier in these modules is already another's name. The
 * extension says the rest: `.mjs` is an ES module, and `.js` is taken as it is, unparsed.
 */
export interface LinkJob {
  modules: Map<string, Script>;
  withMap: boolean;
  /**
   * With "top-level", all modules go into the script's own scope, and the engine starts from
   * `START_MODULE`.
   */
  hoisting: "none" | "where-possible" | "top-level";
  /** The modules for which the result must say whether they wait at top level. */
  roots: Set<string>;
}

export interface Linked {
  script: Script;
  waiting: Set<string>;
  /** The modules that the engine could not take, each with its message. */
  failures: { module: string | undefined; message: string }[];
  /** Absent when the result came from the cache. */
  stats?: (options?: unknown) => Record<string, unknown>;
}

export type Engine = (job: LinkJob) => Promise<Linked>;

/** The part of webpack's API that both engines share. */
export interface Compiler {
  run(done: (problem: Error | null, stats?: Stats) => void): void;
  close(done: (problem?: Error | null) => void): void;
  outputFileSystem: {
    mkdir(folder: string, done: () => void): void;
    writeFile(file: string, content: Buffer, done: () => void): void;
  };
}

interface Stats {
  toJson(options?: unknown): Record<string, unknown>;
  compilation: {
    errors: Iterable<{ message: string; module?: { identifier(): string } | null }>;
    modules: Iterable<{ identifier(): string }>;
    moduleGraph: { isAsync(module: object): boolean };
  };
}

export const virtualName = (identifier: string): string | undefined =>
  /(\w+\.[cm]?js)(?:\|.*)?$/.exec(identifier)?.[1];

/**
 * Made apart, since Rspack's native side keeps these functions for good, with all that they can
 * see.
 */
function diskOver(written: Map<string, Buffer>): Compiler["outputFileSystem"] {
  return {
    mkdir: (_, done) => done(),
    writeFile: (file, content, done) => (written.set(path.basename(file), content), done()),
  };
}

/** Runs a compiler and takes its result from memory. */
export function runCompiler(compiler: Compiler, { roots, withMap }: LinkJob): Promise<Linked> {
  const written = new Map<string, Buffer>();
  compiler.outputFileSystem = diskOver(written);
  return new Promise((resolve, reject) => {
    compiler.run((problem, stats) => {
      if (!stats) return reject(problem);
      const { compilation } = stats;
      const text = (name: string): string | undefined => written.get(name)?.toString();
      const code = text("bundle.js") ?? "";
      const waiting = new Set<string>();
      for (const module of roots.size && code.includes("__webpack_require__.a(")
        ? compilation.modules
        : []) {
        const name = virtualName(module.identifier());
        if (name && roots.has(name) && compilation.moduleGraph.isAsync(module)) waiting.add(name);
      }
      const failures = [...compilation.errors].map(({ message, module }) => ({
        module: module ? virtualName(module.identifier()) : undefined,
        message,
      }));
      const map = withMap ? text("bundle.js.map") : undefined;
      const script = { code, map: map && recountLines(map, "javascript", code) };
      written.clear();
      const linked: Linked = {
        script,
        waiting,
        failures,
        stats: (options) => stats.toJson(options),
      };
      // Closing waits for Rspack's own threads, which must not be at work when the process ends.
      // Stats outlast it.
      compiler.close((failure) => (failure ? reject(failure) : resolve(linked)));
    });
  });
}
