import path from "node:path";
import { hasForeignExtension } from "../util/file-types.js";
import type { Diagnostic, SourceLocation } from "./diagnostic.js";
import { argumentFor, shortPath } from "./format.js";

/** Where in the program a message points. */
export type Site = Pick<Diagnostic, "place" | "importers" | "dependency" | "subject">;

/** A specifier that leads nowhere. */
export interface MissingModule {
  specifier: string;
  /** The name that `-e` would take. */
  external: string;
  cause?: string;
  /** The same in other letter case, if that leads somewhere. */
  rightCase?: string;
}

export const error = (code: string, message: string, hint?: string, site?: Site): Diagnostic => ({
  severity: "error",
  code,
  message,
  hint,
  ...site,
  dependency: undefined,
});
export const warning = (code: string, message: string, hint?: string, site?: Site): Diagnostic => ({
  severity: "warning",
  code,
  message,
  hint,
  ...site,
});

export const didYouMean = (
  suggestion: string | undefined,
  otherwise?: string,
): string | undefined => (suggestion ? `Did you mean ${suggestion}?` : otherwise);

/**
 * For binaries that no registry has, such as those that an install script compiles or downloads.
 */
export const installOn = (platform: string): string =>
  `Install the dependencies and build on ${platform}, as in a container, or leave the package out with -e <name>.`;

export const inRightCase = (name: string | undefined): string | undefined =>
  name &&
  `Did you mean ${name}? Only the letter case differs, which macOS and Windows overlook and this disk does not.`;

const missingModuleHint = ({ external, rightCase }: MissingModule, outcome: string): string =>
  inRightCase(rightCase && `"${rightCase}"`) ??
  `${outcome} If it will be there when the program runs, add -e ${external}.`;

const loadAs = (type: "text" | "bytes", extension: string): string =>
  `To bundle its ${type}, import it with { type: "${type}" }${extension && `, or add --loader ${extension}=${type}`}. To ship it as a file, read it with fs from a path that starts at __dirname or import.meta.url.`;

export const errors = {
  usage: (message: string, suggestion?: string) =>
    error("usage", message, didYouMean(suggestion, "Run `ncc help` for the commands and flags.")),
  internal: (details: string) =>
    error(
      "internal",
      "nodecc met a fault of its own. Please report it, with what follows.",
      details,
    ),
  badOption: (message: string, suggestion?: string) =>
    error("bad-option", message, didYouMean(suggestion)),
  badBanner: (format: string, cause: string) =>
    error(
      "bad-option",
      `the banner cannot start a script that is ${format}: ${cause}`,
      "Write text as a comment, as in /*! text */. The script needs no banner to have `require` or `__dirname`.",
    ),
  noInput: (input: string, detail: string) =>
    error("no-input", `cannot find the input ${input}`, detail),
  unreadable: (file: string, cause: string) =>
    error("unreadable", `cannot read ${shortPath(file)}: ${cause}`),
  encoding: (file: string, encoding: string) =>
    error(
      "encoding",
      `${shortPath(file)} is saved as ${encoding}, which Node does not read`,
      "Save it as UTF-8.",
    ),
  binary: (file: string, site?: Site) =>
    error(
      "binary-source",
      `${shortPath(file)} is a binary file, not JavaScript`,
      loadAs("bytes", hasForeignExtension(file) ? path.extname(file) : ""),
      site,
    ),
  notCode: (file: string, cause: string, site: Site) =>
    error(
      "not-code",
      `${shortPath(file)} is loaded as JavaScript, since Node has no loader for ${path.extname(file)} files: ${cause}`,
      loadAs("text", path.extname(file)),
      site,
    ),
  syntax: (message: string, site: Site) => error("syntax", message, undefined, site),
  badJson: (file: string, cause: string, place?: SourceLocation) =>
    error("bad-json", `${shortPath(file)} is not valid JSON: ${cause}`, undefined, { place }),
  configIsCode: (file: string) =>
    error(
      "bad-json",
      `${shortPath(file)} is code, but --config takes a JSON file, and runs nothing`,
      'Write the options as JSON, which may have comments, or under "ncc" in package.json. To compute them, call the API.',
    ),
  badTsconfig: (file: string, cause: string) =>
    error("bad-tsconfig", `cannot use ${shortPath(file)}: ${cause}`),
  type: (
    number: number,
    message: string,
    compiler: string,
    place?: SourceLocation,
    rightCase?: string,
  ) =>
    error(
      "type",
      `${message} (TS${number})`,
      `Reported by ${compiler}. ${inRightCase(rightCase && `"${rightCase}"`) ?? "To build without the type check, add -t (--transpile-only)."}`,
      { place },
    ),
  missingModule: (missing: MissingModule, site: Site) =>
    error(
      "missing-module",
      `cannot find module "${missing.specifier}"${missing.cause ? `: ${missing.cause}` : ""}`,
      missingModuleHint(missing, "Node would stop here as the program starts."),
      site,
    ),
  missingExport: (name: string, specifier: string, site: Site) =>
    error("missing-export", `"${specifier}" has no export named "${name}"`, undefined, site),
  noMatch: (pattern: string): Diagnostic => ({
    ...error("no-match", `--include ${pattern} matches no file and no installed package`),
    subject: pattern,
  }),
  limit: (file: string, problem: string, key: string) =>
    error(
      "limit",
      `${shortPath(file)} ${problem}`,
      `To allow it, raise the limit with --limit ${key}=NUMBER.`,
    ),
  heap: (file: string, needed: number, available: number, isAlone: boolean) =>
    error(
      "limit",
      `${shortPath(file)}${isAlone ? "" : ", with the large sources before it,"} needs about ${needed} MB of memory to build, and Node's heap has ${available} MB`,
      `To allow it, set NODE_OPTIONS=--max-old-space-size=${2 ** Math.ceil(Math.log2(needed))} or more.`,
    ),
  nameClash: (name: string) =>
    error(
      "name-clash",
      `two different files would be written to ${name}`,
      "Name the inputs, as in NAME=FILE, or choose another --filename or --license name.",
    ),
  sharedEntryName: (name: string, files: string[]) =>
    error(
      "name-clash",
      `${files.join(" and ")} would both be called ${name}`,
      "Give each a name, as in NAME=FILE.",
    ),
  notFetched: (spec: string, platform: string, cause: string) =>
    error(
      "download-failed",
      `${spec} is needed for ${platform}, is not in the cache, and cannot be fetched: ${cause}`,
      "Check the network and the registry's settings. Once it has been fetched, the build works offline.",
    ),
  unknownOrigin: (name: string, platform: string, cause: string, remedy?: string) =>
    error(
      "unknown-origin",
      `${name} is needed for ${platform}, but ${cause}`,
      [remedy, installOn(platform).replace(/^Install/, remedy ? "Or install" : "Install")]
        .join(" ")
        .trim(),
    ),
  wrongPackage: (spec: string, source: string) =>
    error(
      "wrong-checksum",
      `${spec} does not match the checksum that ${source} gives for it`,
      "It was not used.",
    ),
  repeatedEntry: (file: string) =>
    error(
      "name-clash",
      `${shortPath(file)} is given twice as an input`,
      "Give it once, or add --each.",
    ),
  tool: (tool: string, cause: string) =>
    error(
      "tool-failed",
      `${tool} failed: ${cause}`,
      cause.includes("Maximum call stack")
        ? "Some code nests too deeply for it. --fast takes deeper code."
        : undefined,
    ),
  strict: (count: number) =>
    error(
      "strict",
      `--strict makes ${count === 1 ? "this warning" : `these ${count} warnings`} fail the build`,
    ),
  wouldOverwrite: (file: string, what: string) =>
    error(
      "would-overwrite",
      `the build would overwrite ${shortPath(file)}, ${what}`,
      "Nothing was changed. Choose another folder with -o.",
    ),
  outputIsRead: (outDir: string, file: string, site?: Site) =>
    error(
      "output-is-read",
      `the program uses ${shortPath(outDir)}, which is also the output folder, and holds ${shortPath(file)}`,
      "Its files would not ship, and the built script would lie among them. Choose another output folder with -o.",
      site,
    ),
  unwritable: (file: string, cause: string) =>
    error("unwritable", `cannot write ${shortPath(file)}: ${cause}`),
  unprintable: (cause: string) =>
    error(
      "unwritable",
      `cannot write to standard output: ${cause}`,
      "Only what the command printed there is lost.",
    ),
  newerRecord: (file: string) =>
    error(
      "newer-format",
      `${shortPath(file)} was written by a newer version of nodecc`,
      "Upgrade nodecc, or empty the output folder.",
    ),
};

export const warnings = {
  installScript: (spec: string, platform: string) =>
    warning(
      "install-script",
      `${spec} was fetched for ${platform} and holds no binary: its install script, which may make one, did not run`,
      installOn(platform),
    ),
  dynamicLoad: (site: Site) =>
    warning(
      "dynamic-load",
      "this module's name is known only at run time",
      "Node will look for it when the program runs. To ship it, add --include <package or glob>.",
      site,
    ),
  dynamicPath: (folder: string, site: Site, leftBehind?: string) =>
    warning(
      "dynamic-path",
      `cannot tell which files of ${shortPath(folder)} are used`,
      `${leftBehind ? `Some do not ship, such as ${shortPath(leftBehind)}` : "Some may not ship"}. To ship more, add --include <glob>. If none of them is needed, add --allow dynamic-path:${argumentFor(folder)}`,
      { ...site, subject: folder },
    ),
  workingFolder: (file: string, site: Site, isSecret: boolean) =>
    warning(
      "working-folder",
      `${shortPath(file)} is read from the working folder, and does not ship`,
      isSecret
        ? `It may hold secrets. If the program gets them another way, add --allow working-folder:${argumentFor(file)}. To ship it, add --include ${argumentFor(file)} and start the program in the output folder.`
        : `To ship it, add --include ${argumentFor(file)} and start the program in the output folder.`,
      { ...site, subject: file },
    ),
  usersWorkingFolder: (file: string, site: Site, isExecutable: boolean) =>
    warning(
      "working-folder",
      `${shortPath(file)} is read from the working folder, which is wherever a user starts the program`,
      `To build it in, ${isExecutable ? "add --chdir, or " : ""}give a path that starts at __dirname or import.meta.dirname. If users bring their own, add --allow working-folder:${argumentFor(file)}`,
      { ...site, subject: file },
    ),
  aboveWorkingFolder: (file: string, site: Site) =>
    warning(
      "working-folder",
      `${shortPath(file)} is read by a path that leads up from the working folder, and so out of the output`,
      "To ship it, give a path that starts at __dirname or import.meta.dirname.",
      { ...site, subject: file },
    ),
  developmentDependency: (name: string) =>
    warning(
      "development-dependency",
      "this development dependency makes up most of the output, and only a package that can do without it loads it",
      `If the program does not need it, add -e ${name}. If it does, move it to "dependencies".`,
      { dependency: name },
    ),
  displacedInclude: (file: string, name: string) =>
    warning(
      "working-folder",
      `${shortPath(file)} ships as ${name}, since another file takes its own path in the output`,
      `Read it by a path that starts at __dirname or import.meta.dirname, and add --allow working-folder:${argumentFor(file)}`,
      { subject: file },
    ),
  pathFromOutput: (file: string, fromSource: string, site: Site) =>
    warning(
      "path-from-output",
      `this path leads to ${shortPath(file)} only from the built script's folder, but counts from its own module, as in Node`,
      `Write it as ${JSON.stringify(fromSource)} from the module's folder, and add --include ${argumentFor(file)}`,
      { ...site, subject: file },
    ),
  missingModule: (specifier: string, external: string, site: Site, rightCase?: string) =>
    warning(
      "missing-module",
      `cannot find module "${specifier}"`,
      missingModuleHint(
        { specifier, external, rightCase },
        "The program will throw if it gets here.",
      ),
      site,
    ),
  missingFile: (file: string, site: Site, rightCase?: string) =>
    warning(
      "missing-file",
      `${shortPath(file)} does not exist, so it does not ship`,
      inRightCase(rightCase && shortPath(rightCase)) ??
        "If it is generated, generate it before the build.",
      { ...site, subject: file },
    ),
  unknownExtension: (extension: string, site: Site) =>
    warning(
      "not-code",
      `Node refuses to import a ${extension} file, and the output runs this one as JavaScript`,
      loadAs("text", extension),
      site,
    ),
  notCode: (file: string, site: Site) =>
    warning(
      "not-code",
      `${shortPath(file)} is run as JavaScript, and exports nothing`,
      loadAs("text", path.extname(file)),
      site,
    ),
  dataLeftToNode: (name: string, site: Site) =>
    warning(
      "not-code",
      `"${name}" is loaded as data by Node itself, which has no --loader and may not know the attribute`,
      "Only bundled code gets the text or the bytes of a bundled file. Elsewhere, read the file with fs.",
      site,
    ),
  excludedImport: (file: string, site: Site) =>
    warning(
      "missing-module",
      `--exclude keeps ${shortPath(file)} out, and this script cannot be loaded without it`,
      'Narrow the pattern. One without a slash matches at any depth, in packages too: write "src/**" for "src".',
      site,
    ),
  outIsFolder: (folder: string, flags: string) =>
    warning(
      "out-is-folder",
      `${shortPath(folder)} will be a folder, with the script inside`,
      `-o names the output folder. For a script of this name, use ${flags}`,
    ),
  brokenModule: (cause: string, site: Site) =>
    warning(
      "broken-module",
      `a module cannot be loaded (${cause})`,
      "The program will throw if it loads this module.",
      site,
    ),
  secret: (file: string, site: Site) =>
    warning(
      "secret-withheld",
      `${shortPath(file)} may hold secrets, so it does not ship`,
      `To ship it all the same, add --include ${argumentFor(file)}.`,
      { ...site, subject: file },
    ),
  ignored: (file: string, site: Site) =>
    warning(
      "ignored-file",
      `${shortPath(file)} is read, and does not ship, since .gitignore keeps it private`,
      `To ship it, add --include ${argumentFor(file)}. If the program can do without, or gets it where it runs, add --allow ignored-file:${argumentFor(file)}`,
      { ...site, subject: file },
    ),
  outside: (file: string, site: Site) =>
    warning(
      "outside-project",
      `${shortPath(file)} lies outside the project, so it does not ship`,
      `To ship it, add --include ${argumentFor(file)}.`,
      { ...site, subject: file },
    ),
  foreignBinary: (name: string, found: string, wanted: string) =>
    warning(
      "foreign-binary",
      `its binaries are for ${found}, and none is for ${wanted}`,
      installOn(wanted),
      {
        dependency: name,
      },
    ),
  loaderHook: (site: Site) =>
    warning(
      "loader-hook",
      "hooks into Node's module loader, which bundled modules do not pass through",
      "To keep a package that it must see as files, add --include <package>.",
      site,
    ),
  unusedAllow: (entry: string, suggestion: string | undefined) =>
    warning(
      "unused-allow",
      `--allow ${entry} matches no message`,
      didYouMean(suggestion, "Remove it."),
    ),
  builtInput: (file: string, origin: string | null) =>
    warning(
      "built-input",
      `the input ${shortPath(file)} is an output of an earlier build${origin ? ` of ${origin}` : ""}, so it lacks any change made since`,
      "Name the program's source as the input.",
    ),
  sharedInstance: (site: Site) =>
    warning(
      "shared-instance",
      "Node runs a module anew for this query, but in the output it is the same instance",
      "Load it with import(), or export a function that makes the fresh state.",
      site,
    ),
  noLicense: (name: string) =>
    warning(
      "no-license",
      "ships without a licence text",
      "Check its terms before you distribute the output.",
      {
        dependency: name,
      },
    ),
  asyncExports: (file: string) =>
    warning(
      "async-exports",
      `${shortPath(file)} waits at top level, so as CommonJS it exports a promise of its exports`,
      "To export them directly, build with --format esm.",
    ),
  earlyExternal: (name: string, site: Site) =>
    warning(
      "early-external",
      `"${name}" will run before the imports above it, since the output must pass it on with a real \`export *\``,
      `Name the exports, as in \`export { a } from "${name}"\`, or put this statement first.`,
      site,
    ),
  copiedExport: (name: string, site: Site) =>
    warning(
      "copied-export",
      `the entry's export "${name}" can change, but importers of the output get its first value`,
      "Export a function that returns it.",
      site,
    ),
};

export const note = (
  code: string,
  message: string,
  hint: string | undefined,
  site?: Site,
): Diagnostic => ({
  ...warning(code, message, hint, site),
  severity: "note",
});

const NAME_IT = "To ship one, give its name to --include.";
const RUN_TELLS = "ncc check tells whether a run lacks any.";

/** The notes of a code that have a site share one line, so they have the same words. */
export const notes = {
  fetched: (spec: string) =>
    note(
      "fetched",
      "the target's packages come from the registry",
      "They are kept in `ncc cache dir`.",
      {
        dependency: spec,
      },
    ),
  noChecksum: (spec: string) =>
    note(
      "no-checksum",
      "the lock file cannot show that these are still what they were when it was made",
      "They ship as the registry had them when they were first fetched.",
      { dependency: spec },
    ),
  unknownOption: (key: string, suggestion: string | undefined) =>
    note(
      "unknown-option",
      `the option "${key}" is unknown, and has no effect`,
      didYouMean(suggestion && `"${suggestion}"`),
    ),
  dynamicLoad: (site: Site) =>
    note("dynamic-load", "modules are loaded by names that only a run can tell", RUN_TELLS, site),
  openLoad: (missing: string[], site: Site) =>
    note(
      "dynamic-load",
      "modules are loaded by names that only a run can tell",
      `Some installed packages do not ship, such as ${missing.slice(0, 3).join(", ")}. ${RUN_TELLS}`,
      site,
    ),
  sparedTool: (name: string) =>
    note(
      "development-dependency",
      "these tools do not ship, since only scripts that are not seen to run load them",
      'If the program needs one, move it to "dependencies", or add --include <package>.',
      { dependency: name },
    ),
  developmentTool: (name: string) =>
    note(
      "development-dependency",
      "these tools are left to Node, since the program loads them only with NODE_ENV=development",
      NAME_IT,
      { dependency: name },
    ),
  trimmedAway: (name: string) =>
    note(
      "missing-module",
      "modules of these packages lie only outside this trimmed copy of an install, and do not ship",
      "If the program needs one, copy it in, or build the program from its whole install.",
      { dependency: name },
    ),
  stackName: (site: Site) =>
    note(
      "stack-name",
      "a package looks for these modules in a stack trace, and finds the script's name",
      "TypeScript runs under its own name only where it compiles to CommonJS.",
      site,
    ),
  dynamicPath: (folder: string, site: Site) =>
    note("dynamic-path", "--include may have shipped all the files that are used", RUN_TELLS, {
      ...site,
      subject: folder,
    }),
  workingFolder: (folder: string, site: Site) =>
    note(
      "working-folder",
      "these may be read from the working folder, and do not ship whole",
      RUN_TELLS,
      {
        ...site,
        subject: folder,
      },
    ),
  ignored: (file: string, site?: Site) =>
    note("ignored-file", ".gitignore keeps these out of the output", NAME_IT, {
      ...site,
      subject: file,
    }),
  secret: (file: string) =>
    note("secret-withheld", "these may hold secrets, and do not ship", NAME_IT, {
      subject: file,
    }),
  ignoredData: (file: string, site: Site) =>
    note(
      "ignored-import",
      "these are in .gitignore, and ship all the same, since the code imports them by name",
      "If one is private, read it with fs.",
      { ...site, subject: file },
    ),
  loaderHook: (site: Site) =>
    note(
      "loader-hook",
      "a hook in Node's module loader does not see bundled modules",
      "If it must see a package, add --include <package>.",
      site,
    ),
};

/** A system error's cause in plain words, without the path that the message names already. */
export function causeOf(thrown: unknown): string {
  const { message } = thrown as Error;
  return /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}
