import { refuseOption } from "./refuse.js";

/** Splits at spaces outside quotes. */
function splitWords(text: string): string[] {
  const word = /(?:[^\s"']|"[^"]*"|'[^']*')+/g;
  if (text.replace(word, "").trim()) refuseOption("--node-options has a quote that is not closed");
  return (text.match(word) ?? []).map((each) => each.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
}

/**
 * Node would take a word that is no flag for a script, so each value is joined to its flag: `-r x`
 * is `--require=x`.
 */
function joinFlags(words: string[]): string[] {
  return words.flatMap((word, n) => {
    if (!word.startsWith("-")) {
      if (/^-[^=]+$/.test(words[n - 1] ?? "")) return [];
      refuseOption(`--node-options takes flags, not ${JSON.stringify(word)}`);
    }
    const value = words[n + 1];
    const long = { "-r": "--require", "-C": "--conditions" }[word] ?? word;
    if (
      /^(?:-[epvhci]|-pe|--(?:eval|print|version|help|check|interactive|test|watch|run)?)(?:=|$)/.test(
        word,
      )
    )
      refuseOption(`--node-options cannot hold ${word}, which would run in place of the program`);
    return [value === undefined || value.startsWith("-") ? long : `${long}=${value}`];
  });
}

/** The flags for Node that `--node-options` holds, each as one word. */
export const readNodeOptions = (given: string | string[]): string[] =>
  joinFlags(typeof given === "string" ? splitWords(given) : given);
