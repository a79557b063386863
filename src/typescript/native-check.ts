// TypeScript 7 has no classic API, so its command makes the check.
import fs from "node:fs";
import path from "node:path";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { withoutEmittedMapComment } from "../edit/script.js";
import { isFile } from "../fs/read.js";
import { withTempFolder } from "../fs/temp-folder.js";
import type { TrackedFs } from "../fs/tracked-fs.js";
import { linkNodeModules } from "../fs/write.js";
import { runToolBeside } from "../process/run-tool.js";
import type { Tsconfig } from "../resolve/tsconfig.js";
import { compiledName, isDeclaration, isTypeScript } from "../util/file-types.js";
import { ancestorsOf, contains, isInstalled, relativeName } from "../util/paths.js";
import { filesNeedingTypes } from "./needs-types.js";
import { parseOutput, type TscOutput } from "./native-output.js";
import {
  CHECK_OVERRIDES,
  type CheckRecord,
  type CheckRequest,
  type CheckResult,
  DEFAULT_OPTIONS,
  emptyResult,
  typedEmitOptions,
} from "./protocol.js";
import { type Edge, ownFilesFrom, reachedFrom } from "./reach.js";

const BUILD_INFO = "nodecc.tsbuildinfo";

/** What the command is run for. "list" only finds the program's files. */
export type NativeTask = "check" | "emit" | "list";

/** A project's `tsc`, with all that its runs have in common. */
interface Command {
  tsc: string;
  args: string[];
  cwd: string;
  scratch: string;
  signal: AbortSignal;
}

async function runTsc(command: Command, ...more: string[]): Promise<TscOutput> {
  const { tsc, cwd, scratch, signal } = command;
  const args = [tsc, ...command.args, "--pretty", "false", "--locale", "en", ...more];
  const log = path.join(scratch, "output");
  const { stdout, failure } = await runToolBeside(process.execPath, args, log, { cwd, signal });
  if (failure && !/error TS\d+/.test(stdout))
    throw new BuildError(errors.tool("the project's TypeScript", failure));
  return parseOutput(stdout, cwd);
}

/** Checks one project. `broken` names the files whose bad syntax kept tsc from looking at types. */
async function checkProject(
  command: Command,
  matters: (output: TscOutput) => boolean,
): Promise<TscOutput & { broken: string[] }> {
  const output = await runTsc(command, "--explainFiles", "--traceResolution");
  if (!output.problems.length || !matters(output)) return { ...output, broken: [] };
  // Asked only for its files, tsc reports only syntax.
  const { problems } = await runTsc(command, "--listFilesOnly");
  return { ...output, broken: problems.map(({ at }) => at!.file) };
}

async function listProject(command: Command): Promise<TscOutput & { broken: string[] }> {
  return { ...(await runTsc(command, "--listFilesOnly", "--explainFiles")), broken: [] };
}

/** The flags with which tsc finds an earlier record in `scratch`, and leaves its own there. */
function incrementalFlags(scratch: string, { buildInfo }: CheckRecord): string[] {
  const file = path.join(scratch, BUILD_INFO);
  if (buildInfo) fs.writeFileSync(file, buildInfo);
  return ["--incremental", "--tsBuildInfoFile", file];
}

const textIfWritten = (file: string): string | undefined =>
  isFile(file) ? fs.readFileSync(file, "utf8") : undefined;

function typeRootsOf(config: Tsconfig | undefined, home: string): string[] {
  const defaults = ancestorsOf(home).map((folder) => path.join(folder, "node_modules", "@types"));
  return (config?.options.typeRoots ?? defaults).map((folder) => path.resolve(home, folder));
}

/**
 * The options that would start from the temporary config's folder, by default or through
 * `${configDir}`.
 */
function absolutePathOptions(config: Tsconfig | undefined, home: string): Record<string, unknown> {
  const { types, rootDirs, paths } = config?.options ?? {};
  return {
    typeRoots: typeRootsOf(config, home),
    types: config
      ? types?.map((name) => (name.startsWith(".") ? path.resolve(home, name) : name))
      : ["*"],
    rootDirs: rootDirs?.map((folder) => path.resolve(home, folder)),
    paths:
      paths &&
      Object.fromEntries(Object.keys(paths).map((pattern) => [pattern, config!.mapPath(pattern)])),
  };
}

const isOwnSource = (file: string): boolean =>
  isTypeScript(file) && !isDeclaration(file) && !isInstalled(file);

/** Checks a temporary config that extends the project's, and lists only the request's files. */
export function checkNatively(
  tsc: string,
  task: NativeTask,
  request: CheckRequest,
  config: Tsconfig | undefined,
  trackedFs: TrackedFs,
  signal: AbortSignal,
): Promise<CheckResult> {
  const { tsconfig, roots, projectRoot, earlier } = request;
  const home = tsconfig ? path.dirname(tsconfig) : projectRoot;
  return withTempFolder(async (temporary) => {
    const scratch = fs.realpathSync(temporary);
    // Entries of "types" are looked up from the config's own folder.
    const { folder, links } = linkNodeModules(scratch, home, (packages) =>
      trackedFs.follow(packages),
    );
    const [rootDir, outDir] = [path.parse(home).root, path.join(scratch, "out")];
    const compilerOptions = {
      ...(!config && DEFAULT_OPTIONS),
      ...CHECK_OVERRIDES,
      ...absolutePathOptions(config, home),
      ...(!config?.options.jsx && { jsx: "preserve" }),
      ...(!request.declarations && { isolatedDeclarations: false }),
      rootDir,
      outDir,
      noEmit: !request.declarations,
      declaration: request.declarations,
      emitDeclarationOnly: request.declarations,
      ...(task === "emit" && { ...typedEmitOptions(request.emit), noCheck: true }),
    };
    const result = emptyResult();
    const inProject = (file: string): string[] => {
      const link = [...links.keys()].find((each) => contains(each, file));
      return link
        ? [links.get(link) + file.slice(link.length)]
        : contains(scratch, file)
          ? []
          : [file];
    };
    const ownProblems = ({ problems, edges }: TscOutput): TscOutput["problems"] => {
      const reached = new Set(ownFilesFrom(roots, edges));
      return problems.filter(({ at }) => reached.has(at!.file));
    };

    const configFile = path.join(folder, "tsconfig.json");
    const args = ["-p", configFile, ...(earlier ? incrementalFlags(scratch, earlier) : [])];
    const command = { tsc, args, cwd: home, scratch, signal };
    const onDisk = (file: string): string => {
      if (!(file in request.texts)) return file;
      const copy = path.join(scratch, path.basename(file));
      fs.writeFileSync(copy, request.texts[file]);
      return copy;
    };
    const checkWith = async (included: string[]): Promise<TscOutput> => {
      const files = [...new Set([...roots, ...included])].map(onDisk);
      fs.writeFileSync(
        configFile,
        JSON.stringify({ extends: tsconfig, compilerOptions, files, include: [] }),
      );
      const output =
        task === "list"
          ? await listProject(command)
          : await checkProject(command, (each) => !ownProblems(each).length);
      for (const kind of ["read", "found", "missed"] as const)
        result[kind] = result[kind].concat(output[kind].flatMap(inProject));
      // Bad syntax in a file that the program does not reach must not hide the program's errors.
      const backwards = output.edges.map(([from, to]): Edge => [to, from]);
      const spoiled = reachedFrom(output.broken, backwards);
      const sound = included.filter((each) => !spoiled.has(each));
      return sound.length < included.length ? checkWith(sound) : output;
    };
    const output = await checkWith(request.included);

    result.listed = typeRootsOf(config, home);
    result.reached = ownFilesFrom(roots, output.edges);
    result.problems = ownProblems(output);
    result.refusal = output.refusal;
    const declarations: CheckRecord["declarations"] = {};
    const reached = new Set(result.reached);
    for (const file of request.declarations ? output.read.filter(isOwnSource) : []) {
      const name = relativeName(projectRoot, file);
      const written = relativeName(rootDir, file).replace(/\.([cm]?)tsx?$/, ".d.$1ts");
      const text = textIfWritten(path.join(outDir, written)) ?? earlier?.declarations[name];
      if (text === undefined) continue;
      declarations[name] = text;
      if (reached.has(file)) result.declarations[file] = text;
    }
    const buildInfo = textIfWritten(path.join(scratch, BUILD_INFO));
    // An error may keep tsc from writing declarations, and those of before would pass for them.
    const mayLackDeclarations = request.declarations && (output.problems.length || output.refusal);
    if (buildInfo && !mayLackDeclarations) result.record = { buildInfo, declarations };
    const textOf = (file: string): string => trackedFs.readText(file, true);
    for (const file of task === "emit" ? filesNeedingTypes(result, request.emit, textOf) : []) {
      const written = path.join(outDir, compiledName(relativeName(rootDir, file)));
      // tsc writes nothing for a project whose options it refuses, and the check says why.
      if (!isFile(written)) continue;
      result.compiled[file] = {
        code: withoutEmittedMapComment(fs.readFileSync(written, "utf8")),
        map: fs.readFileSync(`${written}.map`, "utf8"),
      };
    }
    return result;
  });
}

/** Runs `tsc --noEmit` on the project itself. */
export function checkNativelyAsTsc(
  tsc: string,
  request: CheckRequest,
  signal: AbortSignal,
): Promise<CheckResult> {
  const { tsconfig, roots } = request;
  return withTempFolder(async (scratch) => {
    const args = ["-p", tsconfig!, "--noEmit", "--tsBuildInfoFile", path.join(scratch, BUILD_INFO)];
    const command = { tsc, args, cwd: path.dirname(tsconfig!), scratch, signal };
    const clearsAny = ({ problems }: TscOutput): boolean =>
      roots.some((root) => !problems.some(({ at }) => at!.file === root));
    const output = await checkProject(command, clearsAny);
    const { read, found, missed, broken } = output;
    return {
      ...emptyResult(),
      read,
      found,
      missed,
      problems: output.problems.filter(({ at }) => roots.includes(at!.file)),
      refusal: output.refusal ?? (broken.length ? output.problems[0].message : undefined),
    };
  });
}
