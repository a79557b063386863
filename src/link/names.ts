// An engine that hoists modules into one scope renames the variables that clash, and a function or
// class would take the new name. So clashes are settled here first, where the old name can be given
// back.
import path from "node:path";
import { DEFAULT_VARIABLE } from "../parse/module-info.js";
import { groupBy } from "../util/lists.js";
import type { LiveModule, TopLevelVariable } from "./shake.js";

/**
 * What the engines rename though nothing clashes: old reserved words, and the globals of CommonJS
 * and of browsers.
 */
const AVOIDED_BY_ENGINES = `
  abstract async boolean byte char double final float goto int long native short synchronized
  throws transient volatile __dirname __filename define exports module require Array Date
  Infinity Math NaN Number Object Promise String Symbol constructor hasOwnProperty isFinite
  isNaN isPrototypeOf length name prototype toString undefined valueOf alert all anchor anchors
  area assign blur button checkbox clearInterval clearTimeout clientInformation close closed
  confirm crypto decodeURI decodeURIComponent defaultStatus document element elements embed
  embeds encodeURI encodeURIComponent escape event fileUpload focus form forms frame frameRate
  frames hidden history image images innerHeight innerWidth layer layers link location mimeTypes
  navigate navigator offscreenBuffering onblur onclick onerror onfocus onkeydown onkeypress
  onkeyup onload onmousedown onmouseover onmouseup onsubmit open opener option outerHeight
  outerWidth packages pageXOffset pageYOffset parent parseFloat parseInt password pkcs11 plugin
  prompt propertyIsEnum radio reset screenX screenY scroll secure select self setInterval
  setTimeout status submit taint text textarea top unescape untaint window`
  .trim()
  .split(/\s+/);

/** The bytes that it takes to give a function its name back, and that a minified name has. */
const COST_OF_NAMING = 12;
const SHORT_NAME = 3;

/**
 * A minifier must keep a variable that gives a name. If it is long and often used, the name is
 * better set apart.
 */
const isWorthShortening = ({ name, uses, givesName, isMadeText }: TopLevelVariable): boolean =>
  givesName && !isMadeText && (uses - 1) * (name.length - SHORT_NAME) > COST_OF_NAMING;

/** The name that each live variable has in the output. */
export class Names {
  /** A function that is turned into text is declared with a name that has changed, or uses one. */
  readonly changesText: boolean;
  readonly #renamed = new Map<TopLevelVariable, string>();
  /** The names in the shared scope's modules that are no top-level variables. */
  readonly #others = new Set(AVOIDED_BY_ENGINES);
  readonly #taken = new Set<string>();
  #shortNames = 0;

  /** The modules in `hoisted` may come to share a scope. */
  constructor(
    all: LiveModule[],
    hoisted: LiveModule[],
    private readonly minifies: boolean,
  ) {
    for (const { parts } of hoisted)
      for (const { otherNames } of parts) for (const name of otherNames) this.#others.add(name);
    for (const { variables, imports, parts } of all) {
      for (const name of [...variables.keys(), ...imports.keys()]) this.#taken.add(name);
      for (const { otherNames } of parts) for (const name of otherNames) this.#taken.add(name);
    }
    const variables = hoisted.flatMap((live) =>
      [...live.variables.values()].filter(({ isLive }) => isLive),
    );
    for (const [name, rivals] of groupBy(variables, (variable) => variable.name))
      if (name !== DEFAULT_VARIABLE) this.#settle(name, rivals);
    for (const live of all) {
      const variable = live.variables.get(DEFAULT_VARIABLE);
      if (variable?.isLive) this.#rename(variable, `${identifierFrom(live.module.file)}_default`);
    }
    this.changesText = variables.some(
      (each) => each.isMadeText && each.givesName && this.#showsInTextOf(each),
    );
  }

  #showsInTextOf({ owner, parts, kind }: TopLevelVariable): boolean {
    // Only a declared function has its own name in its text. A minifier changes the other names in
    // any case.
    const [from, to] = [kind === "function" ? 0 : 1, this.minifies ? 1 : undefined];
    const mentions = parts.flatMap((part) => part.mentions.slice(from, to));
    return mentions.some(
      ({ name }) => name !== DEFAULT_VARIABLE && this.#renamed.has(owner.variables.get(name)!),
    );
  }

  of(variable: TopLevelVariable): string {
    return this.#renamed.get(variable) ?? variable.name;
  }

  /** A name for a generated variable. */
  reserve(wanted: string): string {
    let name = wanted;
    for (let n = 2; this.#isTaken(name); n++) name = `${wanted}$${n}`;
    this.#taken.add(name);
    return name;
  }

  #isTaken(name: string): boolean {
    return this.#taken.has(name) || this.#others.has(name);
  }

  #settle(name: string, rivals: TopLevelVariable[]): void {
    // A renamed class keeps its name in a scope of its own, and Rspack avoids the names of all
    // inner scopes.
    const isFree =
      !this.#others.has(name) &&
      (rivals.length === 1 || rivals.every(({ kind }) => kind !== "class"));
    const keeper = isFree ? (rivals.find(({ isMadeText }) => isMadeText) ?? rivals[0]) : undefined;
    for (const variable of rivals) {
      if (variable === keeper && !(this.minifies && isWorthShortening(variable))) continue;
      this.#rename(variable, name);
    }
  }

  /** The ending comes from the module's id, so that an edit elsewhere does not change it. */
  #rename(variable: TopLevelVariable, stem: string): void {
    const endings = (variable.owner.module.id + 36 ** 4).toString(36);
    let name = stem;
    for (let length = 2; length <= endings.length && this.#isTaken(name); length++)
      name = `${stem}$${endings.slice(-length)}`;
    // A minifier shortens all but the names of declared functions.
    if (this.minifies && variable.kind === "function")
      do name = `$${(this.#shortNames++).toString(36)}`;
      while (this.#isTaken(name));
    this.#renamed.set(variable, this.reserve(name));
  }
}

export const identifierFrom = (file: string): string =>
  path.parse(file).name.replace(/\W/g, "_").replace(/^\d/, "_$&");
