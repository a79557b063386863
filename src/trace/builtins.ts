import { isBuiltin } from "node:module";
import path from "node:path";
import type { Platform } from "../util/platform.js";
import { combine } from "./alternatives.js";
import {
  ANY,
  asText,
  builtin,
  concatenate,
  exactStrings,
  folderPath,
  FROM_OUTSIDE,
  hasBaseDir,
  isExact,
  joinPaths,
  parentOf,
  parentsOf,
  resolvePaths,
  text,
  type Text,
  UNKNOWN,
  type Value,
  WORKING_FOLDER,
} from "./values.js";

/** What a function does with a path that it is given. */
export type Access = "read" | "list" | "copy" | "write" | "probe" | "script" | "command" | "none";

/** Packages that stand in for a built-in module with the same functions. */
const LOOK_ALIKES: Record<string, string> = {
  "graceful-fs": "fs",
  "fs-extra": "fs",
  "fs-extra/esm": "fs",
  upath: "path",
  pathe: "path",
};
const GLOBALS = new Set([
  "process",
  "URL",
  "String",
  "Object",
  "JSON",
  "console",
  "decodeURI",
  "decodeURIComponent",
  "encodeURI",
  "eval",
  "Function",
  "Promise",
  "Array",
  "Boolean",
  "Map",
  "Set",
]);

export function builtinModule(specifier: string): Value | undefined {
  if (Object.hasOwn(LOOK_ALIKES, specifier)) return builtin(LOOK_ALIKES[specifier]);
  return isBuiltin(specifier) ? builtin(specifier.replace(/^node:|\/.*/g, "")) : undefined;
}

export function globalValue(name: string): Value {
  if (name === "globalThis" || name === "global") return builtin("");
  return GLOBALS.has(name) || name.endsWith("Error") ? builtin(name) : UNKNOWN;
}

/** A script may also be run on any usual system. Binaries are sorted out by their headers. */
const systemsOf = ({ os }: Platform): Value[] =>
  [...new Set([os, "linux", "darwin", "win32"])].map(text);
const processorsOf = ({ cpu }: Platform): Value[] => [...new Set([cpu, "x64", "arm64"])].map(text);

export function builtinMember(owner: string, name: string, platform: Platform): Value[] {
  if (owner === "") return [globalValue(name)];
  if (/^(?:default|promises|posix|win32|native|Module)$/.test(name)) return [builtin(owner)];
  const full = `${owner}.${name}`;
  if (full === "process.platform") return systemsOf(platform);
  if (full === "process.arch") return processorsOf(platform);
  if (full === "process.env.PWD") return [folderPath(WORKING_FOLDER)];
  if (full === "path.sep") return [text("/")];
  return [
    /^process\.(?:env|argv)\./.test(full)
      ? FROM_OUTSIDE
      : builtin(full === "url.URL" ? "URL" : full),
  ];
}

/** The result of a built-in function that only computes, or nothing for any other. */
export function callBuiltin(
  name: string,
  given: () => Value[][],
  caller: string,
  platform: Platform,
): Value[] | undefined {
  if (!computesFromArguments(name)) return undefined;
  const args = given();
  const [first = [UNKNOWN], second] = args;
  const fold = (start: Text, step: (left: Text, right: Text) => Text): Value[] =>
    args.reduce<Value[]>((sofar, next) => combine(sofar, next, step), [start]);
  switch (name) {
    case "path.join":
      return fold(text(""), joinPaths);
    case "path.resolve":
      return fold(folderPath(WORKING_FOLDER), resolvePaths);
    case "path.dirname":
      return first.map(asText).flatMap(parentsOf);
    case "path.basename":
      return second
        ? combine(first, second, (file, ending) =>
            isExact(ending)
              ? namePart(file, (whole) => path.basename(whole, ending.text))
              : UNKNOWN,
          )
        : first.map((file) => pathPart(asText(file), "base"));
    case "path.extname":
      // TypeScript's files may run under either extension.
      return first.flatMap((file) => {
        const ending = pathPart(asText(file), "ext");
        return [ending, text(ending.text.replace(/tsx?$/, "js"))];
      });
    case "path.relative":
      // It still leads to its second argument, and that must ship.
      return (second ?? [UNKNOWN]).map((to) => (asText(to).base ? to : UNKNOWN));
    case "URL":
      return second ? combine(second, first, resolveUrl) : first;
    case "process.cwd":
      return [folderPath(WORKING_FOLDER)];
    case "os.homedir":
    case "os.tmpdir":
      return [{ ...UNKNOWN, base: WORKING_FOLDER }];
    case "os.platform":
      return systemsOf(platform);
    case "os.arch":
      return processorsOf(platform);
    case "module.createRequire":
      return first.map((from) => {
        const known = hasBaseDir(from) && isExact(from);
        const folder = known
          ? path.join(from.base, from.text.endsWith("/") ? from.text : parentOf(from).text)
          : undefined;
        return {
          kind: "require",
          owner: caller,
          folder: folder && path.resolve(folder),
          ...(!known && from.kind === "text" && { from }),
          importKind: "require",
          resolveOnly: false,
        };
      });
    case "util.format":
      return first.flatMap((format) => formatted(asText(format), args.slice(1)));
    case "process.getBuiltinModule":
      return (
        exactStrings(first)?.map((specifier) => builtinModule(specifier) ?? UNKNOWN) ?? [UNKNOWN]
      );
    default:
      return first.map((value) =>
        Object.hasOwn(RESPELLS, name) ? respell(value, RESPELLS[name]) : value,
      );
  }
}

/** Each placeholder stands for the next argument, and those that are left follow after spaces. */
function formatted(format: Text, args: Value[][]): Value[] {
  const [start, ...pieces] = format.text.split(/%[sdifjoO]/);
  let sofar: Value[] = [{ ...format, text: start }];
  for (const [n, arg] of args.entries()) {
    const before = n < pieces.length ? sofar : combine(sofar, [text(" ")], concatenate);
    sofar = combine(combine(before, arg, concatenate), [text(pieces[n] ?? "")], concatenate);
  }
  const isPlain = isExact(format) && pieces.length <= args.length && !/%[^s]/.test(format.text);
  return isPlain ? sofar : [...sofar, UNKNOWN];
}

/** A name that holds no escape, nor the end of one that an unknown part may begin. */
const unescaped = (name: string): string | undefined =>
  /%|\0[\da-f]/i.test(name) ? undefined : name;

/** These leave a path leading where it did, but may change a plain name. */
const RESPELLS: Record<string, (name: string) => string | undefined> = {
  String: (name) => name,
  "JSON.stringify": (name) => JSON.stringify(name),
  "path.normalize": (name) => path.posix.normalize(name),
  // Only the escapes that names usually need are modelled. The real functions throw on others.
  encodeURI: (name) => (/^[\w./ -]*$/.test(name) ? encodeURI(name) : undefined),
  decodeURI: unescaped,
  decodeURIComponent: unescaped,
};

function respell(value: Value, change: (name: string) => string | undefined): Value {
  if (value.kind !== "text" || value.base || value.text === ANY) return value;
  const isKnown = isExact(value) || change(value.text) === value.text;
  const changed = isKnown && (value.primitive === undefined ? change(value.text) : value.text);
  return typeof changed === "string" ? text(changed) : UNKNOWN;
}

const COMPUTES =
  /^(?:path\.(?:join|resolve|dirname|basename|extname|relative)|URL|util\.format|process\.(?:cwd|getBuiltinModule)|os\.(?:homedir|tmpdir|platform|arch)|module\.createRequire)$/;
const RETURNS_ITS_ARGUMENT =
  /^(?:path\.(?:normalize|parse|toNamespacedPath)|url\.(?:fileURLToPath|pathToFileURL)|fs\.realpath(?:Sync)?|String|(?:de|en)codeURI\w*|util\.promisify|Object\.freeze|Promise\.resolve|JSON\.stringify)$/;

/** Whether a built-in function only makes a value of its arguments, which the evaluator knows. */
export const computesFromArguments = (name: string): boolean =>
  COMPUTES.test(name) || RETURNS_ITS_ARGUMENT.test(name);

/** These only show or test what they are given. */
const NEEDS_NO_FILE =
  /^(?:console\.|assert|process\.std|\w*Error$|Boolean$|Array\.(?:from|isArray)$|path\.(?:isAbsolute|matchesGlob|format)$|util\.(?:inspect|isDeepStrictEqual|styleText)$|module\._nodeModulePaths$)/;

function namePart(file: Text, pick: (whole: string) => string): Text {
  const name = path.basename(path.join(file.base ?? "", file.text));
  return name.includes(ANY) ? UNKNOWN : text(pick(name));
}

/**
 * A property of a file URL, or of what `path.parse` returns. Both are modelled as the path itself.
 */
export function pathPart(file: Text, name: string): Text {
  if (name === "base" || name === "name" || name === "ext")
    return namePart(file, (whole) => path.parse(whole)[name]);
  if (!file.base) return UNKNOWN;
  return name === "dir" ? parentOf(file) : name === "href" || name === "pathname" ? file : UNKNOWN;
}

function resolveUrl(base: Text, reference: Text): Text {
  const relative = {
    ...reference,
    text: reference.text
      .replace(/[?#].*/, "")
      .replace(/(?:%[\da-f]{2})+/gi, (code) =>
        Buffer.from(code.replaceAll("%", ""), "hex").toString(),
      ),
  };
  const resolved = resolvePaths(base.text.endsWith("/") ? base : parentOf(base), relative);
  return /(?:^|\/)\.\.?$/.test(relative.text) ? concatenate(resolved, text("/")) : resolved;
}

const FILE_SYSTEM: [RegExp, ...Access[]][] = [
  [/^(?:readFile|createReadStream|open|openAsBlob|readJ[sS][oO][nN]|readlink)$/, "read"],
  [/^(?:readdir|opendir|watch)$/, "list"],
  [/^(?:cp|copy|copyFile|link|symlink|rename|move|glob)$/, "copy", "write"],
  [
    /^(?:write|append|output|createWrite|mkdir|mkdtemp|ensure|empty|rm|remove|unlink|truncate)/,
    "write",
  ],
  [/^(?:exists|pathExists|stat|lstat|access|chmod|utimes|watchFile|realpath)$/, "probe"],
];

/** What a built-in function does with its argument at `position`; nothing where it is not known. */
export function accessBy(name: string, position: number): Access | undefined {
  if (name.startsWith("fs.")) {
    const row = FILE_SYSTEM.find(([names]) => names.test(name.slice(3).replace(/Sync$/, "")));
    return row && ((row[position + 1] as Access | undefined) ?? "none");
  }
  if (
    name === "worker_threads.Worker" ||
    name === "child_process.fork" ||
    name === "module.register"
  )
    return position === 0 ? "script" : undefined;
  if (name.startsWith("child_process.")) return "command";
  if (name === "process.dlopen" || name === "process.loadEnvFile") return "read";
  if (name === "Object.defineProperty" && position === 0) return "none";
  // Their first argument is a name to load, and the module that asks comes after it.
  if (/^module\._(?:load|resolveFilename)$/.test(name) && position > 0) return "none";
  // What `bind` fixes is followed with the function.
  const called = name.replace(/\.bind$/, "");
  return computesFromArguments(called) || NEEDS_NO_FILE.test(name) ? "none" : undefined;
}
