// What `--json` prints: one document, whether the command succeeds or fails.
import type { Diagnostic, Messages } from "../diagnostics/diagnostic.js";

/** It changes only if a field is removed or gets another meaning. */
const FORMAT_VERSION = 1;

function print(ok: boolean, errors: Diagnostic[], result: Messages | null): void {
  const json = JSON.stringify({ version: FORMAT_VERSION, ok, errors, result }, null, 2);
  // GitHub Actions takes "##[" for the start of a command. Only a string can hold a "#".
  console.log(json.replace(/#(?=\p{Cf}*\[)/gu, "\\u0023"));
}

/** `result` is what the API gives for the same work. Only a check has one though it has failed. */
export function printJsonResult(
  result: Messages & { ok?: boolean; diagnostics?: Diagnostic[] },
): void {
  const { ok = true, diagnostics = [] } = result;
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  print(ok, errors, result);
}

export const printJsonFailure = (errors: Diagnostic[]): void => print(false, errors, null);
