// The edits that give an ES module's variables their names in the output, while its functions and
// classes keep theirs.
import type { Edit } from "../model/script.js";
import { DEFAULT_VARIABLE, type Mention, type Statement } from "../parse/module-info.js";
import { literal } from "../util/text.js";
import type { Names } from "./names.js";
import type { LiveModule, TopLevelVariable } from "./shake.js";

/** Small functions that the output declares once, each where it is used. */
export const HELPERS = {
  /**
   * Without the comma the function would take its variable's name, which a minifier then could not
   * shorten.
   */
  name: '(0, (target, value) => Object.defineProperty(target, "name", { value }))',
  /** Hides from the engine that a member is taken from a namespace. */
  whole: "(namespace) => namespace",
};

/** Gives the variable that holds a helper. */
export type HelperName = (helper: keyof typeof HELPERS) => string;

/**
 * An arrow function ends its statement before such a line, but what is put around the function
 * would not.
 */
const WOULD_RUN_ON = /(?:\s|\/\/.*$|\/\*(?:(?!\*\/)[^])*\*\/)*(?:[([`+-]|\/(?![/*]))/my;

const insert = (at: number, text: string): Edit => ({ start: at, end: at, text });

/** The name that a function takes from a variable. */
export const givenName = ({ name }: { name: string }): string =>
  name === DEFAULT_VARIABLE ? "default" : name;

export function renamesIn(live: LiveModule, names: Names, helper: HelperName): Edit[] {
  const edits: Edit[] = [];
  /** Where several values end at one place, the innermost is closed first. */
  const closings: Edit[] = [];

  const rename = (statement: Statement, mention: Mention, name: string): void => {
    const { start, end, value } = mention;
    const isDeclared = start === statement.parts[0].mentions[0]?.start;
    if (statement.kind === "class" && isDeclared) {
      edits.push(insert(statement.body, `let ${name} = `));
      closings.push(insert(statement.end, ";"));
    } else if (start === end)
      edits.push(insert(start, statement.kind === "default" ? `const ${name} =` : ` ${name}`));
    else
      edits.push({
        start,
        end,
        text: mention.isShorthand ? `${keyFor(mention.name)}: ${name}` : name,
      });
    if (!value) return;
    // A class may read its name as it is defined, and code inside a function may be sent where
    // there is no helper.
    const isTopLevel =
      statement.kind === "default" || statement.parts.some((part) => part.start === start);
    const given = givenName(mention);
    const [open, close] =
      isTopLevel && !value.isClass
        ? [`${helper("name")}(`, `, ${literal(given)})`]
        : [`{ ${keyFor(given)}: `, ` }.${given}`];
    edits.push(insert(value.start, open));
    WOULD_RUN_ON.lastIndex = value.end;
    closings.push(
      insert(value.end, WOULD_RUN_ON.test(live.module.source.script.code) ? `${close};` : close),
    );
  };

  const visit = (statement: Statement, mention: Mention): void => {
    const variable = live.variables.get(mention.name);
    if (variable && names.of(variable) !== variable.name)
      rename(statement, mention, names.of(variable));
    else if (live.wholeNamespaces.has(mention))
      edits.push({
        start: mention.start,
        end: mention.end,
        text: `${helper("whole")}(${mention.name})`,
      });
  };

  for (const statement of live.top.statements) {
    for (const part of statement.parts)
      if (live.parts.has(part)) for (const mention of part.mentions) visit(statement, mention);
  }
  return [...closings.reverse(), ...edits];
}

/** Written plainly, `__proto__` would set the prototype. */
const keyFor = (name: string): string => (name === "__proto__" ? `[${literal(name)}]` : name);

/**
 * A declared function can be called before its line, so it gets its name back before the module's
 * code.
 */
export function renamedFunctionsOf(live: LiveModule, names: Names): TopLevelVariable[] {
  return [...live.variables.values()].filter(
    (variable) =>
      variable.isLive && variable.kind === "function" && names.of(variable) !== variable.name,
  );
}
