// From bytes to text, by the Encoding Standard's "decode": a byte order mark names the encoding.
import { isAscii, isUtf8 } from "node:buffer";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";

type Library = typeof import(
  "@exodus/bytes/encoding-lite.js",
  { with: { "resolution-mode": "import" } }
);
const library = (): Library => require("@exodus/bytes/encoding-lite.js");

/** The encoding that a byte order mark names. */
export const markedEncoding = (bytes: Buffer) => library().getBOMEncoding(bytes);

/** Source code or JSON. TypeScript reads UTF-16, and Node does not. */
export function decode(file: string, bytes: Buffer, allowUtf16: boolean): string {
  // The library gives the same for these, but loading it would add 10 ms to every build.
  if (isAscii(bytes)) return bytes.toString("latin1");
  if (isUtf8(bytes)) return new TextDecoder().decode(bytes);

  const marked = markedEncoding(bytes);
  if (marked && marked !== "utf-8" && !allowUtf16)
    throw new BuildError(errors.encoding(file, marked.toUpperCase()));
  return library().legacyHookDecode(bytes);
}

/** Whether only a guess could tell what the letters beyond ASCII are. */
export const isLegacyText = (bytes: Buffer): boolean => !isUtf8(bytes) && !markedEncoding(bytes);

/** Text for people, such as a licence. Windows-1252 has all the letters of Latin-1. */
export const decodeProse = (bytes: Buffer): string =>
  library().legacyHookDecode(bytes, isUtf8(bytes) ? "utf-8" : "windows-1252");
