import type { Build } from "../model/build.js";

/** One entry's part of a build that has a folder for each. */
export function partOf(build: Build, n: number, name: string): Build {
  const folder = `${name}/`;
  const within = <Named extends { name: string }>(all: Named[]): Named[] =>
    all
      .filter((each) => `${each.name}/`.startsWith(folder))
      .map((each) => ({ ...each, name: each.name.slice(folder.length) }));
  return {
    ...build,
    files: within(build.files),
    origins: within(build.origins),
    scripts: [build.scripts[n].slice(folder.length)],
    scriptFacts: [build.scriptFacts[n]],
  };
}
