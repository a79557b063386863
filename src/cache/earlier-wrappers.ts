// The last output holds each CommonJS module's wrapper as it was rendered and minified, so the
// cache needs no second copy of them.
import type { BuildOptions } from "../model/options.js";
import type { EarlierWrappers, Span } from "../model/summaries.js";
import type { StoredEntry } from "./cache-entry.js";

/** Nothing if the entry has none to give. Throws if it is damaged. */
export function wrappersIn(
  entry: StoredEntry,
  { minify }: BuildOptions,
): EarlierWrappers | undefined {
  const places = new Map<string, { content: Buffer; span: Span }>();
  for (const { name, modules } of entry.summaries?.bundles ?? []) {
    const spans = modules.flatMap(({ span }) => span ?? []);
    // This script was minified as a whole, and would be again.
    if (minify && !spans.length) return undefined;
    const content = name && spans.length ? entry.contentOf(name) : undefined;
    for (const span of spans) if (content && span.key) places.set(span.key, { content, span });
  }
  if (!places.size) return undefined;

  const taken = new Set<string>();
  const take: EarlierWrappers["take"] = (key) => {
    const place = places.get(key);
    if (!place) return undefined;
    taken.add(key);
    const { start, end, globals } = place.span;
    return { code: place.content.toString("utf8", start, end), globals };
  };
  return { take, taken };
}
