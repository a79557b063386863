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

/** From the code for a Buffer to that for the value. A copy has its ArrayBuffer to itself. */
const VALUE_OF: Record<Loader, (buffer: string) => string> = {
  text: (buffer) => `new TextDecoder().decode(${buffer})`,
  bytes: (buffer) => `new Uint8Array(${buffer})`,
  json: (buffer) => `JSON.parse(${VALUE_OF.text(buffer)})`,
};

export function readData({ fs, options }: BuildContext, file: string, loader: Loader): Source {
  checkSourceSize(options, file, fs.follow(file)?.stats.size ?? 0);
  const bytes = fs.read(file);
  if (loader === "json") return jsonSource(file, bytes);
  // As in Node, text is always UTF-8, and loses its byte order mark.
  const value =
    loader === "text"
      ? textLiteral(new TextDecoder().decode(bytes))
      : VALUE_OF.bytes(`Buffer.from("${bytes.toString("base64")}", "base64")`);
  return { ...emptySource(), format: "data", value };
}

/** Later stages find marks in the bundle by their comments, so a text must spell no comment. */
const textLiteral = (text: string): string => literal(text).replace(/\/(?=[*/])/g, "\\u002f");

function jsonSource(file: string, bytes: Buffer): Source {
  try {
    const code = decode(file, bytes, false);
    parseJson(file, code);
    return { ...emptySource(), format: "json", original: { code }, script: { code } };
  } catch (thrown) {
    if (!(thrown instanceof BuildError)) throw thrown;
    return { ...emptySource(), format: "commonjs", problem: thrown.diagnostics[0] };
  }
}

/** A secret stays behind, and the program reads the file of this name beside its script. */
export function withheldData(name: string, loader: Loader): Source {
  const file = `require("path").join(${RUNTIME}.host.file, "..", ${literal(name)})`;
  const value = VALUE_OF[loader](`require("fs").readFileSync(${file})`);
  return { ...emptySource(), format: "data", value, isWithheld: true };
}
