// Modules whose value is a file's text or bytes, or JSON under another extension. A text is no part
// of `script`, so no rule takes what it holds for code.
import { BuildError } from "../diagnostics/format.js";
import { decode } from "../fs/decode.js";
import { parseJson } from "../fs/read.js";
import { RUNTIME } from "../model/script.js";
import type { Loader } from "../util/loaders.js";
import { literal } from "../util/text.js";
import type { BuildContext } from "./context.js";
import { checkSourceSize } from "./limits.js";
import type { Source } from "./module.js";
import { emptySource } from "./reading.js";
import { getsVersion, withVersion } from "./version.js";

/** From the code for a Buffer to that for the value. A copy has its ArrayBuffer to itself. */
const VALUE_OF: Record<Loader, (buffer: string) => string> = {
  text: (buffer) => `new TextDecoder().decode(${buffer})`,
  bytes: (buffer) => `new Uint8Array(${buffer})`,
  json: (buffer) => `JSON.parse(${VALUE_OF.text(buffer)})`,
};

/** As for code, a fault in the file is kept in the result. */
export function readData({ fs, options }: BuildContext, file: string, loader: Loader): Source {
  checkSourceSize(options, file, fs.follow(file)?.stats.size ?? 0);
  try {
    const bytes = getsVersion(options, file)
      ? Buffer.from(withVersion(options, file, fs.readText(file, false)))
      : fs.read(file);
    return { ...emptySource(), ...contentOf(file, bytes, loader) };
  } catch (thrown) {
    if (!(thrown instanceof BuildError)) throw thrown;
    return { ...emptySource(), format: "commonjs", problem: thrown.diagnostics[0] };
  }
}

function contentOf(file: string, bytes: Buffer, loader: Loader): Partial<Source> {
  if (loader === "bytes") {
    const buffer = `Buffer.from("${bytes.toString("base64")}", "base64")`;
    return { format: "data", value: VALUE_OF.bytes(buffer) };
  }
  const code = decode(file, bytes, false);
  if (loader === "text") return { format: "data", value: textLiteral(code) };
  parseJson(file, code);
  return { format: "json", original: { code }, script: { code } };
}

/** Later stages find marks in the bundle by their comments, so a text must spell no comment. */
const textLiteral = (text: string): string => literal(text).replace(/\/(?=[*/])/g, "\\u002f");

/** A secret stays behind, and the program reads the file of this name beside its script. */
export function withheldData(name: string, loader: Loader): Source {
  const file = `require("path").join(${RUNTIME}.host.file, "..", ${literal(name)})`;
  const value = VALUE_OF[loader](`require("fs").readFileSync(${file})`);
  return { ...emptySource(), format: "data", value, isWithheld: true };
}
