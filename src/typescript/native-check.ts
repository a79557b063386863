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
import { runTool } from "../process/run-tool.js";
import type { Tsconfig } from "../resolve/tsconfig.js";
import { compiledName, isDeclaration } from "../util/file-types.js";
import { ancestorsOf, contains, relativeName } from "../util/paths.js";
import { filesNeedingTypes } from "./needs-types.js";
import { parseOutput, type TscOutput } from "./native-output.js";
import {
  CHECK_OVERRIDES,
  type CheckRequest,
  type CheckResult,
  DEFAULT_OPTIONS,
  emptyResult,
  typedEmitOptions,
} from "./protocol.js";
import { type Edge, ownFilesFrom, reachedFrom } from "./reach.js";

async function runTsc(
  tsc: string,
  args: string[],
  cwd: string,
  signal: AbortSignal,
): Promise<string> {
  const { stdout, failure } = await runTool(process.execPath, [tsc, ...args], { cwd, signal });
  if (failure && !/error TS\d+/.test(stdout))
    throw new BuildError(errors.tool("the project's TypeScript", failure));
  return stdout;
}

/** Checks one project. `broken` names the files whose bad syntax kept tsc from looking at types. */
async function checkProject(
  tsc: string,
  args: string[],
  cwd: string,
  matters: (output: TscOutput) => boolean,
  signal: AbortSignal,
): Promise<TscOutput & { broken: string[] }> {
  const run = async (...more: string[]): Promise<TscOutput> =>
    parseOutput(
      await runTsc(tsc, [...args, "--pretty", "false", "--locale", "en", ...more], cwd, signal),
      cwd,
    );
  const output = await run("--explainFiles", "--traceResolution");
  if (!output.problems.length || !matters(output)) return { ...output, broken: [] };
  // Asked only for its files, tsc reports only syntax.
  const { problems } = await run("--listFilesOnly");
  return { ...output, broken: problems.map(({ at }) => at!.file) };
}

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

/** Checks a temporary config that extends the project's, and lists only the request's files. */
export function checkNatively(
  tsc: string,
  request: CheckRequest,
  config: Tsconfig | undefined,
  trackedFs: TrackedFs,
  signal: AbortSignal,
): Promise<CheckResult> {
  const { tsconfig, roots } = request;
  const home = tsconfig ? path.dirname(tsconfig) : request.projectRoot;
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
      ...(request.emitOnly && { ...typedEmitOptions(request.emit), noCheck: true }),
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

    const checkWith = async (included: string[]): Promise<TscOutput> => {
      const file = path.join(folder, "tsconfig.json");
      const files = [...new Set([...roots, ...included])];
      fs.writeFileSync(
        file,
        JSON.stringify({ extends: tsconfig, compilerOptions, files, include: [] }),
      );
      const output = await checkProject(
        tsc,
        ["-p", file],
        home,
        (each) => !ownProblems(each).length,
        signal,
      );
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
    for (const file of request.declarations ? result.reached : []) {
      const written = path.join(
        outDir,
        relativeName(rootDir, file).replace(/\.([cm]?)tsx?$/, ".d.$1ts"),
      );
      if (!isDeclaration(file) && isFile(written))
        result.declarations[file] = fs.readFileSync(written, "utf8");
    }
    const textOf = (file: string): string => trackedFs.readText(file, true);
    for (const file of request.emitOnly ? filesNeedingTypes(result, request.emit, textOf) : []) {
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
    const args = [
      "-p",
      tsconfig!,
      "--noEmit",
      "--tsBuildInfoFile",
      path.join(scratch, "tsbuildinfo"),
    ];
    const clearsAny = ({ problems }: TscOutput): boolean =>
      roots.some((root) => !problems.some(({ at }) => at!.file === root));
    const output = await checkProject(tsc, args, path.dirname(tsconfig!), clearsAny, signal);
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
