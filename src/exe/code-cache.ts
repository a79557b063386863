import { exeErrors } from "../diagnostics/exe-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { headerOf } from "../generate/banner.js";
import { type CacheTarget, HOST_LOADERS, makeCodeCache } from "../generate/code-cache.js";
import { generated, type OutputFile } from "../model/build.js";
import { compileCached } from "../runtime/code-cache.js";
import { sourceOf } from "./blob.js";
import { startCompiled } from "./runtime/compiled.js";

function contentOf(files: OutputFile[], name: string): string | Buffer | undefined {
  const file = files.find((each) => each.name === name);
  return file?.kind === "generated" ? file.content : undefined;
}

/** A script that starts the bundle from its cache, whether that lies on disk or in memory. */
export const compiledLoader = (banner: string | undefined, blankLength?: number): string =>
  headerOf("", banner, false).text +
  `(${sourceOf(startCompiled)})(module, require, { ${HOST_LOADERS} }, ${sourceOf(compileCached)}, ${blankLength});\n`;

/** Makes each code cache anew, with the Node and the flags that will read it. */
export async function remakeCodeCaches(
  files: OutputFile[],
  target: CacheTarget,
): Promise<OutputFile[]> {
  const remade: OutputFile[] = [];
  for (const file of files) {
    const code = file.name.endsWith(".cache") && contentOf(files, `${file.name}.js`);
    remade.push(
      code ? generated(file.name, await makeCodeCache(`${file.name}.js`, code, target)) : file,
    );
  }
  return remade;
}

/** Takes the bundle's source out of a build that has a code cache. */
export async function toBytecode(
  files: OutputFile[],
  script: string,
  node: string,
  banner: string | undefined,
): Promise<OutputFile[]> {
  const code = contentOf(files, `${script}.cache.js`)?.toString();
  if (code === undefined)
    throw new BuildError(
      exeErrors.bytecode("needs CommonJS output, and this is an ES module", "Add --format cjs."),
    );
  // V8 would otherwise read the source again for the positions in a stack trace.
  const lazy = ["lazy", "enable-lazy-source-positions"];
  const bytecode = await makeCodeCache(script, code, { node, flags: [] }, lazy);
  return [
    generated(script, compiledLoader(banner, code.length)),
    generated(`${script}.cache`, bytecode),
    ...files.filter(
      ({ name }) => ![script, `${script}.cache`, `${script}.cache.js`].includes(name),
    ),
  ];
}
