// A run that fails with no finding: tries whether one more entry of `include` mends it.
import { isInstalled } from "../util/paths.js";
import { type Include, includeOfPackage, objectionTo } from "./remedies.js";
import type { Run } from "./run.js";

/** Each try is a build and a run. */
const MOST_TRIES = 3;

export interface Cure {
  /** The entry with which the run passes. */
  found?: Include;
  /** Those with which it fails all the same. */
  inVain: Include[];
  /** Those that could not be tried, since the run cannot be repeated. */
  untried?: Include[];
  /** It passed when it was only repeated, so no try proves anything. */
  isErratic: boolean;
}

/** The files that the program may have meant, and then the bundled packages in the stack traces. */
export function suspectsOf({ errors, misses, sources, build }: Run): Include[] {
  const mayShip = (file: string): boolean =>
    !objectionTo(file, { sources, misses }) && !sources.isExcluded(file) && !sources.isWide(file);
  const files = [...misses.undecided.keys()].filter(mayShip);
  const bundled = new Set(build.sources.flatMap(({ file, as }) => (as === "bundled" ? file : [])));
  const { packages } = sources.context;
  const own = packages.of(sources.options.entries[0].file);
  const owners = errors
    .flatMap(({ callers }) => callers)
    .filter(({ file }) => isInstalled(file) && bundled.has(file))
    .map(({ file }) => packages.of(file))
    .filter((owner) => owner !== own);
  return [
    ...files.map((file) => ({ path: file })),
    ...[...new Set(owners)].map(({ name, root }) =>
      includeOfPackage({ name, root, path: root }, sources),
    ),
  ].slice(0, MOST_TRIES);
}

/** `passesWith` builds with some entries, and runs the program again. */
export async function findCure(
  suspects: Include[],
  passesWith: (includes: Include[]) => Promise<boolean>,
): Promise<Cure> {
  const inVain: Include[] = [];
  for (const suspect of suspects) {
    if (!(await passesWith([suspect]))) inVain.push(suspect);
    // The first run may have made what the next one needs, as a table in a database.
    else if (await passesWith([])) return { inVain: [], isErratic: true };
    else return { found: suspect, inVain, isErratic: false };
  }
  return { inVain, isErratic: false };
}
