import { refuseOption } from "../options/refuse.js";
import { isFolder } from "./sources.js";
import type { CheckSettings } from "./types.js";

/** Lambda's own limit, in seconds. */
const LONGEST_TIMEOUT = 900;

const isTexts = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((each) => typeof each === "string");
const isWords = (value: unknown): boolean => typeof value === "string" && value.trim() !== "";

export function checkSettings(settings: CheckSettings): void {
  const { args, cwd, while: command } = settings;
  if (args !== undefined && !isTexts(args)) refuseOption('"args" must be a list of strings');
  if (command !== undefined && !isWords(command)) refuseOption('"while" must be a command');
  if (cwd !== undefined && (typeof cwd !== "string" || !isFolder(cwd)))
    refuseOption(`the working folder must exist, unlike ${JSON.stringify(cwd)}`);
  checkLambdaSettings(settings);
}

function checkLambdaSettings(settings: CheckSettings): void {
  const { invoke, handler, timeout } = settings;
  if (invoke === undefined) {
    if (handler !== undefined || timeout !== undefined)
      refuseOption('"handler" and "timeout" are for a Lambda handler, and need "invoke"');
    return;
  }
  if (!isTexts(invoke) || !invoke.length) refuseOption('"invoke" must be a list of JSON files');
  if (handler !== undefined && !isWords(handler)) refuseOption('"handler" must name an export');
  const isInRange = typeof timeout === "number" && timeout > 0 && timeout <= LONGEST_TIMEOUT;
  if (timeout !== undefined && !isInRange)
    refuseOption(`"timeout" must be a number of seconds, up to ${LONGEST_TIMEOUT}`);
  if (settings.args?.length || settings.cwd !== undefined || settings.while !== undefined)
    refuseOption(
      'a Lambda handler gets only its event, so "invoke" takes no arguments, "cwd" or "while"',
    );
}
