import fs from "node:fs";
import path from "node:path";
import { errors, inRightCase } from "../diagnostics/catalogue.js";
import { locationAt } from "../diagnostics/diagnostic.js";
import { BuildError, shortPath } from "../diagnostics/format.js";
import { isRecord, type Json } from "../util/json.js";
import { ancestorsOf } from "../util/paths.js";
import { decode, isLegacyText } from "./decode.js";
import { readError, reading } from "./errors.js";
import { otherCasesOf } from "./letter-case.js";

export const readBytes = (file: string): Buffer => reading(file, () => fs.readFileSync(file));

/** The first bytes of a file, or those from `start` on: at most `length`. */
export function readHead(file: string, length: number, start?: number, into?: Buffer): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(file, "r");
    const head = into ?? Buffer.allocUnsafe(length);
    return head.subarray(0, fs.readSync(descriptor, head, 0, length, start ?? null));
  } catch (thrown) {
    throw readError(file, thrown);
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

/** Reads JSON with comments and trailing commas, as tsconfig.json may have them. */
export function parseLooseJson(file: string, text: string): unknown {
  const { parse, printParseErrorCode } = require("jsonc-parser") as typeof import("jsonc-parser");
  const problems: import("jsonc-parser").ParseError[] = [];
  let value: unknown;
  try {
    value = parse(text, problems, { allowTrailingComma: true, allowEmptyContent: true });
  } catch (thrown) {
    throw thrown instanceof RangeError
      ? new BuildError(errors.badJson(file, "it nests too deeply"))
      : thrown;
  }
  if (!problems.length) return value ?? {};
  const [{ error, offset, length }] = problems;
  const cause = printParseErrorCode(error)
    .replace(/(?<=.)[A-Z]/g, " $&")
    .toLowerCase();
  throw new BuildError(
    errors.badJson(file, cause, locationAt(file, text, offset, offset + length)),
  );
}

/**
 * Reads a file of our own options. Its code page cannot be known, and a guess would end up in the
 * output.
 */
export function readConfigFile(file: string): unknown {
  const rightCase = statOf(file) ? undefined : otherCasesOf(file, process.cwd()).find(isFile);
  if (rightCase)
    throw new BuildError({
      ...errors.unreadable(file, "no such file"),
      hint: inRightCase(shortPath(rightCase)),
    });
  const bytes = readBytes(file);
  if (isLegacyText(bytes)) throw new BuildError(errors.encoding(file, "a legacy code page"));
  const text = decode(file, bytes, true);
  try {
    return parseLooseJson(file, text);
  } catch (thrown) {
    const isCode =
      /\.[cm]?[jt]s$/.test(file) || /^\s*(?:module\.exports|export default)\b/m.test(text);
    throw isCode ? new BuildError(errors.configIsCode(file)) : thrown;
  }
}

/**
 * The options under "ncc" in a package.json. A legacy code page matters only where it has garbled
 * one of them.
 */
export function optionsInPackageJson(file: string | undefined, { ncc }: Json): unknown {
  if (file && JSON.stringify(ncc)?.includes("\uFFFD") && isLegacyText(readBytes(file)))
    throw new BuildError(errors.encoding(file, "a legacy code page"));
  return ncc ?? {};
}

/** Reads JSON as strictly as Node does. */
export function parseJson(file: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (thrown) {
    const { message } = thrown as Error;
    const position = /at position (\d+)/.exec(message)?.[1];
    // Where V8 names no position, the lenient parser throws an error that does.
    if (position === undefined) parseLooseJson(file, text);
    const location = position
      ? locationAt(file, text, Number(position), Number(position) + 1)
      : undefined;
    const cause = message.replace(/(?: in JSON)? at position[^]*|, (?:\.\.\.)?"[^]*/, "");
    throw new BuildError(errors.badJson(file, cause, location));
  }
}

export function parsePackageJson(file: string, bytes: Buffer): Json {
  const parsed = parseJson(file, decode(file, bytes, false));
  return isRecord(parsed) ? parsed : {};
}

export function readPackageJson(file: string): Json | undefined {
  return isFile(file) ? parsePackageJson(file, readBytes(file)) : undefined;
}

/** Like `fs.statSync`, but a path that leads nowhere, for whatever reason, is just absent. */
export function statOf(file: string, stat: typeof fs.statSync = fs.statSync): fs.Stats | undefined {
  try {
    return stat(file, { throwIfNoEntry: false });
  } catch (thrown) {
    const { code = "" } = thrown as NodeJS.ErrnoException;
    if (/^(?:ENOTDIR|ELOOP|ENAMETOOLONG|ERR_INVALID_ARG_VALUE|EACCES|EINVAL)$/.test(code))
      return undefined;
    throw readError(file, thrown);
  }
}

export const isFile = (file: string): boolean => statOf(file)?.isFile() ?? false;

/** The nearest file called `name` in a folder or above it. */
export const findUp = (folder: string, name: string): string | undefined =>
  ancestorsOf(folder)
    .map((each) => path.join(each, name))
    .find(isFile);

/** The real path of something that may not exist yet. */
export function realPath(file: string): string {
  const existing = ancestorsOf(file).find((each) => fs.existsSync(each))!;
  return path.join(fs.realpathSync(existing), path.relative(existing, file));
}
