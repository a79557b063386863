// Node and TypeScript 6 take an entry of "imports" that starts with "#/". The built-in compiler
// refuses that start, so it is shown another one, in the specifier and in package.json alike.
import path from "node:path";
import type * as TypeScript from "typescript";

const STAND_IN = "#nodecc-slash/";

export function withSlashImports(
  ts: typeof TypeScript,
  host: TypeScript.CompilerHost,
  options: TypeScript.CompilerOptions,
): TypeScript.CompilerHost {
  const cache = ts.createModuleResolutionCache(
    host.getCurrentDirectory(),
    host.getCanonicalFileName,
    options,
  );
  const renamingHost: TypeScript.ModuleResolutionHost = {
    ...host,
    readFile(file) {
      const text = host.readFile(file);
      return path.basename(file) === "package.json"
        ? text?.replaceAll('"#/', `"${STAND_IN}`)
        : text;
    },
  };
  host.getModuleResolutionCache = () => cache;
  host.resolveModuleNameLiterals = (literals, from, reference, settings, file) =>
    literals.map((literal) => {
      const { text } = literal;
      const applying = reference?.commandLine.options ?? settings;
      const mode = ts.getModeForUsageLocation(file, literal, applying);
      const plain = ts.resolveModuleName(text, from, settings, host, cache, reference, mode);
      if (plain.resolvedModule || !text.startsWith("#/")) return plain;
      const renamed = STAND_IN + text.slice(2);
      return ts.resolveModuleName(
        renamed,
        from,
        settings,
        renamingHost,
        undefined,
        reference,
        mode,
      );
    });
  return host;
}
