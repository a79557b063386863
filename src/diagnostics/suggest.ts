/** The known word that a mistyped one most likely meant. */
export function nearest(word: string, known: Iterable<string>): string | undefined {
  const { distance } = require("fastest-levenshtein") as typeof import("fastest-levenshtein");
  const plain = (text: string): string => text.toLowerCase().replace(/[-_]/g, "");
  const cost = (candidate: string): number =>
    plain(word).length > 2 && plain(candidate).startsWith(plain(word))
      ? 1
      : distance(plain(word), plain(candidate));
  const [best] = [...known].sort((a, b) => cost(a) - cost(b));
  return best !== undefined && cost(best) <= Math.max(2, word.length / 3) ? best : undefined;
}
