import type { BuildView } from "../../assets/build-view.js";
import { type Requests, warn } from "../../assets/requests.js";
import { notes, warnings } from "../../diagnostics/catalogue.js";
import type { Reason } from "../../model/build.js";
import { dependenciesOf } from "../../resolve/packages.js";
import { MEGABYTE } from "../../util/text.js";
import { needs } from "./declared.js";

export function* noteDevelopmentTools({ graph }: BuildView): Requests {
  for (const { name } of graph.developmentTools.leftOut) yield warn(notes.developmentTool(name));
}

/**
 * Warns where most of the output is there for a development dependency that some other package can
 * do without, as cosmiconfig can without `typescript`. What the project imports itself is meant.
 */
export function* warnOfDevelopmentDependency(view: BuildView): Requests {
  const { context, graph, assets } = view;
  const { owner: project } = graph.entry;
  const suspects = new Set(project.installed ? [] : dependenciesOf(project, "devDependencies"));
  const owners = new Set(graph.running.map(({ owner }) => owner));
  for (const name of suspects) {
    const isPresent = [...owners].some((owner) => owner.name === name);
    if (!isPresent || [...owners].some((owner) => needs(owner, name))) suspects.delete(name);
  }
  for (const module of suspects.size ? graph.running : [])
    if (!module.owner.installed)
      for (const { owner } of graph.loadedBy(module)) suspects.delete(owner.name);
  for (const { name } of assets.includedPackages) suspects.delete(name);
  if (!suspects.size) return;

  const shipped = new Map<string, { size: number; reason: Reason }>();
  for (const { file, source, reason } of graph.bundled)
    shipped.set(file, { size: source.script.code.length, reason });
  for (const [file, { stats, reason }] of assets.files)
    shipped.set(file, { size: stats.size, reason: shipped.get(file)?.reason ?? reason });

  const sizes = new Map<string, number>();
  let total = 0;
  for (const [file, { size }] of shipped) {
    const chain = new Set([file]);
    for (const each of chain) chain.add(shipped.get(each)?.reason.by ?? each);
    const names = [...chain].map((each) => context.packages.of(each).name);
    const cause = names.findLast((name) => suspects.has(name));
    if (cause) sizes.set(cause, (sizes.get(cause) ?? 0) + size);
    total += size;
  }
  for (const [name, size] of sizes)
    if (size > total / 2 && size > MEGABYTE) yield warn(warnings.developmentDependency(name));
}
