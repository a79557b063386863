// Files that are imported as data. The type of an import travels at the end of its specifier, as in
// "./query.sql<text>", so it outlasts a compiler that turns the import into `require`.
export const LOADERS = ["text", "bytes", "json"] as const;
export type Loader = (typeof LOADERS)[number];

/** By the end of a file's name, such as ".sql". */
export type Loaders = Readonly<Record<string, Loader>>;

/** The longest ending wins, so ".d.txt" comes before ".txt". */
export function loaderFor(name: string, loaders: Loaders): Loader | undefined {
  let longest = "";
  for (const ending in loaders)
    if (name.endsWith(ending) && ending.length > longest.length) longest = ending;
  return longest ? loaders[longest] : undefined;
}

export const withType = (specifier: string, type: Loader): string => `${specifier}<${type}>`;

export function typeIn(specifier: string): Loader | undefined {
  if (!specifier.endsWith(">")) return undefined;
  return LOADERS.find((type) => specifier.endsWith(`<${type}>`));
}

export const withoutType = (specifier: string): string =>
  typeIn(specifier) ? specifier.slice(0, specifier.lastIndexOf("<")) : specifier;
