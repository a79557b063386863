import path from "node:path";
import type { MissingModule } from "../diagnostics/catalogue.js";
import { otherCasesOf } from "../fs/letter-case.js";
import type { ImportKind } from "../resolve/resolution.js";
import { isTypeScript } from "../util/file-types.js";
import { withoutType } from "../util/loaders.js";
import { isBare, isRelative, packageNameOf } from "../util/paths.js";
import type { BuildContext } from "./context.js";

/** What can be said about a specifier that leads nowhere from the module `from`. */
export function describeMissing(
  context: BuildContext,
  from: string,
  written: string,
  importKind: ImportKind,
): MissingModule {
  const destination = context.locator.locate(from, written, importKind);
  const specifier = withoutType(written);
  return {
    specifier,
    external: isRelative(specifier) ? specifier : packageNameOf(specifier),
    cause: destination.kind === "missing" ? destination.problem : undefined,
    rightCase: spellingsOf(context, from, specifier).find(
      (each) =>
        each !== specifier && context.locator.locate(from, each, importKind).kind !== "missing",
    ),
  };
}

/** The spelling, in another letter case, under which TypeScript would find a module's types. */
export function rightCaseForTypes(
  context: BuildContext,
  from: string,
  specifier: string,
): string | undefined {
  const { locator, packages, resolver } = context;
  const folder = path.dirname(from);
  const isFile = (name: string): boolean => locator.locate(from, name, "import").kind !== "missing";
  const isInPackage = (name: string): boolean =>
    name === packageNameOf(name)
      ? Boolean(packages.find(folder, name))
      : Boolean(resolver.resolve(folder, name, "import", ["types"]).file);
  const hasTypes = (name: string): boolean => {
    const declarations = [name.replace(/(?:\.([cm]?)js)?$/, ".d.$1ts"), `${name}/index.d.ts`];
    return [name, ...declarations].some(isFile) || (isBare(name) && isInPackage(name));
  };
  // The types of "@scope/name" may be in "@types/scope__name".
  const inTypesPackage = (name: string): string => `@types/${name.replace(/^@(.*?)\//, "$1__")}`;
  return spellingsOf(context, from, specifier).find(
    (each) =>
      each !== specifier && (hasTypes(each) || (isBare(each) && hasTypes(inTypesPackage(each)))),
  );
}

function spellingsOf(
  { fs, packages, tsconfigs }: BuildContext,
  from: string,
  specifier: string,
): string[] {
  const folder = path.dirname(from);
  const onDisk = (file: string, base: string): string[] =>
    otherCasesOf(path.resolve(base, file), base, (each) => (fs.follow(each) ? fs.list(each) : []));
  const bases = isBare(specifier) ? packages.searchPath(folder) : [folder];
  const mapped =
    isTypeScript(from) && !isRelative(specifier)
      ? (tsconfigs.of(from)?.mapPath(specifier) ?? [])
      : [];
  const files = [
    ...bases.flatMap((base) => onDisk(specifier, base)),
    ...mapped.flatMap((file) => onDisk(file, folder)),
  ];
  // Node's own modules and the keys of "exports" are in no folder, and are nearly always in lower
  // case.
  return [...files.map((file) => withCaseOf(file, specifier)), specifier.toLowerCase()];
}

/**
 * A specifier ends like the path that it leads to, so its parts take their case from that path's
 * last ones.
 */
function withCaseOf(file: string, specifier: string): string {
  const names = file.split(path.sep);
  const parts = specifier.replace(/\/$/, "").split("/");
  const respelled = parts.map((part, n) => {
    const name = names.at(n - parts.length);
    return name?.toLowerCase() === part.toLowerCase() ? name : part;
  });
  return respelled.join("/") + (specifier.endsWith("/") ? "/" : "");
}
