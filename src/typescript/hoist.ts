import type * as TypeScript from "typescript";

/**
 * Imports run before the rest of a module, in tsx and SWC too. TypeScript's CommonJS would leave
 * them where they stand.
 */
export function hoistImports(
  ts: typeof TypeScript,
): TypeScript.TransformerFactory<TypeScript.SourceFile> {
  const isLoad = (node: TypeScript.Statement): boolean =>
    ts.isImportDeclaration(node) ||
    (ts.isExportDeclaration(node) && node.moduleSpecifier !== undefined);
  const isDirective = (node: TypeScript.Statement): boolean =>
    ts.isExpressionStatement(node) && ts.isStringLiteral(node.expression);
  const rank = (node: TypeScript.Statement): number =>
    isDirective(node) ? 0 : isLoad(node) ? 1 : 2;
  return ({ factory }) =>
    (file) => {
      const ordered = file.statements.toSorted((a, b) => rank(a) - rank(b));
      return ordered.every((node, n) => node === file.statements[n])
        ? file
        : factory.updateSourceFile(file, ordered);
    };
}
