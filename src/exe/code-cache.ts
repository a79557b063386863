import fs from "node:fs";
import path from "node:path";
import { errors } from "../diagnostics/catalogue.js";
import { exeErrors } from "../diagnostics/exe-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { withTempFolder } from "../fs/temp-folder.js";
import { HOST_LOADERS } from "../generate/code-cache.js";
import { generated, type OutputFile } from "../model/build.js";
import { runNode } from "../process/run-tool.js";
import { sourceOf } from "./blob.js";
import { startCompiled } from "./runtime/compiled.js";

/**
 * Compiles every function without running any. `eager` are V8's flags for that, and are set back
 * for the cache's header.
 */
const compiler = (eager: string[]): string => `
  const flags = ${JSON.stringify(eager)};
  for (const flag of flags) v8.setFlagsFromString("--no-" + flag);
  const script = new vm.Script(fs.readFileSync("code", "utf8"), { filename: process.argv[1] });
  for (const flag of flags) v8.setFlagsFromString("--" + flag);
  fs.writeFileSync("cache", script.createCachedData());`;

/** On Node 20, stack traces show the `name` that a cache was made under. */
function compile(
  name: string,
  code: string | Buffer,
  node: string,
  nodeOptions: string[],
  eager: string[],
): Promise<Buffer> {
  return withTempFolder(async (scratch) => {
    fs.writeFileSync(path.join(scratch, "code"), code);
    const known = nodeOptions.length ? (await runNode(node, ["--v8-options"])).stdout : "";
    // Only V8's own flags bear on a cache, and Node's might load code.
    const flags = nodeOptions.filter((flag) => known.includes(`  ${v8Name(flag)} (`));
    const { failure } = await runNode(node, [...flags, "-e", compiler(eager), "--", name], scratch);
    if (failure) throw new BuildError(errors.tool("making the V8 cache", failure));
    return fs.readFileSync(path.join(scratch, "cache"));
  });
}

const v8Name = (flag: string): string =>
  flag
    .replaceAll("_", "-")
    .replace(/^--no-/, "--")
    .replace(/=.*/s, "");

function contentOf(files: OutputFile[], name: string): string | Buffer | undefined {
  const file = files.find((each) => each.name === name);
  return file?.kind === "generated" ? file.content : undefined;
}

/** A script that starts the bundle from its cache, whether that lies on disk or in memory. */
export const compiledLoader = (blankLength?: number): string =>
  `(${sourceOf(startCompiled)})(module, require, { ${HOST_LOADERS} }, ${blankLength});\n`;

/** Makes each code cache anew, with the Node and the flags that will read it. */
export async function remakeCodeCaches(
  files: OutputFile[],
  node: string,
  flags: string[],
): Promise<OutputFile[]> {
  const remade: OutputFile[] = [];
  for (const file of files) {
    const code = file.name.endsWith(".cache") && contentOf(files, `${file.name}.js`);
    remade.push(
      code
        ? generated(file.name, await compile(`${file.name}.js`, code, node, flags, ["lazy"]))
        : file,
    );
  }
  return remade;
}

/** Takes the bundle's source out of a build that has a code cache. */
export async function toBytecode(
  files: OutputFile[],
  script: string,
  node: string,
): Promise<OutputFile[]> {
  const code = contentOf(files, `${script}.cache.js`)?.toString();
  if (code === undefined)
    throw new BuildError(
      exeErrors.bytecode("needs CommonJS output, and this is an ES module", "Add --format cjs."),
    );
  // V8 would otherwise read the source again for the positions in a stack trace.
  const bytecode = await compile(script, code, node, [], ["lazy", "enable-lazy-source-positions"]);
  return [
    generated(script, compiledLoader(code.length)),
    generated(`${script}.cache`, bytecode),
    ...files.filter(
      ({ name }) => ![script, `${script}.cache`, `${script}.cache.js`].includes(name),
    ),
  ];
}
