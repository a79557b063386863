// A program of plain ES modules needs no runtime: its modules become the top level of the output.
// There `import`, `export` and `await` mean what they did, but the engines would each wrap them in
// their own way. So these three pass through the engine under the runtime's name, which no module
// holds, and are put back afterwards.
import { isBuiltin } from "node:module";
import type { Program } from "../assets/program.js";
import { edit } from "../edit/script.js";
import type { Module, Target } from "../graph/module.js";
import type { Edit, Script } from "../model/script.js";
import type { StaticImport } from "../parse/module-info.js";
import { parseModule } from "../parse/module-record.js";
import { openingParenthesis } from "../parse/parse.js";
import { ENGINE_NAME } from "../parse/survey.js";
import { topLevelOf } from "../parse/top-level.js";
import { exportName, literal } from "../util/text.js";
import { identifierFrom, type Names } from "./names.js";
import type { LiveModule } from "./shake.js";

const builtinAt = (target: Target | undefined): string | undefined =>
  target?.kind === "external" && isBuiltin(target.name) ? target.name : undefined;

export const builtinOf = (module: Module, statement: StaticImport): string | undefined =>
  builtinAt(module.targets.get(statement));

/**
 * Whether the modules only import each other and built-ins, and ask nothing about their own places.
 */
export function canStandAlone({ graph }: Program, modules: LiveModule[]): boolean {
  const isPlain = (live: LiveModule): boolean => {
    const { module, top } = live;
    const { source } = module;
    const isLinked = (statement: StaticImport): boolean => {
      if (!module.targets.has(statement) || live.targetOf(statement)) return true;
      const { forwards } = statement;
      const passesAllOn =
        forwards === "star" || [...(forwards?.values() ?? [])].includes(undefined);
      return builtinOf(module, statement) !== undefined && !passesAllOn;
    };
    return (
      !module.needsOutputPath &&
      !top.hasEval &&
      !source.edits.length &&
      !module.edits.length &&
      !ENGINE_NAME.test(source.script.code) &&
      top.awaits.every(({ type }) => module === graph.entry && type !== "VariableDeclaration") &&
      source.syntax!.imports.every(isLinked) &&
      source.syntax!.dynamicImports.every(
        (load) => builtinAt(module.targets.get(load)) === load.literal?.specifier,
      )
    );
  };
  return graph.entry.source.format === "module" && modules.every(isPlain);
}

/** Makes a namespace object as Node does. The engine calls `r` and then `d` for each. */
const NAMESPACE_HELPERS = `const __webpack_require__ = {
  r: (namespace) => Object.defineProperty(Object.setPrototypeOf(namespace, null),
    Symbol.toStringTag, { value: "Module" }),
  d(namespace, getters) {
    for (const name of Object.keys(getters).sort())
      Object.defineProperty(namespace, name, { enumerable: true, get: getters[name] });
    Object.preventExtensions(namespace); } };`;

export class Standalone {
  /** By built-in, the variable for each name that is used of it. `null` is the namespace. */
  readonly #builtins = new Map<string, Map<string | null, string>>();
  /** What the calls stand for, by their numbers. */
  readonly #statements: ((variable: string) => string)[] = [];

  constructor(
    private readonly runtime: string,
    private readonly names: Names,
  ) {}

  #call(statement: (variable: string) => string, variable = "0"): string {
    return `${this.runtime}.stands(${this.#statements.push(statement) - 1}, ${variable});`;
  }

  /**
   * Points a module's imports of built-ins at `builtinModules`. These edits take the place of whole
   * statements.
   */
  builtinEdits(live: LiveModule, statements: StaticImport[]): Edit[] {
    return statements.flatMap((statement) => {
      const builtin = builtinOf(live.module, statement);
      if (!builtin) return [];
      const variables = this.#builtins.get(builtin) ?? new Map<string | null, string>();
      this.#builtins.set(builtin, variables);
      const used = live.usedImports.get(statement) ?? new Set();
      for (const name of used) {
        const wanted = name === null || name === "default" ? builtin.replace("node:", "") : name;
        if (!variables.has(name))
          variables.set(name, this.names.reserve(`${identifierFrom(wanted)}$`));
      }
      const { forwards, statement: range } = statement;
      const pairs: [string, string | null | undefined][] =
        forwards instanceof Map
          ? [...forwards].map(([as, name]) => [exportName(as), name])
          : live.top.imports
              .filter((each) => each.statement === range.start)
              .map((each) => [each.local, each.imported]);
      const list = pairs.flatMap(([as, name = null]) =>
        used.has(name) ? `${variables.get(name)} as ${as}` : [],
      );
      return {
        ...range,
        text: `${forwards ? "export" : "import"} { ${list.join(", ")} } from "./builtins.mjs";`,
      };
    });
  }

  /** Without a runtime, each `import()` is of a built-in, which Rspack would try to bundle. */
  dynamicImportEdits({ source }: Module): Edit[] {
    return source.syntax!.dynamicImports.map(({ keyword, open }) => ({
      start: keyword,
      end: open + 1,
      text: `${this.runtime}$${source.script.code.slice(keyword + "import".length, open + 1)}`,
    }));
  }

  /** The virtual module that declares a variable for each import of a built-in. */
  builtinsModule(): Script {
    const lines = [...this.#builtins].flatMap(([builtin, variables]) => {
      const from = literal(builtin);
      if (!variables.size) return this.#call(() => `import ${from};`);
      return [...variables].map(([name, variable]) => {
        const clause = (local: string): string =>
          name === null
            ? `* as ${local}`
            : name === "default"
              ? local
              : `{ ${exportName(name)} as ${local} }`;
        const call = this.#call((local) => `import ${clause(local)} from ${from};`, variable);
        return `export var ${variable} = ${call}`;
      });
    });
    return { code: lines.join("\n") };
  }

  /** The virtual module that the engine starts from. */
  startModule(entry: string, exports: string[]): Script {
    const lines = exports.map((name, n) => {
      const call = this.#call(
        (variable) => `export { ${variable} as ${exportName(name)} };`,
        `e${n}`,
      );
      return `import { ${exportName(name)} as e${n} } from "./${entry}";${call}\n`;
    });
    return { code: `import "./builtins.mjs";import "./${entry}";${lines.join("")}` };
  }

  /** The engines hoist no module that waits at top level. */
  hideAwaits(script: Script): Script {
    const { code } = script;
    const parsed = parseModule(code);
    const edits = topLevelOf(code, parsed).awaits.flatMap(({ start, end, type }, n): Edit[] => {
      if (type === "ForOfStatement")
        return [
          {
            start,
            end: openingParenthesis(code, parsed.comments, start),
            text: `${this.runtime}$${n}: for `,
          },
        ];
      const keyword = code.startsWith("await ", start) ? "await " : "await";
      return [
        { start, end: start + keyword.length, text: `${this.runtime} (` },
        { start: end, end, text: ")" },
      ];
    });
    return edit(script, edits, Boolean(script.map));
  }

  /**
   * Nothing if the engine has left a module in a function. No mapped text moves, so the map stays
   * as it is.
   */
  restore({ code, map }: Script): Script | undefined {
    if (code.includes("__webpack_modules__")) return undefined;
    const { runtime } = this;
    const head = code.slice(
      0,
      code.search(/^;?\/\/ (?:NAMESPACE OBJECT|CONCATENATED MODULE|\S*builtins\.mjs)/m),
    );
    const body = code
      .slice(head.length)
      .replace(
        new RegExp(String.raw`(?:var \S+ = )?${runtime}\.stands\((\d+), (.+?)\);`, "g"),
        (_, n, variable) => this.#statements[Number(n)](variable),
      )
      .replace(
        new RegExp(String.raw`\b${runtime}(?: (?=\()|(\$\d+: for)|(\$))`, "g"),
        (found, loop, load) =>
          (loop ? "for await" : load ? "import" : "await").padEnd(found.length),
      );
    const helpers = body.includes("__webpack_require__") ? NAMESPACE_HELPERS : "";
    const start = map
      ? helpers.replaceAll("\n", "") + head.replace(/[^\n]/g, "")
      : helpers && `${helpers}\n`;
    return { code: start + body, map };
  }
}
