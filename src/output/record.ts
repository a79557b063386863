import fs from "node:fs";
import path from "node:path";
import { isSafeName } from "../assets/paths.js";
import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { isRecord, statOf } from "../options/text.js";

/** The file in an output folder that says what was written there. */
export const RECORD_NAME = ".nodecc.json";
/** The name of a build's work folder, with its process's id and start. */
export const WORK_FOLDER = /^\.nodecc-(\d+)-(\d+)-\w+$/;

const RECORD_VERSION = 1;

/** By name, what builds have put into an output folder. While a build is being moved in, a name has both its old and its new mark. */
export type Written = Map<string, readonly string[]>;

/** A damaged record counts as empty: it only ever permits removing things. */
export function readRecord(outDir: string): Written {
  const file = path.join(outDir, RECORD_NAME);
  if (!statOf(file, fs.lstatSync)?.isFile()) return new Map();
  let parsed: unknown;
  try {
    parsed = JSON.parse(fs.readFileSync(file, "utf8").replace(/^\uFEFF/, ""));
  } catch {
    return new Map();
  }
  if (!isRecord(parsed)) return new Map();
  if (Number(parsed.version) > RECORD_VERSION) throw new BuildError(errors.newerRecord(file));
  if (!isRecord(parsed.files)) return new Map();
  return new Map(
    Object.entries(parsed.files).flatMap(([name, marks]) =>
      isSafeName(name) ? [[name, [marks].flat().map(String)]] : [],
    ),
  );
}

export function recordText(written: Written): string {
  const files = Object.fromEntries([...written].map(([name, marks]) => [name, marks.length === 1 ? marks[0] : marks]));
  return `${JSON.stringify({ version: RECORD_VERSION, files }, null, 1)}\n`;
}
