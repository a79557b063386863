import { lambdaHeapFlags, lambdaNodeFlags } from "../model/lambda.js";
import { refuseOption } from "./refuse.js";

/** Splits at spaces outside quotes. */
function splitWords(text: string, option: string): string[] {
  const word = /(?:[^\s"']|"[^"]*"|'[^']*')+/g;
  if (text.replace(word, "").trim()) refuseOption(`${option} has a quote that is not closed`);
  return (text.match(word) ?? []).map((each) => each.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
}

/**
 * Node would take a word that is no flag for a script, so each value is joined to its flag: `-r x`
 * is `--require=x`.
 */
function joinFlags(words: string[], option: string): string[] {
  return words.flatMap((word, n) => {
    if (!word.startsWith("-")) {
      if (/^-[^=]+$/.test(words[n - 1] ?? "")) return [];
      refuseOption(`${option} takes flags, not ${JSON.stringify(word)}`);
    }
    const value = words[n + 1];
    const long = { "-r": "--require", "-C": "--conditions" }[word] ?? word;
    if (
      /^(?:-[epvhci]|-pe|--(?:eval|print|version|help|check|interactive|test|watch|run)?)(?:=|$)/.test(
        word,
      )
    )
      refuseOption(`${option} cannot hold ${word}, which would run in place of the program`);
    return [value === undefined || value.startsWith("-") ? long : `${long}=${value}`];
  });
}

/** The flags for Node that `--node-options` holds, each as one word. */
export const readNodeOptions = (given: string | string[], option = "--node-options"): string[] =>
  joinFlags(typeof given === "string" ? splitWords(given, option) : given, option);

/** The same for `--v8-cache-flags`. A first word such as `lambda:512` stands for Lambda's. */
export function readCacheFlags(given: string): string[] {
  const [, lambda, rest] = /^\s*(lambda\S*)?(.*)$/s.exec(given)!;
  const flags = readNodeOptions(rest, "--v8-cache-flags");
  if (!lambda) return flags;
  const memory = /^lambda:([1-9]\d{2,})$/.exec(lambda)?.[1];
  if (!memory)
    refuseOption(
      `--v8-cache-flags needs the function's memory in MB, as in lambda:512, not ${lambda}`,
    );
  return [...flags, ...lambdaNodeFlags(flags), ...lambdaHeapFlags(Number(memory))];
}
