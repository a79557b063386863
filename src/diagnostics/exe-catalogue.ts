import { didYouMean, error, note, warning } from "./catalogue.js";
import { shortPath } from "./format.js";

const OWN_NODE = "Name a Node for it with --node-binary FILE.";

export const exeErrors = {
  noRuntime: (platform: string, known: string[]) =>
    error(
      "no-runtime",
      `there is no Node to download for ${platform}`,
      `There is for ${known.join(", ")}. ${OWN_NODE}`,
    ),
  noVersion: (version: string, packages: string[], suggestion: string | undefined) =>
    error(
      "no-runtime",
      `the registry has no Node ${version} in ${packages.join(" and ")}`,
      didYouMean(suggestion && `--node ${suggestion}`, "Choose another version with --node."),
    ),
  oldNode: (version: string) =>
    error(
      "no-runtime",
      `Node ${version} cannot hold an executable's files`,
      "Choose Node 20.12 or later, but not 21.",
    ),
  badRuntime: (file: string, why: string) =>
    error(
      "bad-runtime",
      `cannot make an executable from ${shortPath(file)}: ${why}`,
      "Name an official build of Node with --node-binary FILE, " +
        "or download one with --node VERSION.",
    ),
  download: (what: string, cause: string) =>
    error(
      "download-failed",
      `cannot download ${what}: ${cause}`,
      `Check npm's configuration. Or: ${OWN_NODE}`,
    ),
  checksum: (what: string) =>
    error(
      "wrong-checksum",
      `${what} does not match the checksum that the registry gives for it`,
      "It was not used.",
    ),
  wrongAbi: (name: string, found: string, version: string, wanted: string) =>
    error(
      "wrong-abi",
      `${name} is built for Node's ABI ${found}, and Node ${version} has ABI ${wanted}`,
      `Install or rebuild it under Node ${version}, or choose another version with --node.`,
    ),
  nodeOptions: (version: string, cause: string, hint?: string) =>
    error("bad-node-options", `Node ${version} refuses --node-options: ${cause}`, hint),
  bytecode: (why: string, hint: string) => error("no-bytecode", `--bytecode ${why}`, hint),
  snapshot: (why: string, hint: string) => error("no-snapshot", `--snapshot ${why}`, hint),
  badIcon: (file: string) =>
    error("bad-icon", `${shortPath(file)} is not a Windows icon`, "Give --icon an .ico file."),
  tooLarge: (size: string) =>
    error(
      "limit",
      `the program's files take ${size}, and an executable holds at most 2 GB`,
      "Add --exclude <glob>.",
    ),
  badName: (name: string) =>
    error(
      "unpackable",
      `Windows cannot hold a file named ${name}`,
      "Rename it, or add --exclude <glob>.",
    ),
  wouldOverwrite: (file: string, what: string) =>
    error(
      "would-overwrite",
      `the executable would overwrite ${shortPath(file)}, ${what}`,
      "Nothing was changed. Choose another name with -o, or move that file.",
    ),
};

export const exeWarnings = {
  unsigned: (file: string) =>
    warning(
      "unsigned",
      `${shortPath(file)} is not signed, and a Mac with Apple silicon will not start it so`,
      `On a Mac, run: codesign --sign - ${shortPath(file)}. ` +
        "Or put rcodesign or ldid on the PATH and build again.",
    ),
  noCodeCache: (platform: string) =>
    warning(
      "no-code-cache",
      `the executable for ${platform} has no code cache: only that platform can make one`,
    ),
  sharedRuntime: (libraries: string[]) =>
    warning(
      "shared-runtime",
      `the running Node takes ${libraries.join(", ")} from this machine, ` +
        "so the executable will need them too",
      "To build on a Node that stands alone, add --node VERSION.",
    ),
  idlePkgPattern: (pattern: string) =>
    warning("no-match", `the "pkg" pattern ${pattern} matches no file`),
  windowsOnly: () =>
    warning("windows-only", "an icon and version details are for Windows, which is not a target"),
  oldPkgTarget: (target: string) =>
    warning(
      "old-target",
      `the "pkg" target ${target} names a Node that cannot make executables, ` +
        "so the running version stands in",
      "Change it to node20 or later.",
    ),
};

export const exeNotes = {
  ownFolder: (names: string[]) =>
    note(
      "working-folder",
      `the executable starts in its own folder, as with --chdir, since it reads ${names.join(", ")} from there`,
      "If its users bring their own, add --allow working-folder.",
    ),
  snapshot: () =>
    note(
      "snapshot",
      "--snapshot runs the program at build time",
      "What it has read by then, such as environment variables, is in the executable.",
    ),
};
