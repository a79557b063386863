// Changes what a script calls its own variables and functions, and adds comments. It does the same.
import { Ast } from "../../dist/parse/ast.js";

/** Words that an analysis might be tempted to read a meaning into. */
const WORDS =
  `withDefaults importNamespace interop join resolve dirname basename cacheDir outputPath
  logFile staticRoot views engine plugin loadModule pool Worker fork spawn chdir assign argv readFile
  register getFileName createRequire x`.split(/\s+/);

const COMMENTS = [
  "/* cache output log */",
  '/* require("./absent.js") __dirname */',
  "/* static(dir) process.chdir() new Worker() */",
  "/* getFileName node_modules package.json plugin */",
];

/** Node gives these a meaning, and a module may declare them again. */
const KEPT = /^(?:module|exports|__dirname|__filename|arguments)$/;

function isExportedByDeclaration({ writes }) {
  for (let at = writes[0]; at; at = at.parent) {
    if (at.type === "ExportNamedDeclaration") return true;
    if (/Function|Class/.test(at.type) && at.id !== writes[0]) return false;
  }
  return false;
}

function renamed(id, name) {
  const { parent } = id;
  const holder = parent.type === "AssignmentPattern" && parent.left === id ? parent.parent : parent;
  if (holder.type === "Property" && holder.shorthand) return `${id.name}: ${name}`;
  if (parent.type === "ImportSpecifier" && parent.imported.start === id.start)
    return `${id.name} as ${name}`;
  if (parent.type === "ExportSpecifier" && parent.exported.start === id.start)
    return `${name} as ${id.name}`;
  return name;
}

/** `choices` are numbers that pick the names and the comments. */
export function withOtherNames(code, sourceType, choices) {
  const ast = new Ast("/script.js", code, sourceType);
  // Text that is evaluated may name any variable.
  if (/\b(?:eval|with)\s*\(/.test(code)) return code;
  const taken = new Set(ast.names.filter((name) => ast.identifiers(name).length));
  const ids = [...taken]
    .filter((name) => !KEPT.test(name))
    .flatMap((name) => ast.identifiers(name));
  const variables = new Set(ids.flatMap((id) => ast.variableOf(id) ?? []));
  const edits = new Map();
  for (const [n, variable] of [...variables].entries()) {
    if (isExportedByDeclaration(variable)) continue;
    const choice = choices[n % choices.length] + n;
    let name = WORDS[choice % WORDS.length];
    while (taken.has(name)) name += "2";
    taken.add(name);
    const comment = choice % 3 ? "" : COMMENTS[choice % COMMENTS.length];
    for (const id of [...variable.writes, ...variable.reads])
      edits.set(id.start, { id, text: renamed(id, name) + comment });
  }
  const lastFirst = [...edits.values()].sort((a, b) => b.id.start - a.id.start);
  return lastFirst.reduce(
    (text, edit) => text.slice(0, edit.id.start) + edit.text + text.slice(edit.id.end),
    code,
  );
}
