// Checks the options that a flag, a file or a caller of the API has given.
import { notes } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { nearest } from "../diagnostics/suggest.js";
import type { CommandOptions } from "../model/options.js";
import { isRecord } from "../util/json.js";
import { definedCode } from "./defines.js";
import { OptionValueError, refuseOption } from "./refuse.js";
import { BOOLEAN } from "./shapes.js";
import { OPTION_NAMES, type OptionName, OPTIONS } from "./table.js";

const isOptionName = (key: string): key is OptionName => Object.hasOwn(OPTIONS, key);

/**
 * Notes on the keys that a function of the API does not know. `own` are its keys beside those of a
 * build.
 */
export function noteUnknownOptions(given: object, own: readonly string[] = []): Diagnostic[] {
  const known = [...OPTION_NAMES, ...own];
  return Object.entries(given)
    .filter(([key, value]) => value !== undefined && key !== "$schema" && !known.includes(key))
    .map(([key]) => notes.unknownOption(key, nearest(key, known)));
}

/**
 * Checks options, and drops the unset ones. `origin` names a configuration file, where an unknown
 * key is a mistake. The API lets unknown keys pass, as @vercel/ncc does, since tools that wrap it
 * hand over keys of their own.
 */
export function checkOptions(given: unknown, origin?: string): CommandOptions {
  const where = origin ? ` in ${origin}` : "";
  if (!isRecord(given)) refuseOption(`the options${where} must be an object`);
  const checked: Record<string, unknown> = {};
  for (const [key, raw] of Object.entries(given)) {
    if (raw === undefined || raw === null || key === "$schema") continue;
    if (origin && key === "version") {
      if (raw !== 1)
        refuseOption(
          `"version"${where} must be 1, the only format that this nodecc knows, ` +
            `not ${JSON.stringify(raw)}`,
        );
    } else if (origin && key === "config") {
      refuseOption(`"config"${where} cannot name another file of options`);
    } else if (isOptionName(key)) {
      const { shape } = OPTIONS[key];
      const value = shape === BOOLEAN && !origin ? Boolean(raw) : raw;
      if (!shape.fits(value))
        throw new OptionValueError(
          key,
          `must be ${shape.expected}, not ${JSON.stringify(raw)}`,
          where,
        );
      checked[key] = key === "define" ? definedCode(value as Record<string, unknown>) : value;
    } else if (origin) {
      const suggestion = nearest(key, OPTION_NAMES);
      refuseOption(`unknown option "${key}"${where}`, suggestion && `"${suggestion}"`);
    }
  }
  return checked;
}
