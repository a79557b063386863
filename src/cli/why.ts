import { produce } from "../build/produce.js";
import { printable, shortPath } from "../diagnostics/format.js";
import { chainOf, describeReason, findSources } from "../report/reasons.js";
import { count, formatSize } from "../util/text.js";
import { optionsResolver } from "./options.js";
import type { Action } from "./types.js";
import { refuseUsage } from "./usage.js";

const MOST_CHAINS = 5;

export const why: Action = async ({ operands: [name, ...inputs], options }) => {
  if (!name) refuseUsage("ncc why needs the name of a file or a package");
  const build = await produce({
    ...optionsResolver(inputs, options, "dist")().options,
    strict: false,
  });
  const found = findSources(build, name);
  if (!found.length) {
    console.error(printable(`${name} does not ship.`));
    return 1;
  }
  const chains = found.slice(0, MOST_CHAINS).map((source) => {
    const how = source.as === "file" ? "ships as a file" : "is bundled";
    const heading = `${shortPath(source.file)} ${how} (${formatSize(source.size)}) because`;
    return [
      heading,
      ...chainOf(build, source).map(
        (link, n) => `  ${n ? shortPath(link.file) : "it"} ${describeReason(link)}`,
      ),
    ].join("\n");
  });
  const more =
    found.length > MOST_CHAINS ? [`and ${count(found.length - MOST_CHAINS, "more file")}`] : [];
  console.log(printable([...chains, ...more].join("\n\n")));
  return 0;
};
