import type { Node } from "oxc-parser";
import { notes, type Site, warnings } from "../../diagnostics/catalogue.js";
import { describeMissing } from "../../graph/missing.js";
import { siteIn } from "../../graph/sites.js";
import { timingOf } from "../../parse/nodes.js";
import { isExact } from "../../trace/values.js";
import { groupBy } from "../../util/lists.js";
import { includesModules } from "../../assets/asset-set.js";
import type { LoadReference } from "../../assets/references.js";
import { type Requests, warn } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";

/** Says which computed loads could not be followed: a warning in the project's code, and a note in a dependency. */
export function* warnOfUnresolvedLoads(view: BuildView): Requests {
  const { context, references, findings, assets } = view;
  const mayBeAnswered = includesModules(assets);
  const byCall: Map<Node, LoadReference[]> = groupBy(references.loads, ({ node }) => node);

  for (const [node, names] of byCall) {
    const [{ user, name, requireFunction }] = names;
    const isOpen = names.some((each) => findings.unresolvedLoads.get(each)?.isOpen);
    const isServed = names.some((each) => !findings.unresolvedLoads.has(each));
    if (!user.bundled || (isServed && !isOpen)) continue;
    const site = (): Site => siteIn(context, user, node);
    const isGuarded = timingOf(node) === "guarded";
    if (user.owner.installed) {
      // A name that is known and leads nowhere is an optional package, and fails as it does under Node.
      if (isOpen) yield warn(notes.dynamicLoad(site()));
    } else if (isOpen || (!isExact(name) && !isGuarded)) {
      yield warn((mayBeAnswered ? notes : warnings).dynamicLoad(site()));
    } else if (!isGuarded && user.alwaysReached && !name.base) {
      const missing = describeMissing(context, user.file, name.text, requireFunction.importKind);
      yield warn(
        warnings.missingModule(missing.specifier, missing.external, site(), missing.rightCase),
      );
    }
  }
}
