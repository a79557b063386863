// Which files need other files' types to compile. TypeScript 7 cannot be asked, so this goes by
// names. A false alarm costs only time.
import type { Node } from "oxc-parser";
import { languageOf, tryParse } from "../parse/parse.js";
import { walk } from "../parse/walk.js";
import { isDeclaration, isTypeScript } from "../util/file-types.js";
import type { CheckRequest, CheckResult } from "./protocol.js";

function findAll<Found>(file: string, code: string, pick: (node: Node) => Found[]): Found[] {
  const lang = isDeclaration(file) ? "dts" : languageOf(file);
  const found: Found[] = [];
  walk(tryParse(code, { lang, needsTree: true }).program, (node) => found.push(...pick(node)));
  return found;
}

/** The `const enum`s of a file. An ambient one has no code, so only types give its values. */
export function constEnumsOf(file: string, code: string, onlyAmbient: boolean): string[] {
  // A check reads hundreds of declaration files, and few are worth a syntax tree.
  if (!/\bconst\s+enum\s/.test(code)) return [];
  return findAll(file, code, (node) => {
    if (node.type !== "TSEnumDeclaration" || !node.const) return [];
    return !onlyAmbient || node.declare || isDeclaration(file) ? [node.id.name] : [];
  });
}

/** The names that a file exports without declaring them there, and not as `export type`. */
function passedOnBy(node: Node): string[] {
  if (node.type === "ExportDefaultDeclaration")
    return node.declaration.type === "Identifier" ? [node.declaration.name] : [];
  if (node.type !== "ExportNamedDeclaration" || node.exportKind === "type") return [];
  return node.specifiers.flatMap(({ local, exportKind }) =>
    local.type === "Identifier" && exportKind !== "type" ? local.name : [],
  );
}

const isComputedMember = (node: Node): boolean =>
  node.type === "TSEnumMember" && node.initializer !== null && node.initializer.type !== "Literal";

export function filesNeedingTypes(
  { reached, read }: CheckResult,
  { settings, followsTsc }: CheckRequest["emit"],
  textOf: (file: string) => string,
): string[] {
  const texts = new Map(read.filter(isTypeScript).map((file) => [file, textOf(file)]));
  const enums = new Set(
    [...texts].flatMap(([file, code]) => constEnumsOf(file, code, !followsTsc)),
  );
  let types: Set<string> | undefined;
  const mayBeType = (name: string): boolean => {
    types ??= new Set(
      [...texts.values()].flatMap((code) => code.match(/(?<=\b(?:interface|type) +)[\w$]+/g) ?? []),
    );
    return types.has(name);
  };
  const needsTypes = (node: Node): boolean =>
    (settings.emitDecoratorMetadata && node.type === "Decorator") ||
    (followsTsc && (isComputedMember(node) || passedOnBy(node).some(mayBeType)));
  return reached.filter((file) => {
    const code = texts.get(file);
    if (code === undefined || isDeclaration(file)) return false;
    if (enums.size && code.match(/[\w$]+/g)?.some((word) => enums.has(word))) return true;
    const isWorthTree =
      (settings.emitDecoratorMetadata && code.includes("@")) ||
      (followsTsc && /\benum\b|\bexport\s*(?:\{|default\b)/.test(code));
    return (
      isWorthTree && findAll(file, code, (node) => (needsTypes(node) ? [node] : [])).length > 0
    );
  });
}
