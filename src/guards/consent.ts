// Which private files an `--include` is consent to ship.
import path from "node:path";
import { contains } from "../util/paths.js";
import { ANY_NAME } from "./gitignore.js";
import type { PrivateFiles } from "./private-files.js";
import { hasKeyExtension } from "./secrets.js";

/** One `--include`. */
export interface Inclusion {
  text: string;
  /** The part of it before any wildcard, as a full path. */
  base: string;
  matches(file: string): boolean;
}

/**
 * Why a path that an `--include` matches stays behind all the same. `root` is what an `--include`
 * would have to name.
 */
export interface Withheld {
  refusal: "secret" | "ignored";
  root: string;
}

export function withheldFrom(
  inclusion: Inclusion,
  file: string,
  privateFiles: PrivateFiles,
): Withheld | undefined {
  const withOtherName = path.join(file, "..", ANY_NAME + path.extname(file));
  const spells = (name: string): boolean => spellsName(inclusion, file, name);

  const isNamedSecret = (part: string): boolean =>
    spells(part) ||
    (part === path.basename(file) && hasKeyExtension(file) && spellsExtension(inclusion, file));
  if (!privateFiles.secretPartsOf(file).every(isNamedSecret))
    return { refusal: "secret", root: file };

  const root = privateFiles.localRootOf(file);
  if (root === undefined || contains(root, inclusion.base) || file === inclusion.base)
    return undefined;
  if (spells(path.basename(root)) || spells(path.basename(file))) return undefined;
  // `data/*.mmdb` names what `*.mmdb` ignores, but `config/*.json` does not name an ignored
  // `config/local.json`.
  const isIgnoredByKind =
    root === file && privateFiles.ignoredRootOf(withOtherName, false) !== undefined;
  if (isIgnoredByKind && spellsExtension(inclusion, file)) return undefined;
  return { refusal: "ignored", root };
}

/** A wildcard spells nothing, so `.env*` spells `.env` alone. Braces do, as in `{a,b}.pem`. */
function spellsName({ text, base }: Inclusion, file: string, name: string): boolean {
  const picomatch = require("picomatch") as typeof import("picomatch");
  if (file === base && name === path.basename(file)) return true;
  return text
    .split(path.sep === "/" ? "/" : /[\\/]/)
    .map((part) => part.replaceAll("*", ""))
    .some(
      (part) =>
        part === name || (/^[^?[(!]*\{.*\}[^?[(]*$/.test(part) && picomatch.isMatch(name, part)),
    );
}

function spellsExtension({ matches }: Inclusion, file: string): boolean {
  const extension = path.extname(file);
  return extension !== "" && !matches(`${file.slice(0, -extension.length)}.${ANY_NAME}`);
}
