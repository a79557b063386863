// The name that each variable has in its chunk. A variable keeps its own where it can, since the
// text of a function shows it.
import path from "node:path";
import { DEFAULT_VARIABLE } from "../parse/module-info.js";
import { ENGINE_NAME } from "../parse/survey.js";
import { push } from "../util/lists.js";
import type { Chunk } from "./chunks.js";
import { isBuiltinModule, type LinkedModule, LiveModule, type Variable } from "./linked-module.js";

/** The globals that our own code in a chunk uses. */
const USED_BY_HELPERS = ["Object", "Symbol", "globalThis"];

/** The bytes that it takes to give a function its name back, and that a minified name has. */
const COST_OF_NAMING = 12;
const SHORT_NAME = 3;

/**
 * A minifier must keep a variable that gives a name. If it is long and often used, the name is
 * better set apart.
 */
const isWorthShortening = ({ name, uses, givesName, isMadeText }: Variable): boolean =>
  givesName && !isMadeText && (uses - 1) * (name.length - SHORT_NAME) > COST_OF_NAMING;

const isDeclared = ({ name, parts }: Variable): boolean =>
  parts.length > 0 && name !== DEFAULT_VARIABLE;

const identifierFrom = (text: string): string => text.replace(/\W/g, "_").replace(/^\d/, "_$&");

/** Such as "utils" for `lib/utils.js`, and "fs" for "node:fs". */
export function stemOf(module: LinkedModule): string {
  const name =
    module instanceof LiveModule ? module.module.file : (module.module?.file ?? module.key);
  return identifierFrom(path.parse(String(name).replace(/^node:/, "")).name);
}

/** For a variable that no statement names. */
function wantedName({ importedAs, owner, name, kind }: Variable): string {
  if (importedAs) return importedAs;
  const ending = kind === "namespace" ? "exports" : name === DEFAULT_VARIABLE ? "default" : name;
  return identifierFrom(`${stemOf(owner)}_${ending}`);
}

/** The name that a variable has unless something is in its way. */
export const firstChoiceOf = (variable: Variable): string =>
  isDeclared(variable) ? variable.name : wantedName(variable);

/** The names of which it has mattered whether a module has such a global, or such an inner name. */
export interface AskedNames {
  globals: Set<string>;
  innerNames: Set<string>;
}

export interface NameSettings {
  /** Is filled in, where a later build will want it. */
  asked: AskedNames | undefined;
  minifies: boolean;
  /** Names that a later step would change or need. */
  reserved: readonly string[];
  /** The chunk is one module, whose code must find its variables under their own names. */
  keepsNames: boolean;
}

export class Names {
  readonly #names = new Map<Variable, string>();
  /** The names that the chunk's own scope has, or must not hide. */
  readonly #used: Set<string>;
  /** The names that its inner scopes have, and those that variables may yet ask for. */
  readonly #avoided = new Set<string>();
  /** An inner scope declares the variable's name, around a place that imports it. */
  readonly #hidden = new Set<Variable>();
  #shortNames = 0;

  constructor(
    { members }: Chunk,
    private readonly settings: NameSettings,
  ) {
    this.#used = new Set(settings.keepsNames ? [] : [...USED_BY_HELPERS, ...settings.reserved]);
    const declared = new Map<string, Variable[]>();
    const others = new Set<Variable>();
    for (const { module } of members) {
      for (const variable of module.variables.values()) {
        if (variable.memberOf || !(variable.isLive || settings.keepsNames)) continue;
        if (isDeclared(variable)) push(declared, variable.name, variable);
        else others.add(variable);
      }
      if (module.namespace.isLive) others.add(module.namespace);
      if (module instanceof LiveModule) this.#noteNamesIn(module, others);
    }
    for (const name of declared.keys()) this.#avoided.add(name);
    for (const [name, rivals] of declared) this.#settle(name, rivals);
    for (const variable of others) this.#offer(variable, wantedName(variable));
  }

  /** Each chunk has its own variables for what it takes from Node's modules. */
  #noteNamesIn({ parts, references, imports, top }: LiveModule, others: Set<Variable>): void {
    for (const { globals, innerNames } of parts) {
      for (const name of globals) this.#used.add(name);
      for (const name of innerNames) this.#avoided.add(name);
    }
    if (top.hasEval) for (const name of imports.keys()) this.#used.add(name);
    for (const { variable: named, part } of references.values()) {
      const variable = named?.memberOf ?? named;
      if (!variable) continue;
      if (isBuiltinModule(variable.owner)) others.add(variable);
      if (part.innerNames.includes(firstChoiceOf(variable))) this.#hidden.add(variable);
    }
  }

  /** A built-in's variable that only a namespace or an `eval` uses gets its name here. */
  of(variable: Variable): string {
    if (!this.#names.has(variable)) this.#rename(variable, wantedName(variable));
    return this.#names.get(variable)!;
  }

  /** A name for a generated variable. */
  reserve(wanted: string): string {
    let name = wanted;
    for (let n = 2; this.#isTaken(name); n++) name = `${wanted}$${n}`;
    this.#used.add(name);
    return name;
  }

  /** Whether a function that is turned into text is declared with a changed name, or uses one. */
  changesTextOf({ owner, parts, kind, isMadeText, givesName }: Variable): boolean {
    if (!isMadeText || !givesName) return false;
    // A part's first mention is the name that it declares, which only the text of a declared
    // function shows. A minifier changes the other names in any case.
    const from = kind === "function" ? 0 : 1;
    const to = this.settings.minifies ? 1 : undefined;
    const named = parts
      .flatMap((part) => part.mentions.slice(from, to))
      .flatMap(({ name }) => owner.variables.get(name) ?? []);
    return named.some((each) => isDeclared(each) && this.of(each) !== each.name);
  }

  #isUsed(name: string): boolean {
    this.settings.asked?.globals.add(name);
    return this.#used.has(name);
  }

  #isTaken(name: string): boolean {
    this.settings.asked?.innerNames.add(name);
    return this.#isUsed(name) || this.#avoided.has(name);
  }

  #settle(name: string, rivals: Variable[]): void {
    const { minifies, keepsNames } = this.settings;
    const first = rivals.find(({ isMadeText }) => isMadeText) ?? rivals[0];
    for (const variable of rivals) {
      const isShortened = minifies && !keepsNames && isWorthShortening(variable);
      if (variable === first && !isShortened) this.#offer(variable, name);
      else this.#rename(variable, name);
    }
  }

  #offer(variable: Variable, name: string): void {
    const isHidden = this.#hidden.has(variable);
    const isShortened =
      this.settings.minifies && variable.kind === "function" && !isDeclared(variable);
    if (this.#isUsed(name) || isHidden || isShortened || ENGINE_NAME.test(name))
      return this.#rename(variable, name);
    this.#used.add(name);
    this.#names.set(variable, name);
  }

  /** The ending comes from the module's id, so that an edit elsewhere does not change it. */
  #rename(variable: Variable, stem: string): void {
    const endings = (Math.abs(variable.owner.id) + 36 ** 4).toString(36);
    let name = `${stem}$${endings.slice(-2)}`;
    for (let length = 3; length <= endings.length && this.#isTaken(name); length++)
      name = `${stem}$${endings.slice(-length)}`;
    // A minifier shortens all but the names of declared functions.
    if (this.settings.minifies && variable.kind === "function")
      do name = `$${(this.#shortNames++).toString(36)}`;
      while (this.#isTaken(name));
    this.#names.set(variable, this.reserve(name));
  }
}
