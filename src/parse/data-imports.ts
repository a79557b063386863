// Finds the imports of a file's text or bytes: by `with { type: "text" }`, or by `--loader`.
import type { ImportAttribute, ImportExpression, Node } from "oxc-parser";
import { type Loader, loaderFor, type Loaders } from "../util/loaders.js";
import { keyName, literalText } from "./nodes.js";
import { walk } from "./walk.js";

export interface DataImport {
  /** The statement, the `import()`, or the `require()` of TypeScript's `import a = require()`. */
  node: Node;
  source: Node;
  /** Nothing for a computed name. */
  specifier: string | undefined;
  type: Loader;
  startsStatement: boolean;
}

const MAY_HAVE_TYPE = /\btype["']?\s*:\s*["'`](?:text|bytes)["'`]/;
const MAY_HAVE_ATTRIBUTES = /\bwith["']?\s*(?::\s*)?[{/]/;

/** This only decides whether to look at the tree. */
export function mayImportData(code: string, loaders: Loaders): boolean {
  if (MAY_HAVE_TYPE.test(code) && MAY_HAVE_ATTRIBUTES.test(code)) return true;
  return Object.keys(loaders).some((ending) => code.includes(ending));
}

export function dataImportsIn(program: Node, loaders: Loaders): DataImport[] {
  const found: DataImport[] = [];
  const statements = new Set<number>();
  const add = (node: Node, source: Node, attribute: string | undefined): void => {
    const specifier = literalText(source);
    const type = typeOf(attribute, loaderFor(specifier ?? "", loaders));
    const startsStatement = statements.has(node.start);
    if (type) found.push({ node, source, specifier, type, startsStatement });
  };
  walk(program, (node) => {
    if (node.type === "ExpressionStatement") statements.add(node.start);
    else if (node.type === "ImportExpression") add(node, node.source, typeOptionOf(node));
    else if (node.type === "TSExternalModuleReference") add(node, node.expression, undefined);
    else if ("source" in node && "attributes" in node && node.source)
      add(node, node.source, typeAttributeOf(node.attributes));
  });
  return found;
}

/** An attribute wins over a loader. Without a loader, `type: "json"` is as in Node. */
function typeOf(attribute: string | undefined, loader: Loader | undefined): Loader | undefined {
  if (attribute === "text" || attribute === "bytes") return attribute;
  return attribute === "json" && loader ? "json" : loader;
}

const typeAttributeOf = (attributes: ImportAttribute[]): string | undefined =>
  attributes.find(({ key }) => keyName({ key, computed: false }) === "type")?.value.value;

function typeOptionOf({ options }: ImportExpression): string | undefined {
  const type = propertyOf(propertyOf(options, "with"), "type");
  return type && literalText(type);
}

function propertyOf(object: Node | null | undefined, name: string): Node | undefined {
  if (object?.type !== "ObjectExpression") return undefined;
  return object.properties
    .filter((each) => each.type === "Property")
    .findLast((property) => keyName(property) === name)?.value;
}
