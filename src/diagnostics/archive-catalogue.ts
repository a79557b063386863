import { didYouMean, error, note, warning } from "./catalogue.js";
import { shortPath } from "./format.js";
import { listOf } from "./output-catalogue.js";

const MADE_BY_PACK = "Only archives that `ncc pack` made can be read.";

export const archiveErrors = {
  unknownPlatform: (name: string, suggestion: string | undefined) =>
    error(
      "unknown-platform",
      `unknown platform ${JSON.stringify(name)}`,
      didYouMean(
        suggestion,
        "Name a system and a processor, as in linux-arm64, " +
          "linux-x64-musl, darwin-arm64 or win-x64.",
      ),
    ),
  foreignBinary: (name: string, found: string, wanted: string, remedy: string) =>
    error("foreign-binary", `${name} is built for ${found}, not for ${wanted}`, remedy),
  foreignNode: (file: string, found: string, wanted: string) =>
    error(
      "foreign-node",
      `${shortPath(file)} is ${found}, not a Node for ${wanted}`,
      "Name that platform's Node with --node-binary FILE.",
    ),
  prepareFailed: (importKind: string) =>
    error("prepare-failed", `the --prepare command ${importKind}`, "No archive was written."),
  unpackable: (name: string, why: string, hint?: string) =>
    error("unpackable", `cannot pack ${name}: ${why}`, hint),
  notArchive: (file: string, why: string) =>
    error("not-an-archive", `${file} ${why}`, MADE_BY_PACK),
  damaged: (file: string, why: string) =>
    error("damaged-archive", `${file} is truncated or altered: ${why}`, "Get a new copy of it."),
  unsafe: (file: string, name: string, why: string) =>
    error("unsafe-archive", `${file} is refused: its entry ${JSON.stringify(name)} ${why}`),
  tooLarge: (file: string, problem: string, flag: string) =>
    error("archive-limit", `${file} ${problem}`, `To allow it, raise the limit with ${flag}.`),
  newerManifest: (file: string) =>
    error("newer-format", `${file} was packed by a newer version of nodecc`, "Upgrade nodecc."),
  wouldOverwrite: (file: string, what: string) =>
    error(
      "would-overwrite",
      `the archive would overwrite ${shortPath(file)}, ${what}`,
      "Nothing was changed. Choose another name with -o, or move that file.",
    ),
  folderInUse: (folder: string) =>
    error(
      "would-overwrite",
      `${shortPath(folder)} exists and is not an empty folder`,
      "Nothing was changed. Choose another folder with -o.",
    ),
  wrongPlatform: (file: string, built: string, here: string) =>
    error("wrong-platform", `${file} holds binaries for ${built}, and this machine is ${here}`),
  checksum: (file: string, found: string, wanted: string) =>
    error(
      "wrong-checksum",
      `the SHA-256 of ${file} is ${found}, not ${wanted}`,
      "Nothing from it was run.",
    ),
  download: (url: string, cause: string, hint?: string) =>
    error("download-failed", `cannot download ${url}: ${cause}`, hint),
  cannotStart: (command: string, cause: string) =>
    error("cannot-start", `cannot start ${command}: ${cause}`),
};

export const archiveWarnings = {
  foreignData: (name: string, found: string, wanted: string) =>
    warning(
      "foreign-binary",
      `${name} is built for ${found}, so it cannot run on ${wanted}`,
      "It ships as data. To leave it out, add --exclude <glob>.",
    ),
  lambdaLimit: (zip: string, state: "zipped" | "unzipped", size: string, limit: number) =>
    warning(
      "lambda-limit",
      `${shortPath(zip)} is ${size} ${state}, past AWS Lambda's limit of ${limit} MB`,
      state === "zipped"
        ? "Upload it through S3, or make it smaller."
        : "`ncc build --analyze FILE` shows what is large.",
    ),
  hiddenHandler: (name: string, script: string) =>
    warning(
      "lambda-handler",
      `AWS Lambda would load ${name} in place of ${script}, and find no handler`,
      `Rename ${name}, or give the script another name with --filename.`,
    ),
  requiredEsModules: (files: string[]) =>
    warning(
      "lambda-require",
      "AWS Lambda does not let require() load an ES module, " +
        `and this program needs it for ${listOf(files.map((file) => shortPath(file)))}`,
      "Set NODE_OPTIONS=--experimental-require-module on the function.",
    ),
  untypedEsModules: (files: string[]) =>
    warning(
      "lambda-module-type",
      "AWS Lambda does not tell an ES module by its syntax, " +
        `and nothing else gives the type of ${listOf(files.map((file) => shortPath(file)))}`,
      "Set NODE_OPTIONS=--experimental-detect-module on the function.",
    ),
  newerGlibc: (name: string, needed: string, present: string) =>
    warning(
      "lambda-glibc",
      `${name} needs glibc ${needed}, and AWS Lambda has ${present}`,
      "Compile it on Amazon Linux 2023, as in Lambda's base image, or use a prebuilt one.",
    ),
  droppedScript: (name: string, file: string) =>
    warning(
      "dropped-script",
      `the "${name}" script is left out: ${file} is not in the package`,
      `To keep it, add --include ${file}.`,
    ),
  copiedLink: (name: string, why: string) =>
    warning(
      "copied-link",
      `the link ${name} ${why}`,
      "To keep it a link when the program runs, add --links restore.",
    ),
  emptyFolder: (name: string) =>
    warning(
      "empty-folder",
      `npm will not unpack the empty folder ${name}`,
      "To keep it, add --links restore.",
    ),
  renamedFile: (name: string) =>
    warning(
      "renamed-file",
      `npm will install ${name} as .npmignore`,
      "To keep its name, add --links restore.",
    ),
  droppedExport: (subpath: string) =>
    warning(
      "dropped-export",
      `the export ${subpath} is left out: nothing that it names is built`,
      "Check its path in package.json, or give its file as one more input.",
    ),
  brokenScript: (name: string, needed: string, isFile: boolean) =>
    warning(
      "broken-script",
      `the "${name}" script needs ${needed}, which is not in the archive`,
      (isFile ? `To ship it, add --include ${needed}. ` : "") +
        "`ncc run --no-hooks` runs the archive without its scripts.",
    ),
  unknownVersion: (name: string) =>
    warning(
      "unknown-version",
      `the external ${name} is neither in package.json nor installed, ` +
        "so the package asks for any version of it",
      "Add it to the dependencies in package.json.",
    ),
  droppedBin: (name: string, file: string) =>
    warning(
      "dropped-bin",
      `the command ${name} is left out: ${file} is not built`,
      "Give it as one more input, with a file name of its own.",
    ),
};

export const archiveNotes = {
  droppedFields: (fields: string[]) =>
    note(
      "dropped-field",
      `the packed package.json goes without ${fields.join("; ")}`,
      "They are about the sources, not the build. To add one, use --prepare.",
    ),
  staleField: (field: string, paths: string[]) =>
    note(
      "stale-field",
      `"${field}" in package.json names ${listOf(paths)}, which the package does not have there`,
      "If its users need that, copy it or correct the field with --prepare.",
    ),
  codeCache: (node: string, flags: readonly string[], mayBeForLambda: boolean) =>
    note(
      "code-cache",
      `V8 takes the code cache only in this build of Node ${node}, and with ` +
        (flags.length ? `the flags ${flags.join(" ")}` : "no flags of its own"),
      (mayBeForLambda
        ? "For AWS Lambda, pack in its base image" +
          (flags.includes("--expose-gc")
            ? ". "
            : ", and give the function's memory: --v8-cache-flags lambda:512. ")
        : "Name others with --v8-cache-node and --v8-cache-flags. ") +
        "With NODE_DEBUG=nodecc, a start says whether V8 took it.",
    ),
};
