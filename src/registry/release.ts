/** A package to download, as far as it is known. */
export interface Release {
  name: string;
  /** A range only where no lock file has settled it. */
  version: string;
  integrity?: string;
  /** Without it, the registry is asked for the address. */
  tarball?: string;
}

export const specOf = ({ name, version }: Release): string => `${name}@${version}`;

/** `@a/b@npm:c@1` gives `@a/b` and `npm:c@1`. */
export function splitSpec(spec: string): [name: string, rest: string] {
  const at = spec.indexOf("@", 1);
  return at < 0 ? [spec, ""] : [spec.slice(0, at), spec.slice(at + 1)];
}

/** What a dependency asks for. An alias, such as `npm:other@^1`, asks for another name. */
export function askedFor(name: string, range: string): Release {
  const [real, version] = range.startsWith("npm:") ? splitSpec(range.slice(4)) : [name, range];
  return { name: real, version };
}

/** `@a` for `@a/b`, and "" for a name without a scope. */
export const scopeOf = (name: string): string => (name.startsWith("@") ? name.split("/")[0] : "");
