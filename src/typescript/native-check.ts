import { execFile } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { ancestorsOf, relativeName } from "../assets/paths.js";
import { errors } from "../diagnostics/catalogue.js";
import { offsetAt } from "../diagnostics/diagnostic.js";
import { BuildError } from "../diagnostics/format.js";
import { decode, isFile, readBytes } from "../options/text.js";
import { ambientFiles, DEFAULT_AMBIENT } from "./ambient.js";
import { CHECK_OVERRIDES, type CheckRequest, type CheckResult, DEFAULT_OPTIONS, type TypeProblem } from "./protocol.js";
import { isDeclaration, isTypeScript } from "./tsconfig.js";

function runTsc(tsc: string, args: string[], cwd: string, signal: AbortSignal): Promise<string> {
  return new Promise((resolve, reject) => {
    execFile(process.execPath, [tsc, ...args], { cwd, signal, maxBuffer: 2 ** 28 }, (failure, stdout, stderr) => {
      if (!failure || /error TS\d+/.test(stdout)) resolve(stdout);
      else
        reject(
          new BuildError(errors.tool("the project's TypeScript", (stderr || failure.message).trim().split("\n")[0])),
        );
    });
  });
}

function parseProblems(output: string, cwd: string): TypeProblem[] {
  return [...output.matchAll(/^(.+)\((\d+),(\d+)\): error TS(\d+): (.*(?:\r?\n {2}.*)*)/gm)].flatMap(
    ([, name, line, column, number, message]) => {
      const file = path.resolve(cwd, name);
      if (!isTypeScript(file) && !/\.[cm]?jsx?$/.test(file)) return [];
      const source = decode(file, readBytes(file), true);
      const start = offsetAt(source, Number(line), Number(column));
      return [
        {
          number: Number(number),
          message,
          at: { file, start, end: start + (/^[\w$]+/.exec(source.slice(start, start + 80))?.[0].length ?? 1) },
        },
      ];
    },
  );
}

/** TypeScript 7 has no classic API, so its command checks a temporary config that lists only what the program reaches. */
export async function checkNatively(tsc: string, request: CheckRequest, signal: AbortSignal): Promise<CheckResult> {
  const { tsconfig, roots } = request;
  const home = tsconfig ? path.dirname(tsconfig) : request.projectRoot;
  const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "nodecc-check-")));
  try {
    const config = path.join(scratch, "tsconfig.json");
    if (!tsconfig)
      fs.writeFileSync(config, JSON.stringify({ include: DEFAULT_AMBIENT.map((glob) => path.join(home, glob)) }));
    const shown = await runTsc(tsc, ["-p", tsconfig ?? config, "--showConfig"], home, signal);
    const { files = [], compilerOptions: own = {} }: { files?: string[]; compilerOptions?: Record<string, unknown> } =
      shown.startsWith("{") ? JSON.parse(shown) : {};
    const ambient = ambientFiles(
      files.map((file) => path.resolve(tsconfig ? home : scratch, file)),
      request,
    ).filter((file) => !roots.includes(file));
    const rootDir = path.parse(home).root;
    const compilerOptions = {
      ...(tsconfig ? {} : { ...DEFAULT_OPTIONS, types: ["*"] }),
      ...CHECK_OVERRIDES,
      ...(!own.typeRoots && {
        typeRoots: ancestorsOf(home).map((folder) => path.join(folder, "node_modules", "@types")),
      }),
      ...(!own.jsx && { jsx: "preserve" }),
      rootDir,
      outDir: path.join(scratch, "out"),
      noEmit: !request.declarations,
      declaration: request.declarations,
      emitDeclarationOnly: request.declarations,
    };
    // Entries of "types" that are not under @types are looked up from the config's own folder.
    const packages = ancestorsOf(home)
      .map((folder) => path.join(folder, "node_modules"))
      .find((folder) => fs.existsSync(folder));
    if (packages) fs.symlinkSync(packages, path.join(scratch, "node_modules"), "junction");
    fs.writeFileSync(
      config,
      JSON.stringify({ extends: tsconfig, compilerOptions, files: [...roots, ...ambient], include: [] }),
    );
    const output = await runTsc(tsc, ["-p", config, "--pretty", "false", "--listFiles"], home, signal);
    const refusal = /^(?:.+\.json\(\d+,\d+\): )?error (TS\d+: .*)/m.exec(output);
    if (refusal) throw new BuildError(errors.badTsconfig(tsconfig ?? "the default TypeScript options", refusal[1]));

    const read = output
      .split(/\r?\n/)
      .filter((line) => path.isAbsolute(line) && isFile(line))
      .map((file) => fs.realpathSync(file));
    const declarations = read.flatMap((file) => {
      const written = path.join(scratch, "out", relativeName(rootDir, file).replace(/\.([cm]?)tsx?$/, ".d.$1ts"));
      return request.declarations && !isDeclaration(file) && isFile(written)
        ? [[file, fs.readFileSync(written, "utf8")]]
        : [];
    });
    const problems = parseProblems(output, home).filter(({ at }) => !ambient.includes(at!.file));
    return {
      problems,
      read,
      missed: [],
      listed: [...new Set(read.map((file) => path.dirname(file)))],
      compiled: {},
      declarations: Object.fromEntries(declarations),
    };
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}
