// Neither minifier has an option that keeps a private name, or `</script` in a regular expression
// or a raw template. So those are disguised while it runs.
import { derive, edit } from "../edit/script.js";
import type { Edit, Script } from "../model/script.js";

/** The word is inside a literal or a comment wherever it stands, since the slash opens one. */
const END_TAG = /<\/(?=script)/gi;

function unusedWord(code: string): string {
  let word = "__nodecc_mask";
  while (code.includes(word)) word += "_";
  return word;
}

/**
 * Runs a minifier on code in which the private names at those offsets look public. As the
 * minifier's own, the result's map leads to `script`'s code.
 */
export async function withMasks<Result extends Script>(
  script: Script,
  privateNames: number[],
  minify: (masked: Script) => Promise<Result>,
): Promise<Result> {
  const endTags = Array.from(script.code.matchAll(END_TAG), ({ index }) => index + "</".length);
  if (!privateNames.length && !endTags.length) return minify(script);
  const withMap = Boolean(script.map);
  const word = unusedWord(script.code);
  const [hash, nothing] = [`${word}H`, `${word}N`];
  const masks: Edit[] = [
    // The space is for `static#name`.
    ...privateNames.map((start) => ({ start, end: start + 1, text: ` ${hash}` })),
    ...endTags.map((start) => ({ start, end: start, text: nothing })),
  ];
  const masked = edit({ code: script.code }, masks, withMap);
  const result = await minify(masked);
  const unmasks = Array.from(
    result.code.matchAll(new RegExp(`${hash}|${nothing}`, "g")),
    ({ index, 0: mask }) => ({
      start: index,
      end: index + mask.length,
      text: mask === hash ? "#" : "",
    }),
  );
  const { code, map } = edit(derive(masked, result), unmasks, withMap);
  return { ...result, code, map };
}
