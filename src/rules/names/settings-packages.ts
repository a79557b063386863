// Packages that hold another package's settings, as @cspell/cspell-bundled-dicts does.
import path from "node:path";
import { dependenciesOf } from "../../resolve/packages.js";
import { isScript } from "../../util/file-types.js";
import { isRelative, packageNameOf } from "../../util/paths.js";
import type { Requests } from "../../assets/requests.js";
import type { BuildView } from "../../assets/build-view.js";
import { shipWithDependencies } from "../doubt/packages.js";
import { SIZES } from "../../trace/limits.js";

/**
 * One package is given a settings file of another, and that names a script or a further package, as
 * in `"extends": ["./base.js"]`. Nothing tells how the reader follows those, so the package ships
 * with its dependencies.
 */
export function* shipSettingsPackage(file: string, view: BuildView): Requests {
  if (view.findings.isInStandaloneFolder(file)) return;
  const { fs, packages } = view.context;
  const { stats, reason } = view.assets.files.get(file)!;
  const owner = packages.of(file);
  const isSettings = /\.(?:json[c5]?|ya?ml)$/.test(file) && path.basename(file) !== "package.json";
  if (
    !isSettings ||
    !owner.installed ||
    !reason.by ||
    packages.of(reason.by) === owner ||
    stats.size > SIZES.settings
  )
    return;
  if (view.graph.bundled.some((module) => module.owner === owner && isScript(module.file))) return;
  const leadsOn = (word: string): boolean =>
    isRelative(word)
      ? isScript(word) && fs.isFile(path.resolve(file, "..", word))
      : word.includes("/") && dependenciesOf(owner).includes(packageNameOf(word));
  const words =
    fs
      .read(file)
      .toString()
      .match(/[\w@./-]+/g) ?? [];
  if (words.some(leadsOn))
    yield* shipWithDependencies(
      owner,
      "code",
      { text: "may be named by the settings in", by: file },
      view,
    );
}
