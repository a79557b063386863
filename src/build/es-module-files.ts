// The ES modules that Node itself must load from the output, where it may have features turned off.
// Those in the bundle need none of them.
import { copiedModules } from "../assets/asset-set.js";
import type { Program } from "../assets/program.js";
import { type Module, resolvedAs } from "../graph/module.js";
import { withoutModuleSync } from "../graph/module-sync.js";
import { declaredSourceType } from "../graph/source.js";
import type { ScriptFacts } from "../model/build.js";
import type { ImportKind } from "../resolve/resolution.js";

type EsModuleFiles = Pick<ScriptFacts, "requiredEsModules" | "untypedEsModules">;

const isEsModule = ({ source }: Module): boolean => source.format === "module";

export function esModuleFilesOf(
  { graph, assets, context }: Program,
  isEsm: boolean,
): EsModuleFiles {
  const required = new Set<Module>();
  const loaded = new Set<Module>();
  const load = (from: Module, specifier: string, kind: ImportKind, usual: Module): Module => {
    const module = withoutModuleSync(graph, from, specifier, kind, usual);
    if (kind === "require") required.add(module);
    return module;
  };
  const targetsOf = (script: Module): Module[] =>
    script.literalLoads.flatMap(({ specifier, importKind }) => {
      const target = graph.targetOf(script, specifier, importKind);
      return target.kind === "module" ? load(script, specifier, importKind, target.module) : [];
    });

  for (const module of graph.modules.values()) {
    for (const importer of module.leftToNode ? module.importers : []) {
      if (!importer.module.bundled) continue;
      loaded.add(load(importer.module, importer.load.specifier, resolvedAs(importer), module));
      // A CommonJS script cannot wait for an `import`, so it requires the very file.
      if (importer.importKind === "import" && !isEsm) required.add(module);
    }
  }
  for (const script of loaded)
    if (assets.files.has(script.file)) for (const target of targetsOf(script)) loaded.add(target);
  // These may be a browser's scripts, so only their `require` counts.
  for (const script of copiedModules(assets)) if (!loaded.has(script)) targetsOf(script);

  const untyped = [...loaded].filter(
    ({ file }) => assets.files.has(file) && !declaredSourceType(context, file),
  );
  return {
    requiredEsModules: [...required].filter(isEsModule).map(({ file }) => file),
    untypedEsModules: untyped.filter(isEsModule).map(({ file }) => file),
  };
}
