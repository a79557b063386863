// AWS Lambda's own rules, for a zip that could be meant for it.
import { archiveWarnings } from "../diagnostics/archive-catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import type { Build, OutputFile } from "../model/build.js";
import { LAMBDA_GLIBC } from "../model/lambda.js";
import { isHost, type Platform } from "../util/platform.js";
import { MEGABYTE } from "../util/text.js";
import { byVersion, glibcNeededBy } from "./glibc.js";
import type { PackJob } from "./job.js";
import type { ArchiveManifest } from "./manifest.js";

const LAMBDA_LIMITS = { zipped: 50, unzipped: 250 };

const runsOnLambda = ({ os, cpu, libc }: Platform): boolean =>
  os === "linux" && libc === "glibc" && (cpu === "x64" || cpu === "arm64");

/**
 * Lambda brings its own Node and calls a function that a script exports. A zip without binaries
 * runs anywhere.
 */
export function couldBeForLambda(
  { format, node, options }: PackJob,
  build: Build,
  manifest: ArchiveManifest,
): boolean {
  const suits = runsOnLambda(options.platform) || (isHost(options.platform) && !manifest.platform);
  return format === "zip" && !node && suits && build.scriptFacts.some(({ mayExport }) => mayExport);
}

export function warnOfLambdaLimits(
  zip: string,
  sizes: { zipped: number; unzipped: number },
): Diagnostic[] {
  return (["zipped", "unzipped"] as const)
    .filter((state) => sizes[state] > LAMBDA_LIMITS[state] * MEGABYTE)
    .map((state) =>
      archiveWarnings.lambdaLimit(
        zip,
        state,
        `${(sizes[state] / MEGABYTE).toFixed(1)} MB`,
        LAMBDA_LIMITS[state],
      ),
    );
}

/**
 * For `index.handler`, Lambda may load another file called `index` first. The build avoids such
 * names, but `--include` and `--prepare` may add one.
 */
export function warnOfLambdaLoader(
  { scripts, scriptFacts }: Build,
  files: OutputFile[],
): Diagnostic[] {
  const byName = new Map(files.map((file) => [file.name, file]));
  return scriptFacts.flatMap(({ mayExport, hiddenBy, requiredEsModules }, n) => {
    const stem = scripts[n].replace(/\.js$/, "");
    // Even `require` takes a file without an extension first.
    const isBareFile =
      mayExport &&
      stem !== scripts[n] &&
      ["generated", "copied"].includes(byName.get(stem)?.kind ?? "");
    const hiding = isBareFile ? stem : hiddenBy.find((name) => byName.has(name));
    return [
      ...(hiding ? [archiveWarnings.hiddenHandler(hiding, scripts[n])] : []),
      ...(requiredEsModules.length ? [archiveWarnings.requiredEsModules(requiredEsModules)] : []),
    ];
  });
}

export function warnOfLambdaGlibc(files: OutputFile[]): Diagnostic[] {
  return files.flatMap((file) => {
    const needed = file.kind === "copied" && glibcNeededBy(file.source, file.size);
    const isTooNew = needed && byVersion(needed, LAMBDA_GLIBC) > 0;
    return isTooNew ? archiveWarnings.newerGlibc(file.name, needed, LAMBDA_GLIBC) : [];
  });
}
