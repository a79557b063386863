// oxc compiles a file in a fiftieth of TypeScript's time. It gets only the files for which the two
// give the same program.
import type { Node, TSEnumDeclaration } from "oxc-parser";
import type { TransformOptions } from "oxc-transform";
import type { Script } from "../model/script.js";
import { languageOf, tryParse } from "../parse/parse.js";
import { walk } from "../parse/walk.js";
import { toCommonJs } from "./commonjs.js";
import type { TranspileRequest } from "./protocol.js";

/** This only decides whether to look at the tree. */
const MAY_DIFFER =
  /\b(?:enum|namespace|module)\s+[^\s=]+\s*[{/]|\b(?:import\s+[^\s=]+|export)\s*=|\{\s*\}\s*from\b/;

let loaded: typeof import("oxc-transform") | undefined;

/** Nothing for a file that is left to TypeScript, which also has the last word on syntax. */
export function withOxc(request: TranspileRequest): Script | undefined {
  const { file, source, sourceType, settings } = request;
  if (MAY_DIFFER.test(source) && needsTypeScript(file, source)) return undefined;
  loaded ??= require("oxc-transform") as typeof import("oxc-transform");
  const { code, map, errors, helpersUsed } = loaded.transformSync(
    "source",
    source,
    optionsFor(request),
  );
  // Decorators and `using` need helpers, which oxc would import from a package.
  if (errors.length || Object.keys(helpersUsed).length) return undefined;
  const script = { code, map: map && JSON.stringify(map) };
  return sourceType === "module" ? script : toCommonJs(script, settings);
}

function optionsFor({ file, sourceType, settings, withMap }: TranspileRequest): TransformOptions {
  const { jsxFactory, jsxFragmentFactory, jsxImportSource } = settings;
  const assignsFields = !settings.useDefineForClassFields;
  return {
    lang: file.endsWith(".jsx") ? "jsx" : languageOf(file),
    sourceType: sourceType === "module" ? "module" : "unambiguous",
    target: "es2025",
    sourcemap: withMap,
    decorator: { legacy: true },
    assumptions: { setPublicClassFields: assignsFields },
    typescript: {
      onlyRemoveTypeImports: settings.verbatimModuleSyntax,
      removeClassFieldsWithoutInitializer: assignsFields,
    },
    jsx: {
      pure: false,
      throwIfNamespace: false,
      ...(settings.jsx === "react"
        ? { runtime: "classic", pragma: jsxFactory, pragmaFrag: jsxFragmentFactory }
        : { runtime: "automatic", importSource: jsxImportSource }),
    },
  };
}

function needsTypeScript(file: string, source: string): boolean {
  const options = { sourceType: "module", lang: languageOf(file), needsTree: true } as const;
  const { program, errors } = tryParse(source, options);
  const enums = new Set<string>();
  let differs = errors.length > 0;
  walk(program, (node) => {
    if (node.type !== "TSEnumDeclaration") differs ||= isCompiledOtherwise(node, source);
    else {
      const isNamedAbove = node.const && source.lastIndexOf(node.id.name, node.start) >= 0;
      differs ||= isNamedAbove || enums.has(node.id.name) || usesOuterName(node);
      enums.add(node.id.name);
    }
  });
  return differs;
}

function isCompiledOtherwise(node: Node, source: string): boolean {
  switch (node.type) {
    case "TSImportEqualsDeclaration":
    case "TSExportAssignment":
      return true;
    // In oxc, one block of a namespace does not see what another exports.
    case "Program":
      return node.body.some(isNamespace);
    // oxc loads the module of `import {} from "a"`, which has the same tree as `import "a"`.
    case "ImportDeclaration":
    case "ExportNamedDeclaration":
      if (!node.source || node.specifiers.length) return false;
      return source.slice(node.start, node.source.start).includes("{");
    default:
      return false;
  }
}

function isNamespace(statement: Node): boolean {
  const node = statement.type === "ExportNamedDeclaration" ? statement.declaration : statement;
  return node?.type === "TSModuleDeclaration" && !node.declare;
}

/** TypeScript sees that `A = PREFIX` is a string, which gets no reverse mapping. */
function usesOuterName({ body }: TSEnumDeclaration): boolean {
  const members = new Set(body.members.map(({ id }) => (id.type === "Identifier" ? id.name : "")));
  let isFound = false;
  walk(body, (node) => (isFound ||= node.type === "Identifier" && !members.has(node.name)));
  return isFound;
}
