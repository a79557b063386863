// The formats of other installers' files. A build loads only the parser that it needs.
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import type { TrackedFs } from "../fs/tracked-fs.js";
import { type Json, recordOf } from "../util/json.js";

function parseWith(parse: (text: string) => Json, file: string, text: string): Json {
  try {
    return parse(text);
  } catch (thrown) {
    // The later lines quote the file, which may hold a token.
    throw new BuildError(errors.unreadable(file, (thrown as Error).message.split("\n")[0]));
  }
}

/** Every scalar stays a string. It also reads Yarn 1's lock file, which it knows by its header. */
export const parseYaml = (file: string, text: string): Json =>
  parseWith(
    (require("@yarnpkg/parsers") as typeof import("@yarnpkg/parsers")).parseSyml,
    file,
    text,
  );

export const parseToml = (file: string, text: string): Json =>
  parseWith((require("smol-toml") as typeof import("smol-toml")).parse, file, text);

/** Unlike `parseJson`, it quotes nothing of a text that it refuses. */
export function parseSecretJson(name: string, text: string): Json {
  try {
    return recordOf(JSON.parse(text));
  } catch {
    throw new BuildError(errors.unreadable(name, "it is not valid JSON"));
  }
}

export const textIfAny = (file: string, fs: TrackedFs): string =>
  fs.isFile(file) ? fs.readText(file, true) : "";
