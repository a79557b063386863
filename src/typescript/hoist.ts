// Transformers that move statements up, so that TypeScript's output does what tsx's does.
import type * as TypeScript from "typescript";

type Compiler = typeof TypeScript;
type Transformer = TypeScript.TransformerFactory<TypeScript.SourceFile>;

/** Moves the statements that `isHoisted` takes to the top, below any directives. */
function hoisting(ts: Compiler, isHoisted: (node: TypeScript.Statement) => boolean): Transformer {
  const isDirective = (node: TypeScript.Statement): boolean =>
    ts.isExpressionStatement(node) && ts.isStringLiteral(node.expression);
  const rank = (node: TypeScript.Statement): number =>
    isDirective(node) ? 0 : isHoisted(node) ? 1 : 2;
  return ({ factory }) =>
    (file) => {
      const ordered = file.statements.toSorted((a, b) => rank(a) - rank(b));
      return ordered.every((node, n) => node === file.statements[n])
        ? file
        : factory.updateSourceFile(file, ordered);
    };
}

/** In tsx, imports run before the rest of a module. tsc's CommonJS leaves them where they stand. */
export const hoistImports = (ts: Compiler): Transformer =>
  hoisting(
    ts,
    (node) =>
      ts.isImportDeclaration(node) ||
      (ts.isExportDeclaration(node) && node.moduleSpecifier !== undefined),
  );

/**
 * tsc and tsx put in the values of a `const enum`, so it may be used above its declaration. A file
 * that is compiled alone reads them from an object, which must be there by then.
 */
export const hoistConstEnums = (ts: Compiler): Transformer =>
  hoisting(ts, (node) => {
    if (!ts.isEnumDeclaration(node)) return false;
    if (!(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Const)) return false;
    const members = new Set(node.members.map(({ name }) => name.getText()));
    const usesOuterName = (part: TypeScript.Node): boolean | undefined =>
      ts.isIdentifier(part) ? !members.has(part.text) : ts.forEachChild(part, usesOuterName);
    const isNamedAbove = node.getSourceFile().text.lastIndexOf(node.name.text, node.pos) >= 0;
    return isNamedAbove && !node.members.some(usesOuterName);
  });
