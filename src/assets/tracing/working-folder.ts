// Finds the paths that count from the working folder. They start at no `__dirname` that could be followed forwards,
// so the search starts at the strings that name something in a given folder.
import path from "node:path";
import type { Node } from "oxc-parser";
import type { Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import {
  type Call,
  expressionOf,
  isCall,
  labelOf,
  partsOf,
  stringValue,
} from "../../parse/nodes.js";
import { accessBy } from "../../trace/builtins.js";
import type { Evaluator } from "../../trace/evaluator.js";
import type { PathAccess, PathUse } from "../../trace/uses.js";
import { ANY, type Text, type Value, WORKING_FOLDER } from "../../trace/values.js";
import { contains } from "../../util/paths.js";
import { endsOf } from "../path-ends.js";
import type { GraphView } from "../build-view.js";

/** Labels under which a plain word is a path, as in `static("public")` and `{ templateDir: "mail" }`. */
const LABELS_PATH =
  /static|dir|folder|path|root|file|read|^load|serve$|cwd|views|glob|migrations|entities|seeds/i;
/** Labels of a place that is written to, as in `{ dest: "uploads" }`. Such a folder holds the developer's own data. */
const LABELS_OUTPUT =
  /dest|^out|output|write|save|^log|log(?:file|dir|path|s)|upload|cache|temp(?!l)|tmp|storage|ignore|exclude/i;
/** Labels of a text that is only shown or compared. */
const LABELS_TEXT =
  /^(?:log|info|debug|warn|error|message|name|title|includes|startsWith|endsWith|indexOf|has|split|replace|require|Error)$/;

/** Folders that servers hand to a library by name, under any label: `serve("public")`, `nunjucks.configure("views")`. */
const USUAL_FOLDER = /^(?:public|static|assets|views|templates|www|locales|migrations)$/;

/** The start of a string, and the first name in it. What stands before it is looked at only for those. */
const FIRST_NAME =
  /(?=["'`}][./]*[\w.@-]+["'`/$])(?<=([^]{0,40}))["'`}](\.\/|\/)?([\w.@-]+)(?=["'`/$])(\/?)/g;
const PATH_LABEL_BEFORE = new RegExp(
  String.raw`(?:cwd\(\)|(?:${LABELS_PATH.source.replaceAll(/[$^]/g, "")}|dest|storage|resolve|join|Sync|Worker|fork)\w*["']?)[\s(:=,+[]*$`,
  "i",
);
/** A library's default is spelt in few ways: after `cwd()`, in `resolve` or a call of `fs`, or as a folder with "./". */
const DEFAULT_NAME =
  /(?:cwd\(\)\s*[,+]\s*["'`]\/?|cwd\(\)\}\/|(?:resolve\)?|Sync)\(\s*["'`]|(?:[dD]ir(?:ectory)?|DIR|[fF]older)["']?\s*[:=,]\s*["'`](?=\.\/))(?:\.\/)?([\w.@-]+)/g;

/** The uses in a module of paths from the working folder, were that `folder`, whose first part exists there. */
export function workingFolderUses(
  module: Module,
  folder: string,
  view: GraphView,
  evaluator: () => Evaluator,
): PathUse[] {
  const { fs } = view.context;
  const exists = (name: string): boolean =>
    !/^(?:\.+|node_modules)$/.test(name) && fs.lstat(path.join(folder, name)) !== undefined;
  const names = new Set(candidateNamesIn(module).filter(exists));
  const ast = names.size ? astOf(module) : undefined;
  const loads = new Set(ast ? module.literalLoads.map(({ start }) => start) : []);
  const strings = (ast?.stringNodes ?? []).filter(
    (node) =>
      !loads.has(node.start) &&
      names.has(
        stringValue(node)
          .replace(/^\.?\//, "")
          .split("/")[0],
      ),
  );
  const uses = strings
    .flatMap((node) => endsOf(expressionOf(node)))
    .flatMap((node) => usesAt(node, module, folder, view, evaluator()))
    .filter(
      ({ path: { base, text } }) =>
        contains(folder, path.join(base, text)) && names.has(text.split("/")[1]),
    );
  return [...uses, ...usesInCommands(module, folder, view, evaluator)];
}

/** Searching all of a large program's dependencies would slow every build. */
const mayHoldDefault = (module: Module): boolean =>
  module.loadsBuiltin("path") ||
  module.loadsBuiltin("fs") ||
  /config|default|option|setting/i.test(path.basename(module.file));

/** A quick look at the text, so that only a module with a name that exists is parsed. */
function candidateNamesIn(module: Module): string[] {
  const { format } = module.source;
  if (format === "json" || format === "file") return [];
  if (module.owner.installed)
    return mayHoldDefault(module) ? module.search(DEFAULT_NAME).map((match) => match[1]) : [];
  const usesFiles = ["fs", "fs/promises"].some((name) => module.loadsBuiltin(name));
  return module.search(FIRST_NAME).flatMap(([, before, start, name, slash]) => {
    const looksLikePath = start === "./" || (!start && (slash || /\.[a-z]\w*$/.test(name)));
    const isCandidate =
      looksLikePath || usesFiles || USUAL_FOLDER.test(name) || PATH_LABEL_BEFORE.test(before);
    return isCandidate ? [name] : [];
  });
}

function usesAt(
  node: Node,
  module: Module,
  folder: string,
  view: GraphView,
  evaluator: Evaluator,
): PathUse[] {
  const call = isCall(node.parent) && node.parent.callee !== node ? node.parent : undefined;
  const known =
    node.parent?.type === "ImportExpression"
      ? accessOfLoad(node, evaluator)
      : call && builtinAccessIn(call, node, evaluator);
  const label = labelOf(node);
  if (
    known === "none" ||
    (!known && (label === undefined ? !isReturned(node) : LABELS_TEXT.test(label)))
  )
    return [];
  // Where a .gitignore says what is private, a label need not.
  const isOutput = !known && LABELS_OUTPUT.test(label ?? "");
  const access =
    known ?? (isOutput && !view.guards.privateFiles.areDeclared ? "write" : "escapes-by-call");
  return evaluator.evaluate(node).flatMap((value) => {
    if (!isRelativePath(value)) return [];
    const isSurelyPath = known !== undefined || value.base === WORKING_FOLDER;
    const isLabelled =
      isOutput ||
      LABELS_PATH.test(label ?? "") ||
      (call?.arguments[0] === node && USUAL_FOLDER.test(value.text));
    const looksLikePath = /\/|\.[a-z]\w*$/.test(value.text) && !/\s/.test(value.text);
    if (
      !isSurelyPath &&
      !(module.owner.installed ? isLabelled && looksLikePath : isLabelled || looksLikePath)
    )
      return [];
    const text = path.posix.join("/", value.text);
    return { node, path: { kind: "text", base: folder, text }, access, call };
  });
}

const isReturned = ({ parent }: Node): boolean =>
  parent?.type === "ReturnStatement" || parent?.type === "ArrowFunctionExpression";

function isRelativePath(value: Value): value is Text {
  if (value.kind !== "text" || value.embedded || value.text.startsWith(ANY)) return false;
  return value.base === WORKING_FOLDER || (!value.base && !/^(?:\/|\w+:|\.\.|$)/.test(value.text));
}

function builtinAccessIn(
  call: Call,
  argument: Node,
  evaluator: Evaluator,
): PathAccess | "none" | undefined {
  const position = partsOf(call).args.indexOf(argument);
  for (const callee of evaluator.calls.calleesOf(call)) {
    if (callee.kind === "builtin") return accessBy(callee.name, position);
    if (callee.kind === "require") return accessOfLoad(argument, evaluator);
  }
  return undefined;
}

/** A relative name counts from the module. Only a whole path, as from `path.resolve`, leads to the working folder. */
const accessOfLoad = (name: Node, evaluator: Evaluator): PathAccess | "none" =>
  evaluator.evaluate(name).some((value) => value.kind === "text" && value.base === WORKING_FOLDER)
    ? "script"
    : "none";

/** The words of the project's command lines that name files, as in `execSync("sh scripts/backup.sh")`. */
function usesInCommands(
  module: Module,
  folder: string,
  { context }: GraphView,
  evaluator: () => Evaluator,
): PathUse[] {
  const ast =
    !module.owner.installed && module.loadsBuiltin("child_process") ? astOf(module) : undefined;
  return (ast?.stringNodes ?? []).flatMap((string) => {
    const words = stringValue(string).split(/\s+/);
    const files = words.filter(
      (word) =>
        /^(?:\.\/)?\w[\w./-]*[./]\w+$/.test(word) && context.fs.isFile(path.join(folder, word)),
    );
    const [node] = words.length > 1 && files.length ? endsOf(expressionOf(string)) : [];
    const call = isCall(node?.parent) ? node.parent : undefined;
    if (!call || builtinAccessIn(call, node, evaluator()) !== "command") return [];
    return files.map((file): PathUse => ({
      node,
      path: { kind: "text", base: folder, text: path.posix.join("/", file) },
      access: "command",
      call,
    }));
  });
}
