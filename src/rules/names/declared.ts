// What a package.json says of the packages that it names.
import type { BuildView } from "../../assets/build-view.js";
import {
  dependenciesOf,
  optionalPeersOf,
  type Package,
  requiredBy,
} from "../../resolve/packages.js";

/** Optional peers are often listed only in the field that marks them optional. */
export const declaredBy = (owner: Package): string[] => [
  ...dependenciesOf(owner),
  ...dependenciesOf(owner, "peerDependenciesMeta"),
];

export const allDeclaredBy = (owner: Package): string[] => [
  ...declaredBy(owner),
  ...dependenciesOf(owner, "devDependencies"),
];

/** Whether an install for production gives a package this dependency, whatever the project has. */
export const needs = (user: Package, name: string): boolean =>
  requiredBy(user).includes(name) || dependenciesOf(user, "optionalDependencies").includes(name);

/**
 * Whether a package is installed only for developing the project, or happens to be an optional peer
 * of `user`, as `typescript` is for many. Such a one does not ship on doubt alone.
 */
export function isUnwanted(name: string, user: Package, { graph: { entry } }: BuildView): boolean {
  if (!user.installed || needs(user, name) || needs(entry.owner, name)) return false;
  const isForDevelopment = dependenciesOf(entry.owner, "devDependencies").includes(name);
  return isForDevelopment || optionalPeersOf(user).includes(name);
}
