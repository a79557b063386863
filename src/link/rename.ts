// The edits that give an ES module's variables and imports their names in the output, while its
// functions and classes keep theirs.
import type { Edit } from "../model/script.js";
import { DEFAULT_VARIABLE, type Mention, type Statement } from "../parse/module-info.js";
import { exportName, literal } from "../util/text.js";
import type { Helpers } from "./helpers.js";
import type { LiveModule, Reference, Variable } from "./linked-module.js";

/** How a module's code gets at variables. */
export interface Access {
  runtime: string;
  helpers: Pick<Helpers, "use">;
  /** The name of one of its own variables. */
  nameOf(variable: Variable): string;
  /** A name, or a member of an object, for any variable. */
  read(variable: Variable | undefined): string;
}

/**
 * An arrow function ends its statement before such a line, but what is put around the function
 * would not.
 */
const WOULD_RUN_ON =
  /(?:\s|\/\/.*$|\/\*(?:(?!\*\/)[^])*\*\/)*(?:[([`+*-]|\/(?![/*])|in(?:stanceof)?\b)/my;

const insert = (at: number, text: string): Edit => ({ start: at, end: at, text });

/** The name that a function takes from a variable. */
export const givenName = ({ name }: { name: string }): string =>
  name === DEFAULT_VARIABLE ? "default" : name;

/** Written plainly, `__proto__` would set the prototype. */
export function keyFor(name: string): string {
  if (name === "__proto__") return `[${literal(name)}]`;
  return exportName(name);
}

function replace({ start, end, name, isShorthand }: Mention, text: string): Edit {
  return { start, end, text: isShorthand ? `${keyFor(name)}: ${text}` : text };
}

function importEdit(mention: Mention, reference: Reference, access: Access): Edit | undefined {
  const { members = [], isWritten, isCalled, startsStatement } = mention;
  const isWhole = reference.depth === members.length;
  let text = access.read(reference.variable);
  if (isWhole && isWritten) text = `${access.helpers.use("readonly")}(() => ${text}).value`;
  // Called as a member, the function would get the object as its `this`.
  else if (isWhole && isCalled && /[.[]/.test(text))
    text = `${startsStatement ? ";" : ""}(0, ${text})`;
  if (reference.depth === 0) return text === mention.name ? undefined : replace(mention, text);
  const { start, end } = members[reference.depth - 1];
  // A parenthesis may be all that parts it from a keyword, as in `typeof(ns).a`.
  return { start, end, text: start < mention.start ? ` ${text}` : text };
}

export function renamesIn(live: LiveModule, access: Access): Edit[] {
  const edits: Edit[] = [];
  /** Where several values end at one place, the innermost is closed first. */
  const closings: Edit[] = [];

  const rename = (statement: Statement, mention: Mention, name: string): void => {
    const { start, end } = mention;
    const isDeclared = start === statement.parts[0].mentions[0]?.start;
    if (statement.kind === "class" && isDeclared) {
      edits.push(insert(statement.body, `let ${name} = `));
      closings.push(insert(statement.end, ";"));
    } else if (start === end) {
      edits.push(insert(start, statement.kind === "default" ? `const ${name} =` : ` ${name}`));
    } else {
      edits.push(replace(mention, name));
    }
  };

  const keepName = (statement: Statement, mention: Mention): void => {
    const { start, value } = mention;
    if (!value) return;
    // A class may read its name as it is defined, and code inside a function may be sent where
    // there is no helper.
    const isTopLevel =
      statement.kind === "default" || statement.parts.some((part) => part.start === start);
    const given = givenName(mention);
    const [open, close] =
      isTopLevel && !value.isClass
        ? [`${access.helpers.use("name")}(`, `, ${literal(given)})`]
        : [`{ ${keyFor(given)}: `, ` }.${given}`];
    edits.push(insert(value.start, open));
    WOULD_RUN_ON.lastIndex = value.end;
    const wouldRunOn = WOULD_RUN_ON.test(live.module.source.script.code);
    closings.push(insert(value.end, wouldRunOn ? `${close};` : close));
  };

  const visit = (statement: Statement, mention: Mention): void => {
    const variable = live.variables.get(mention.name);
    if (!variable) {
      const edit = importEdit(mention, live.references.get(mention)!, access);
      if (edit) edits.push(edit);
    } else if (access.nameOf(variable) !== variable.name) {
      rename(statement, mention, access.nameOf(variable));
      keepName(statement, mention);
    }
  };

  for (const statement of live.top.statements) {
    for (const part of statement.parts)
      if (live.parts.has(part)) for (const mention of part.mentions) visit(statement, mention);
  }
  // No code declares this name.
  const strays = (live.top.strayArguments ?? []).map((each) =>
    replace(each, `${access.runtime}_arguments`),
  );
  return [...closings.reverse(), ...edits, ...strays];
}
