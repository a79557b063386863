// Packages that a program names in a setting, such as a view engine or a log transport: a declared dependency whose
// name stands in a string, when some package is there that loads whatever it is told.
import path from "node:path";
import type { Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import {
  expressionOf,
  isCall,
  labelOf,
  lastName,
  type StringNode,
  stringValue,
} from "../../parse/nodes.js";
import { dependenciesOf, type Package } from "../../resolve/packages.js";
import type { ImportKind } from "../../resolve/resolution.js";
import { packageNameOf } from "../../util/paths.js";
import { escapeRegExp } from "../../util/text.js";
import { copiedModules } from "../../assets/asset-set.js";
import { outputPath, type Requests } from "../../assets/requests.js";
import type { BuildView, ProgramRule } from "../../assets/build-view.js";
import { provideToNode } from "../scripts/scripts.js";
import { showInStack } from "../modules/stack-callers.js";

/** A package's name where a module or a settings file has it. */
interface Mention {
  module: Module;
  specifier: string;
  /** It stands where a module is asked for, as in `engine: "pug"`, and is no mere word. */
  isAskedFor?: boolean;
  /** It is not in the text at all, but in a dependency's package.json, as a plugin of some tool. */
  isPlugin?: boolean;
}

const ASKS_FOR_MODULE =
  /engine|target|transport|client|driver|dialect|plugin|preset|extends|parser|load|require|import|adapter|reporter|module|^use$/i;

const SETTINGS_FILE = /(?:\.(?:json5?|jsonc|ya?ml|toml|ini)|rc)$/;
const LARGEST_SETTINGS_FILE = 64 * 1024;
/** A word that is not followed by `:` or `=`, in any of those formats. */
const SETTING_VALUE = /(?<![\w@./-])[\w@./-]+(?![\w@./-]|["']?\s*[:=])/g;
/** The tool and the short name in a name such as `eslint-plugin-react`. */
const PLUGIN_NAME = /^@?([\w.]+)[-/](?:plugin|preset|config|reporter)-(.+)$/;

/** Optional peers are often listed only in the field that marks them optional. */
const declaredBy = (owner: Package): string[] => [
  ...dependenciesOf(owner),
  ...dependenciesOf(owner, "peerDependenciesMeta"),
];

export function shipPackagesNamedInSettings(): ProgramRule {
  const searched = new Set<Module | string>();
  // A mention waits here until a package that may load it has joined the program.
  const waiting = new Set<Mention>();
  const patterns = new Map<Package, RegExp | undefined>();

  return function* (view) {
    const { graph, assets, findings } = view;
    if (!findings.openLoads.size) return;
    for (const module of [...graph.bundled, ...copiedModules(assets)]) {
      if (searched.has(module) || !loadersFor(module.owner, view).length) continue;
      searched.add(module);
      if (!patterns.has(module.owner)) {
        patterns.set(module.owner, quotedDependencies(module.owner, view));
        for (const specifier of pluginsDeclaredBy(module.owner))
          waiting.add({ module, specifier, isPlugin: true });
      }
      for (const mention of namedInModule(module, patterns.get(module.owner), view))
        waiting.add(mention);
    }
    for (const file of assets.fileList.filter((each) => !searched.has(each))) {
      searched.add(file);
      for (const specifier of [...namedInSettingsFile(file, view), ...namedByExtension(file, view)])
        waiting.add({ module: graph.entry, specifier, isAskedFor: true });
    }
    for (const mention of waiting) {
      if (!isForLoader(mention, view)) continue;
      waiting.delete(mention);
      yield* shipMentioned(mention, view);
    }
  };
}

/** The project may configure any package. A dependency configures itself, those that it depends on, and any that asks who calls it. */
function loadersFor(owner: Package, { findings }: BuildView): Package[] {
  const open = [...findings.openLoads];
  const mayConfigure = (loader: Package): boolean =>
    loader === owner ||
    findings.stackLoaders.has(loader) ||
    dependenciesOf(owner).includes(loader.name);
  return owner.installed ? open.filter(mayConfigure) : open;
}

/** Finds the quoted names of a package's dependencies in any text. */
function quotedDependencies(owner: Package, { graph, findings }: BuildView): RegExp | undefined {
  // A driver that a package is tested with, and that the project has installed, is meant for it.
  const ofProject = declaredBy(graph.entry.owner);
  const mayLoad = (name: string): boolean =>
    !owner.installed || (findings.openLoads.has(owner) && ofProject.includes(name));
  const names = [...declaredBy(owner), ...dependenciesOf(owner, "devDependencies").filter(mayLoad)];
  return names.length
    ? new RegExp(`(["'\`])((?:${names.map(escapeRegExp).join("|")})(?:/[\\w./-]+)?)\\1`, "g")
    : undefined;
}

/** A dependency such as `standard` declares `eslint-plugin-react` for ESLint to load, and no code of its own names it. */
const pluginsDeclaredBy = (owner: Package): string[] =>
  owner.installed ? dependenciesOf(owner).filter((name) => PLUGIN_NAME.test(name)) : [];

function namedInModule(module: Module, pattern: RegExp | undefined, view: BuildView): Mention[] {
  const { owner, source, file } = module;
  if (!pattern || file.endsWith("package.json")) return [];
  // Most such strings are the module's own literal loads, and a module with no other need not be parsed.
  const quoted = module.search(pattern);
  const names = new Set(quoted.map((match) => match[2]));
  const declared = declaredBy(owner);
  if (source.format === "json")
    return [...names]
      .filter((name) => !owner.installed || declared.includes(packageNameOf(name)))
      .map((specifier) => ({ module, specifier }));

  const strings = names.size ? (astOf(module)?.stringNodes ?? []) : [];
  const settings = strings.filter((node) => {
    const name = stringValue(node);
    if (!names.has(name) || !isSetting(node)) return false;
    // A dependency may load what it does not declare, but only a call that says so counts.
    return (
      !owner.installed ||
      declared.includes(packageNameOf(name)) ||
      /load|require|import/i.test(calleeNameOf(node) ?? "")
    );
  });
  const isAskedFor = (node: StringNode): boolean =>
    ASKS_FOR_MODULE.test(labelOf(expressionOf(node)) ?? "");
  return [
    ...settings.map((node) => ({
      module,
      specifier: stringValue(node),
      isAskedFor: isAskedFor(node),
    })),
    ...(owner.installed ? [] : namedInShort(module, view)).map((specifier) => ({
      module,
      specifier,
      isAskedFor: true,
    })),
  ];
}

function calleeNameOf(node: StringNode): string | undefined {
  const call = expressionOf(node).parent;
  return isCall(call) && call.arguments[0] === expressionOf(node)
    ? lastName(call.callee)
    : undefined;
}

/** A string is no setting where it is loaded as it is, or only compared. */
function isSetting(node: StringNode): boolean {
  const parent = expressionOf(node).parent!;
  const isCompared =
    parent.type === "SwitchCase" || (parent.type === "BinaryExpression" && parent.operator !== "+");
  const isLoaded = /^(?:Import|Export\w+Declaration)/.test(parent.type) && "source" in parent;
  return !isCompared && !isLoaded && !["require", "resolve"].includes(calleeNameOf(node) ?? "");
}

/** A plugin may be named by the end of its name, or by a key: `plugins: ["react"]`, `plugins: { autoprefixer: {} }`. */
function namedInShort(module: Module, view: BuildView): string[] {
  const { owner } = module;
  if (!module.mentions(/plugin|preset|extends|reporter/i)) return [];
  return [...declaredBy(owner), ...dependenciesOf(owner, "devDependencies")].filter((specifier) => {
    const [, tool, short] = PLUGIN_NAME.exec(specifier) ?? [];
    const ast = module.mentions(short ?? specifier) ? astOf(module) : undefined;
    if (!ast) return false;
    if (tool && loadersFor(owner, view).some(({ name }) => name.includes(tool)))
      return [...ast.strings].some((text) => text.split(/[/:]/).includes(short));
    return ast
      .givenTo(specifier)
      .some((value) => ast.givenTo("plugins").includes(value.parent!.parent!));
  });
}

function namedInSettingsFile(
  file: string,
  { context: { packages, fs }, graph, assets }: BuildView,
): string[] {
  const isSettings = SETTINGS_FILE.test(file) && !/package(?:-lock)?\.json$/.test(file);
  if (
    !isSettings ||
    assets.files.get(file)!.stats.size > LARGEST_SETTINGS_FILE ||
    packages.of(file).installed
  )
    return [];
  const declared = declaredBy(graph.entry.owner);
  return (fs.read(file).toString().match(SETTING_VALUE) ?? []).filter((value) =>
    declared.includes(packageNameOf(value)),
  );
}

/** Express, for one, loads the package that has the name of a view's extension. */
function namedByExtension(file: string, { context, graph: { entry } }: BuildView): string[] {
  const name = path.extname(file).slice(1);
  const declared = [...declaredBy(entry.owner), ...dependenciesOf(entry.owner, "devDependencies")];
  // Formats that a program parses by itself have packages of their names too.
  const isTemplate =
    !/^(?:json5?|jsonc|ya?ml|toml|ini|xml|csv|graphql|proto|sass|less|wasm|node|sqlite3?)$/.test(
      name,
    );
  return isTemplate && declared.includes(name) && !context.packages.of(file).installed
    ? [name]
    : [];
}

/** Whether some package with an open load may be the one that a name is meant for. */
function isForLoader(
  { module: { owner }, specifier, isAskedFor, isPlugin }: Mention,
  view: BuildView,
): boolean {
  const name = packageNameOf(specifier);
  if (isPlugin) {
    const isLoaded = view.graph.bundled.some((module) => module.owner.name === name);
    return (
      !isLoaded &&
      loadersFor(owner, view).some(
        (loader) => loader !== owner && loader.name.includes(PLUGIN_NAME.exec(name)![1]),
      )
    );
  }
  const isInFamilyOf = (loader: Package): boolean =>
    loader !== owner &&
    name.includes(loader.name.startsWith("@") ? `${loader.name.split("/")[0]}/` : loader.name);
  const isRelated = (loader: Package): boolean =>
    isInFamilyOf(loader) ||
    [...dependenciesOf(loader), ...dependenciesOf(loader, "devDependencies")].includes(name);
  const isDependency = dependenciesOf(owner).includes(name);
  // A development dependency with a command, such as typescript, is a tool. Its name is also a word.
  const isTool =
    !isDependency && Boolean(view.context.packages.find(owner.root, name)?.package.manifest.bin);
  return loadersFor(owner, view).some((loader) => {
    if (isTool && !isAskedFor && !isInFamilyOf(loader)) return false;
    if (loader === owner || (isDependency && dependenciesOf(loader).includes(name))) return true;
    return (isDependency || isRelated(loader)) && !knowsWord(loader, name, view);
  });
}

/** A word of the loader's own vocabulary, like the name of a parser, is not a package's name to it. */
function knowsWord(loader: Package, word: string, { graph }: BuildView): boolean {
  const quoted = new RegExp(`["']${escapeRegExp(word)}["']`);
  return graph.bundled.some(
    (module) =>
      module.owner === loader &&
      module.mentions(quoted) &&
      (astOf(module)?.strings.has(word) ?? true),
  );
}

function* shipMentioned({ module: from, specifier }: Mention, view: BuildView): Requests {
  const reason = { text: "is named in a setting of", by: from.file };
  const moduleFor = (importKind: ImportKind): Module | undefined => {
    const target = view.graph.targetOf(from, specifier, importKind);
    return target.kind === "module" ? target.module : undefined;
  };
  const [required, imported] = [moduleFor("require"), moduleFor("import")];
  // One build of the package serves both kinds of load, unless the other is in the bundle anyway.
  const chosen = {
    require: required,
    import: imported?.bundled ? imported : (required ?? imported),
  };
  for (const importKind of ["require", "import"] as const) {
    const module = chosen[importKind];
    if (!module) continue;
    // Where the module imports the package as well, only bundled code is likely to ask for it by name.
    if (!module.importers.some((importer) => importer.module.owner === from.owner))
      yield* provideToNode(from, specifier, module, reason, view);
    if (
      from.owner.installed &&
      view.findings.stackLoaders.size &&
      from.source.format === "commonjs"
    )
      yield* showInStack(from, view);
    yield { kind: "bundle", module, reason };
    yield outputPath(module);
    yield { kind: "name-module", importKind, specifier, module };
  }
}
