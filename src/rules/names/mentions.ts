// Where a program names a package without loading it: `{ client: "pg" }`, `plugins: ["react"]`.
import path from "node:path";
import type { BuildView } from "../../assets/build-view.js";
import type { Module } from "../../graph/module.js";
import { astOf } from "../../graph/sites.js";
import { rowOf } from "../../model/known-packages.js";
import { expressionOf, type StringNode, stringValue } from "../../parse/nodes.js";
import { dependenciesOf, type Package } from "../../resolve/packages.js";
import { labelsOf } from "../../trace/labels.js";
import { SIZES } from "../../trace/limits.js";
import { stepFrom } from "../../trace/steps.js";
import { packageNameOf } from "../../util/paths.js";
import { escapeRegExp } from "../../util/text.js";
import { allDeclaredBy, declaredBy, needs } from "./declared.js";

/** A package's name, or that of a subpath, where a module or a file of settings has it. */
export interface PackageMention {
  module: Module;
  specifier: string;
  /** It stands where a module is asked for, as in `engine: "pug"`, and is no mere word. */
  isAskedFor?: boolean;
  /** It is not in the text at all, but in a dependency's package.json, as a plugin of this tool. */
  pluginOf?: string;
}

const ASKS_FOR_MODULE =
  /engine|target|transport|client|driver|dialect|plugin|preset|extends|parser|load|require|import|adapter|reporter|module|^use$/i;

const SETTINGS_FILE = /(?:\.(?:json5?|jsonc|ya?ml|toml|ini)|rc)$/;
/** A word that is not followed by `:` or `=`, in any of those formats. */
const SETTING_VALUE = /(?<![\w@./-])[\w@./-]+(?![\w@./-]|["']?\s*[:=])/g;
/** The tool and the short name in a name such as `eslint-plugin-react`. */
const PLUGIN_NAME = /^@?([\w.]+)[-/](?:plugin|preset|config|reporter)-(.+)$/;

/** Finds the quoted names of a package's dependencies, and of its own subpaths, in any text. */
export function quotedNamesOf(owner: Package, { graph, findings }: BuildView): RegExp | undefined {
  // Knex is tested with `pg`, and does not declare it. If the project has it, it is meant for Knex.
  const isMeantFor = (name: string): boolean =>
    findings.openLoads.has(owner) && declaredBy(graph.entry.owner).includes(name);
  const tested = dependenciesOf(owner, "devDependencies");
  const names = [...declaredBy(owner), ...(owner.installed ? tested.filter(isMeantFor) : tested)];
  const choices = names.map((name) => `${escapeRegExp(name)}(?:/[\\w./-]+)?`);
  if (owner.name && owner.manifest.exports) choices.push(`${escapeRegExp(owner.name)}/[\\w./-]+`);
  return choices.length ? new RegExp(`(["'\`])(${choices.join("|")})\\1`, "g") : undefined;
}

/**
 * `standard` declares `eslint-plugin-react` for ESLint to load, and no code of its own names it.
 */
export function declaredPluginsOf(module: Module): PackageMention[] {
  return (module.owner.installed ? dependenciesOf(module.owner) : []).flatMap((specifier) => {
    const [, pluginOf] = PLUGIN_NAME.exec(specifier) ?? [];
    return pluginOf ? { module, specifier, pluginOf } : [];
  });
}

/** A tool's helper package may hold its defaults, and those may name the tool's own subpaths. */
export function mentionsOfEntryPackage(module: Module, { graph }: BuildView): PackageMention[] {
  const { name, manifest } = graph.entry.owner;
  const isHelper = name && manifest.exports && needs(graph.entry.owner, module.owner.name);
  if (!isHelper || !module.mentions(`${name}/`)) return [];
  const subpath = new RegExp(`(["'\`])(${escapeRegExp(name)}/[\\w./-]+)\\1`, "g");
  const loaded = module.literalLoads.map(({ specifier }) => specifier);
  return module
    .search(subpath)
    .flatMap(([, , specifier]) =>
      loaded.includes(specifier) ? [] : { module: graph.entry, specifier },
    );
}

/** `pattern` comes from `quotedNamesOf`. */
export function mentionsInModule(
  module: Module,
  pattern: RegExp,
  view: BuildView,
): PackageMention[] {
  const { owner, source, file } = module;
  if (file.endsWith("package.json")) return [];
  const isDeclared = (specifier: string): boolean =>
    !owner.installed || [owner.name, ...declaredBy(owner)].includes(packageNameOf(specifier));
  // Most such strings are the module's own literal loads. With no other, it need not be parsed.
  const names = new Set(module.search(pattern).map(([, , name]) => name));
  if (source.format === "json")
    return [...names].filter(isDeclared).map((specifier) => ({ module, specifier }));

  const strings = names.size ? (astOf(module)?.stringsWith(...names) ?? []) : [];
  return strings.flatMap((node) => {
    const specifier = stringValue(node);
    if (!names.has(specifier) || !isHandedOn(node, module, view)) return [];
    const labels = labelsOf(expressionOf(node), view.tracing.evaluator);
    const isAskedFor = labels.some((label) => ASKS_FOR_MODULE.test(label));
    // What a dependency does not declare counts only as an argument, as in `tryLoad("pg")`.
    const counts = isDeclared(specifier) || stepFrom(expressionOf(node)).kind === "argument";
    return counts ? { module, specifier, isAskedFor } : [];
  });
}

/** A string is no mention where it is only compared, or where Node's own loader gets it. */
function isHandedOn(node: StringNode, module: Module, { tracing }: BuildView): boolean {
  if (module.literalLoads.some(({ start }) => start === node.start)) return false;
  const step = stepFrom(expressionOf(node));
  if (step.kind !== "argument") return step.kind !== "ends";
  const callees = tracing.evaluator.calls.calleesOf(step.call);
  return !callees.every(({ kind }) => kind === "require" || kind === "builtin");
}

/** A plugin may be named by the end of its name, or by a key: `plugins: { autoprefixer: {} }`. */
export function shortMentionsIn(module: Module, loaders: Package[]): PackageMention[] {
  if (module.owner.installed || !module.mentions(/plugin|preset|extends|reporter/i)) return [];
  const isNamed = (specifier: string): boolean => {
    const [, tool, short] = PLUGIN_NAME.exec(specifier) ?? [];
    const ast = module.mentions(short ?? specifier) ? astOf(module) : undefined;
    if (!ast) return false;
    const lists = ["plugins", "presets", "extends", "reporter", "reporters"].flatMap((key) =>
      ast.givenTo(key),
    );
    if (tool && lists.length && loaders.some(({ name }) => name.includes(tool)))
      return [...ast.strings].some((text) => text.split(/[/:]/).includes(short));
    return ast.givenTo(specifier).some((value) => lists.includes(value.parent!.parent!));
  };
  return allDeclaredBy(module.owner)
    .filter(isNamed)
    .map((specifier) => ({ module, specifier, isAskedFor: true }));
}

/** What one of the project's files names: as a value in settings, or by its extension. */
export function mentionsInFile(file: string, view: BuildView): PackageMention[] {
  const { context, graph, assets } = view;
  if (context.packages.of(file).installed) return [];
  const isSettings =
    SETTINGS_FILE.test(file) &&
    !/package(?:-lock)?\.json$/.test(file) &&
    assets.files.get(file)!.stats.size <= SIZES.settings;
  const words = isSettings ? (context.fs.read(file).toString().match(SETTING_VALUE) ?? []) : [];
  const named = words.filter((word) => needs(graph.entry.owner, packageNameOf(word)));
  return [...named, ...enginesFor(path.extname(file).slice(1), view)].map((specifier) => ({
    module: graph.entry,
    specifier,
    isAskedFor: true,
  }));
}

function enginesFor(extension: string, { graph, findings }: BuildView): string[] {
  const exports = [...findings.openLoads].flatMap((owner) => rowOf(owner).loadsByExtension ?? []);
  if (!exports.length || !allDeclaredBy(graph.entry.owner).includes(extension)) return [];
  const engine = graph.targetOf(graph.entry, extension, "require");
  if (engine.kind !== "module") return [];
  const modules = [engine.module, ...graph.loadedBy(engine.module)];
  return modules.some((module) => exports.some((name) => module.mentions(name))) ? [extension] : [];
}
