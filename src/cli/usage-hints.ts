// What to say of a wrong command line: most are slips, or habits from other tools.
import fs from "node:fs";
import path from "node:path";
import { didYouMean, errors, warnings } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { BuildError, shortPath } from "../diagnostics/format.js";
import { nearest } from "../diagnostics/suggest.js";
import { statOf } from "../fs/read.js";
import { formatOf } from "../pack/manifest.js";
import { LOADERS } from "../util/loaders.js";
import { quoted } from "../util/text.js";

export function usageError(message: string, advice?: string): BuildError {
  const usage = errors.usage(message);
  return new BuildError({ ...usage, hint: advice || usage.hint });
}

export const suggest = (word: string, known: string[]): string | undefined =>
  didYouMean(nearest(word, known));

/** `word` stands where a command belongs, and is most likely a mistyped one or an input. */
export function unknownCommand(word: string, commands: string[]): BuildError {
  const meant = nearest(word, commands);
  const isInput = /[./\\]/.test(word) || (!meant && fs.existsSync(word));
  if (!isInput)
    return new BuildError(errors.usage(`unknown command ${JSON.stringify(word)}`, meant));
  const lines = (formatOf(word) ? ["run"] : ["build", "run"]).map(
    (command) => `\`ncc ${command} ${quoted(word)}\``,
  );
  return new BuildError(errors.usage(`name a command before ${word}`, lines.join(" or ")));
}

export const afterDashes = (flag: string, command = "run"): string =>
  `To give ${flag} to the program, put it after --, ` +
  `as in \`ncc ${command} INPUT -- ${quoted(flag)}\`.`;

/** The flags that make `ncc build` write this one script. */
const flagsForScript = (file: string): string =>
  `-o ${quoted(path.dirname(file))} --filename ${quoted(path.basename(file))}`;

const ESBUILD_MAPS = new Map([
  ["linked", "--source-map"],
  ["inline", "--source-map-mode inline"],
  ["external", "--source-map-mode hidden"],
]);

function insteadOfLoader(extension: string, loader: string): string | undefined {
  const type = loader === "binary" ? "bytes" : loader;
  if (!LOADERS.some((each) => each === type))
    return `--loader takes ${LOADERS.join(", ")}. A file that the program reads with fs ships with no flag.`;
  return didYouMean(`--loader ${quoted(`${extension}=${type}`)}`);
}

/** What to say of a flag of esbuild's that `command` does not have. */
export function insteadOfEsbuild(
  command: string,
  flag: string,
  value: string | undefined,
): string | undefined {
  const [name, argument] = flag.split(/:(.*)/s);
  if (name === "--bundle") return "Leave it out: every build is a bundle.";
  if (name === "--sourcemap") return didYouMean(ESBUILD_MAPS.get(value ?? "linked"));
  if (name === "--sources-content" && value === "false") return didYouMean("--no-sources-content");
  if (flag === "--banner:js") return didYouMean(`--banner ${value ? quoted(value) : "TEXT"}`);
  if (argument && name === "--loader" && value) return insteadOfLoader(argument, value);
  if (argument && ["--external", "--define", "--alias"].includes(name))
    return didYouMean(`${name} ${quoted(value === undefined ? argument : `${argument}=${value}`)}`);
  if (command !== "build")
    return name === "--outfile" && /^(?:pack|exe)$/.test(command) ? didYouMean("-o") : undefined;
  if (name === "--outdir") return didYouMean("-o");
  if (name !== "--outfile") return undefined;
  return `A build is a folder, since some files must stay files. Name it and its script: ${
    value ? flagsForScript(value) : "-o FOLDER --filename NAME"
  }`;
}

/**
 * A folder may be called `three.js`, so `-o out.js` is obeyed, with a warning from the build that
 * makes the folder.
 */
export function checkOutFolder(outDir: string): Diagnostic[] {
  const found = statOf(outDir);
  if (!/\.[cm]?js$/.test(outDir) || found?.isDirectory()) return [];
  const warning = warnings.outIsFolder(outDir, flagsForScript(shortPath(outDir)));
  if (found)
    throw new BuildError({
      ...errors.unwritable(outDir, "it is not a folder"),
      hint: warning.hint,
    });
  return [warning];
}
