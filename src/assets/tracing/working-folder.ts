// Finds the paths that count from the working folder. They start at no `__dirname` that could be
// followed, so the walk starts at each string that names something in a given folder.
import path from "node:path";
import type { Node } from "oxc-parser";
import { isCode, type Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import {
  type Call,
  callOf,
  expressionOf,
  lastName,
  literalText,
  partsOf,
  type StringNode,
  stringValue,
} from "../../parse/nodes.js";
import type { Evaluator } from "../../trace/evaluator.js";
import { type Exit, type Flow, ForwardWalk } from "../../trace/forward-walk.js";
import { climbs, joinsTo } from "../../trace/joins.js";
import { labelsAt, labelsOf } from "../../trace/labels.js";
import { accessIn, type PathAccess, type PathUse } from "../../trace/uses.js";
import { ANY, type Text, type Value, WORKING_FOLDER } from "../../trace/values.js";
import type { GraphView } from "../build-view.js";

/** Labels under which a plain word is a path, as in `static("public")` and `{ root: "mail" }`. */
const LABELS_PATH =
  /static|dir|folder|path|root|file|read|^load|serve|cwd|view|template|layout|partial|glob|migrations|entities|seeds|dest|storage|configure/i;
/** Labels under which `/a.ejs` counts from the working folder too, as with @fastify/view. */
const LABELS_VIEW = /^(?:view|render)/;
/** Labels under which "." is a folder whose files are handed out. */
const LABELS_SITE = /static|^serve/i;

/** Folders that servers hand to a library by name, under any label. */
const USUAL_FOLDER = /^(?:public|static|assets|views|templates|www|locales|migrations)$/;

/** The first name in a string, after any `./`, `../` or `/`. */
const FIRST_NAME = /["'`}]((?:\.\.\/)*)(?:\.?\/)?([\w.@-]+)(?=["'`/$])/g;
/** A library's default is spelt in few ways: after `cwd()`, in a call, or as a folder with "./". */
const DEFAULT_NAME =
  /(?:cwd\(\)\s*[,+]\s*["'`]\/?|cwd\(\)\}\/|(?:resolve\)?|Sync)\(\s*["'`]|(?:[dD]ir(?:ectory)?|DIR|[fF]older)["']?\s*[:=,]\s*["'`](?=\.\/))(?:\.\/)?([\w.@-]+)/g;
const RELATIVE_NAME = /["'`]\.\/([\w.@-]+)["'`]/g;
const JOINED_NAME = /(?:,\s*["'`](?:\.\/)?|["'`}]\/)([\w.@-]+)["'`/]/g;
const MAY_NAME_ITSELF = /["'`]\.\/?["'`]|cwd\(\)/;

/** `evaluator` is made on first use, since most programs never need one. */
interface Search {
  module: Module;
  folder: string;
  view: GraphView;
  evaluator: () => Evaluator;
}

/**
 * A module's uses of paths from the working folder, were that `folder`, that start to exist there.
 */
export function workingFolderUses(search: Search): PathUse[] {
  const { module, folder, view } = search;
  const { format } = module.source;
  if (!isCode(format)) return [];
  const names = new Set(
    patternsFor(module)
      .flatMap((pattern) => module.ask("namesOnDisk", pattern, folder, view.context.fs))
      .filter((name) => !/(?:^|\/)(?:\.+|node_modules)$/.test(name)),
  );
  const ast = names.size ? astOf(module) : undefined;
  const loads = new Set(ast ? module.literalLoads.map(({ start }) => start) : []);
  const isCandidate = (node: StringNode): boolean =>
    !loads.has(node.start) && names.has(firstNameOf(stringValue(node)));
  const uses = (ast?.stringsWith(...[...names].map((name) => path.posix.basename(name))) ?? [])
    .filter(isCandidate)
    .map((node) => flowOf(expressionOf(node), search))
    .flatMap(({ exits, loaded }) => [
      ...exits.flatMap((exit) => usesAt(exit, names, search)),
      ...loaded.flatMap((value) => usesAt({ value, given: value, trail: [] }, names, search, true)),
    ]);
  return [...uses, ...usesInCommands(search), ...usesOfItself(search), ...usesBySetting(search)];
}

const firstNameOf = (text: string): string =>
  /^(?:\.\.\/)*[^/\0]*/.exec(text.replace(/^\.?\//, ""))![0];

const flowOf = (start: Node, { evaluator }: Search): Flow =>
  new ForwardWalk(evaluator(), "asText").from([start]);

/** For a quick look at the text, so that only a module with a name that exists is parsed. */
function patternsFor(module: Module): RegExp[] {
  if (!module.owner.installed) return [FIRST_NAME];
  // Searching all of a large program's dependencies would slow every build.
  const mayHoldDefault =
    module.loadsBuiltin("path") ||
    module.loadsBuiltin("fs") ||
    /config|default|option|setting/i.test(path.basename(module.file));
  if (!mayHoldDefault) return [];
  return module.mentions("cwd()") ? [DEFAULT_NAME, RELATIVE_NAME] : [DEFAULT_NAME];
}

function usesAt(exit: Exit, names: Set<string>, search: Search, isLoaded = false): PathUse[] {
  const { module, folder, view } = search;
  const { value: node, call, given } = exit;
  const known = isLoaded ? "script" : call && builtinAccessIn(call, given, search.evaluator());
  if (known === "none") return [];
  const labels = labelsAt(exit);
  const isLabelled = (pattern: RegExp): boolean => labels.some((label) => pattern.test(label));
  const isPath = ({ base, text }: Text): boolean => {
    // A relative name is loaded from its module. Only a whole path leads to the working folder.
    if (isLoaded) return base === WORKING_FOLDER;
    if (text.startsWith("/") && !base) return isLabelled(LABELS_VIEW);
    if (known !== undefined || base === WORKING_FOLDER) return true;
    const isNamed =
      isLabelled(LABELS_PATH) || (call?.arguments[0] === given && USUAL_FOLDER.test(text));
    // Without a label, `../name` most likely counts from a module.
    const looksLikePath = /\/|\.[a-z]\w*$/.test(text) && !/\s|^\.\./.test(text);
    return module.owner.installed ? isNamed && looksLikePath : isNamed || looksLikePath;
  };
  const access = known ?? "escapes-by-call";
  return search
    .evaluator()
    .evaluate(node)
    .filter(mayBeRelativePath)
    .filter(isPath)
    .flatMap((value) => {
      const relative = path.posix.join(".", value.text);
      const name = firstNameOf(relative);
      if (!names.has(name)) return [];
      // In `"./public" + request.url`, the unknown part brings the slash.
      const isFolder = view.context.fs.isDirectory(path.join(folder, name));
      const needsSlash = isFolder && relative.startsWith(name + ANY);
      const text = needsSlash ? `/${name}/${relative.slice(name.length)}` : `/${relative}`;
      return { node, path: { kind: "text", base: folder, text }, access, call };
    });
}

function mayBeRelativePath(value: Value): value is Text {
  if (value.kind !== "text" || value.embedded || value.text.startsWith(ANY)) return false;
  return value.base === WORKING_FOLDER || (!value.base && !/^(?:\w+:|$)/.test(value.text));
}

function builtinAccessIn(
  call: Call,
  argument: Node,
  evaluator: Evaluator,
): PathAccess | "none" | undefined {
  const position = partsOf(call).args.indexOf(argument);
  const callee = evaluator.calls.calleesOf(call).find((each) => each.kind === "builtin");
  const access = callee && accessIn(call, callee.name, position);
  // A word that is only written out, as in `writeFileSync(log, "public")`, is no path.
  return access === "escapes-by-store" ? "none" : access;
}

/** The words of the project's command lines that name files, as in `execSync("sh backup.sh")`. */
function usesInCommands(search: Search): PathUse[] {
  const { module, folder, view } = search;
  const runsCommands = !module.owner.installed && module.loadsBuiltin("child_process");
  const namesFile = (word: string): boolean =>
    /^(?:\.\/)?\w[\w./-]*[./]\w+$/.test(word) && view.context.fs.isFile(path.join(folder, word));
  return ((runsCommands && astOf(module)?.stringNodes) || []).flatMap((string) => {
    const words = stringValue(string).split(/\s+/);
    const files = words.length > 1 ? words.filter(namesFile) : [];
    const isRun = ({ call, given }: Exit): boolean =>
      call !== undefined && builtinAccessIn(call, given, search.evaluator()) === "command";
    const exit = files.length ? flowOf(expressionOf(string), search).exits.find(isRun) : undefined;
    return exit ? files.map((file) => useOf(file, exit, "command", folder)) : [];
  });
}

const isItself = (value: Value): boolean =>
  mayBeRelativePath(value) && /^[./]?\/?$|^\/\.$/.test(value.text);

/** As in `express.static(".")`. */
function usesOfItself(search: Search): PathUse[] {
  const { module, folder } = search;
  const ast = !module.owner.installed && module.mentions(MAY_NAME_ITSELF) && astOf(module);
  if (!ast) return [];
  const dots = ast.stringsWith(/^\.\/?$/).filter((node) => literalText(node) !== undefined);
  const calls = ast.members("cwd").flatMap((member) => callOf(member) ?? []);
  const isSite = (exit: Exit): boolean =>
    exit.call !== undefined && labelsAt(exit).some((label) => LABELS_SITE.test(label));
  return [...dots, ...calls]
    .flatMap((node) => flowOf(node, search).exits)
    .filter((exit) => isSite(exit) && search.evaluator().evaluate(exit.value).some(isItself))
    .map((exit) => useOf("", exit, "escapes-by-call", folder));
}

/**
 * A framework keeps the working folder in a setting, and joins its own names to that:
 * `{ root: process.cwd() }`, and then `join(options.root, "routes")`.
 */
function usesBySetting({ module, folder, view, evaluator }: Search): PathUse[] {
  if (!module.owner.installed || !module.mentions("cwd()")) return [];
  const names = module
    .ask("namesOnDisk", JOINED_NAME, folder, view.context.fs)
    .filter((name) => name !== "node_modules");
  const ast = names.length ? astOf(module) : undefined;
  if (!ast) return [];
  const calls = ast.members("cwd").flatMap((member) => callOf(member) ?? []);
  const settings = new Set(calls.flatMap((call) => labelsOf(call, evaluator())));
  const isSetting = (base: Node): boolean =>
    base.type === "MemberExpression" && settings.has(lastName(base) ?? "");
  return joinsTo(ast, new Set(names))
    .filter((join) => isSetting(join.base) && !climbs(join))
    .map(({ base, rest }) =>
      useOf(rest.replace(/^\.?\//, ""), { value: base }, "escapes-by-call", folder),
    );
}

function useOf(
  name: string,
  { value, call }: Pick<Exit, "value" | "call">,
  access: PathAccess,
  base: string,
): PathUse {
  return {
    node: value,
    path: { kind: "text", base, text: path.posix.join("/", name) },
    access,
    call,
  };
}
