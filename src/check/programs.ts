// The programs that a run starts and that no watcher can enter, since Node does not run them.
import path from "node:path";
import { shortPath } from "../diagnostics/format.js";
import { isFile, readHead } from "../fs/read.js";
import { contains } from "../util/paths.js";
import type { RunContext } from "./context.js";
import type { ProgramNotice } from "./watcher/protocol.js";

const SHELL = /^(?:(?:ba|da|z)?sh|cmd\.exe)$/;
/** A quoted word, what parts two commands, or a plain word. */
const TOKEN = /"([^"]*)"|'([^']*)'|([;&|()\n`]+)|[^\s"';&|()`]+/g;
/** What may stand before a command's name. */
const PREFIX = /^(?:\w+=.*|exec|env|command|time|if|then|else|do|while|[!{$])$/;
/** A shell does these itself. */
const BUILT_IN = /^(?:cd|echo|printf|pwd|test|\[|true|false|kill|sleep)$/;
const LONGEST_FIRST_LINE = 200;

/** The simple commands of a shell's line, each as its words. */
function commandsIn(line: string): string[][] {
  const commands: string[][] = [[]];
  for (const [whole, double, single, separator] of line.matchAll(TOKEN)) {
    const words = commands.at(-1)!;
    const word = double ?? single ?? whole;
    if (separator) commands.push([]);
    else if (words.length || !PREFIX.test(word)) words.push(word);
  }
  return commands.filter(([name]) => name !== undefined && !BUILT_IN.test(name));
}

function findProgram(name: string, { folder, searchPath = "" }: ProgramNotice): string | undefined {
  const folders = path.basename(name) === name ? searchPath.split(path.delimiter) : ["."];
  const files = folders.map((each) => path.resolve(folder, each, name));
  return files.flatMap((file) => [file, `${file}.exe`]).find(isFile);
}

const runsInNode = (file: string): boolean =>
  file === process.execPath ||
  /^node(?:js|\.exe)?$/.test(path.basename(file)) ||
  /^#!.*\bnode\b/.test(readHead(file, LONGEST_FIRST_LINE).toString("latin1"));

/** Each is named with the file that it is given first, as in `python3 tools/convert.py`. */
export function otherProgramsIn(notice: ProgramNotice, { places, sandbox }: RunContext): string[] {
  const [first, ...args] = notice.command;
  const isLine =
    SHELL.test(path.basename(first ?? "")) && args.some((arg) => /^(?:-\w*c|\/c)$/.test(arg));
  const nameOfOwn = (word: string | undefined): string | undefined => {
    const place = path.resolve(notice.folder, word ?? "");
    if (!contains(places.sandbox, place) || !isFile(place)) return undefined;
    const source = sandbox.supplied.get(place) ?? places.sourceOf(place);
    return source && shortPath(source);
  };
  return (isLine ? commandsIn(args.at(-1)!) : [notice.command]).flatMap(([name, ...rest]) => {
    const file = name === undefined ? undefined : findProgram(name, notice);
    if (!file || runsInNode(file)) return [];
    const script = nameOfOwn(rest.find((word) => !word.startsWith("-")));
    return nameOfOwn(file) ?? [path.basename(name), script].filter(Boolean).join(" ");
  });
}
