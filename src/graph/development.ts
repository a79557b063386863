// A server may start its framework's tools while it is being developed:
// `if (process.env.NODE_ENV === "development") await import("vite")`. An install for production
// lacks such a tool, and so does the output.
import type { Node } from "oxc-parser";
import type { BuildOptions } from "../model/options.js";
import { isWritten } from "../parse/nodes.js";
import { dependenciesOf, type Package } from "../resolve/packages.js";
import type * as define from "../transform/define.js";
import type { Importer, Module } from "./module.js";
import { astOf } from "./sites.js";

type Test = (node: Node) => boolean;

/** For code that runs with `NODE_ENV=development`, and neither in production nor without a value. */
function developmentCodeOf(module: Module): Test | undefined {
  const ast = module.mentions("NODE_ENV") ? astOf(module) : undefined;
  if (!ast) return undefined;
  module.dependOnText();
  if (ast.members("NODE_ENV").some(isWritten)) return undefined;
  const { deadCodeUnder } = require("../transform/define.js") as typeof define;
  const [development, ...others] = ['"development"', '"production"', "undefined"].map((code) =>
    deadCodeUnder(ast, "process.env.NODE_ENV", code),
  );
  return (node) => !development.contains(node) && others.every((dead) => dead.contains(node));
}

/** A package with a command, which the project declares only for its own development. */
function isDevelopmentTool({ name, manifest, installed }: Package, project: Package): boolean {
  if (!installed || !manifest.bin || project.installed) return false;
  const isForProduction = dependenciesOf(project).includes(name);
  return !isForProduction && dependenciesOf(project, "devDependencies").includes(name);
}

export class DevelopmentTools {
  /** The tools that stay out of the bundle. */
  readonly leftOut = new Set<Package>();
  /** By module that loads one, its code for development. */
  readonly #code = new Map<Module, Test>();
  readonly #mayLeaveOut: boolean;

  constructor({ startsIn, isSnapshot }: BuildOptions) {
    // `ncc run` is for development, and neither a snapshot nor an npm package can be silent about
    // a package that it leaves to Node.
    this.#mayLeaveOut = startsIn !== "same-folder" && startsIn !== "npm-user" && !isSnapshot;
  }

  /** Decides whether a load is left to Node. */
  leavesOut({ module, load, importKind }: Importer, owner: Package): boolean {
    if (!this.#mayLeaveOut || importKind === "import") return false;
    if (!isDevelopmentTool(owner, module.owner)) return false;
    const isForDevelopment = this.#code.get(module) ?? developmentCodeOf(module);
    const name =
      isForDevelopment && astOf(module)!.stringNodes.find(({ start }) => start === load.start);
    if (!name || !isForDevelopment(name)) return false;
    this.#code.set(module, isForDevelopment);
    this.leftOut.add(owner);
    return true;
  }

  /** Whether code runs only together with such a tool, so that the files it names are the tool's. */
  accompanies(module: Module, node: Node): boolean {
    return this.#code.get(module)?.(node) ?? false;
  }
}
