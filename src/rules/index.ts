// Every rule, by the kind of thing that it is asked about. They run in the order of their lists.
import type { Module } from "../graph/module.js";
import type { Reason } from "../model/build.js";
import type { LoadReference, PathReference } from "../assets/references.js";
import type { ProgramRule, Rule } from "../assets/build-view.js";
import { findPathsFromOutput, shipProblemMatchers } from "./paths/actions.js";
import { shipAddonsForUnresolvedLoad, shipLocatedAddon } from "./addons/addon-locators.js";
import { shipSharedLibraries, warnOfForeignBinaries } from "./addons/addons.js";
import {
  carryForReplacedRequire,
  carryForScriptReader,
  carryLookedUpScripts,
  findScriptReader,
  leadToModulesLeftToNode,
  leaveShippedScripts,
  provideSharedNames,
} from "./scripts/carried.js";
import { keepObservedEntryName } from "./modules/entry-name.js";
import { leaveToExtensionHooks } from "./hooks/extension-hooks.js";
import { shipFoundPackageJson } from "./paths/find-package-json.js";
import { carryHookTargets } from "./hooks/carry-hook-targets.js";
import { findHooksOfIncludedScript, findLoaderHooks, warnOfLoaderHooks } from "./hooks/hooks.js";
import { shipIncludes, trustIncludedPackages } from "./files/includes.js";
import { findBuiltServer } from "./files/built-server.js";
import { findStandaloneFolder, shipStandaloneFolder } from "./files/standalone-folder.js";
import { serveKeptNames } from "./loads/kept-names.js";
import { warnOfUnresolvedLoads } from "./loads/load-warnings.js";
import { followComputedLoad, followLoadsOfScript } from "./loads/loads.js";
import { keepNameForMainCheck } from "./modules/main-check.js";
import {
  exposeModules,
  giveOutputPaths,
  shipNativeModule,
  trustLinkedPackage,
  warnOfWithheldModules,
} from "./modules/modules.js";
import { followPath, warnOfMissingFiles, warnOfUnknownDetour } from "./paths/paths.js";
import { reportPrivateFiles } from "./files/private-files.js";
import {
  keepRefusalsOfMissing,
  provideForScript,
  recordOtherPlatforms,
  shipManifestsOfScripts,
} from "./scripts/scripts.js";
import { findFolderFinder } from "./names/package-folders.js";
import { findResolver, shipNamedPackages } from "./names/named-packages.js";
import { shipSettingsPackage } from "./names/settings-packages.js";
import { provideWithoutModuleSync } from "./scripts/module-sync.js";
import { showKnownCallers } from "./stack/frames.js";
import { serveStackReaders } from "./stack/stack-readers.js";
import {
  followChdir,
  keepWorkingFolderPath,
  reportWorkingFolderPaths,
} from "./paths/working-folder.js";
import { shipHugeFile } from "./doubt/huge-files.js";
import { warnOfDoubtedFolders } from "./doubt/warnings.js";
import { shipDeclaredFiles } from "./names/declared-files.js";
import { noteDevelopmentTools, warnOfDevelopmentDependency } from "./names/development.js";
import { followManifests } from "./names/manifests.js";
import {
  followIncludedPackages,
  runCopiesInPlaceOfFacades,
  reportUnservedLoads,
} from "./scripts/finished-output.js";
import { shipSubcommands } from "./scripts/subcommands.js";
import { keepDeprecationsQuiet } from "./stack/deprecations.js";

/** Once, before any module is read. */
export const START_RULES: ProgramRule[] = [
  exposeModules,
  trustIncludedPackages,
  findStandaloneFolder,
  shipIncludes,
  shipStandaloneFolder,
];

/** For each module that joins the bundle. */
export const MODULE_RULES: Rule<Module>[] = [
  trustLinkedPackage,
  findBuiltServer,
  shipNativeModule,
  keepObservedEntryName,
  keepNameForMainCheck,
  shipSubcommands,
  serveKeptNames,
  findLoaderHooks,
  findScriptReader,
  findResolver,
  keepDeprecationsQuiet,
  showKnownCallers,
  shipHugeFile,
  shipFoundPackageJson,
  shipLocatedAddon,
  shipProblemMatchers,
];

/** For each script that runs only from its file. */
export const FILE_MODULE_RULES: Rule<Module>[] = [
  findResolver,
  shipHugeFile,
  shipFoundPackageJson,
  shipLocatedAddon,
];

/** For each load with a computed name, once for each name that it may have. */
export const LOAD_RULES: Rule<LoadReference>[] = [
  followComputedLoad,
  shipAddonsForUnresolvedLoad,
  findFolderFinder,
];

/** For each use of a path, once for each value that it may have. */
export const PATH_RULES: Rule<PathReference>[] = [
  followChdir,
  followPath,
  keepWorkingFolderPath,
  warnOfUnknownDetour,
];

/** For each file that ships. */
export const FILE_RULES: Rule<string>[] = [shipSharedLibraries, shipSettingsPackage];

/** For each script that ships as a file, and that Node may run. */
export const SCRIPT_RULES: Rule<[Module, Reason]>[] = [
  provideForScript,
  followLoadsOfScript,
  findHooksOfIncludedScript,
];

/**
 * After each round. They are made anew for each program, since they remember what they have
 * searched.
 */
export const roundRules = (): ProgramRule[] => [
  serveStackReaders(),
  shipNamedPackages(),
  followManifests(),
  shipDeclaredFiles(),
  leaveToExtensionHooks,
  carryHookTargets(),
  carryForReplacedRequire(),
  provideSharedNames,
  carryForScriptReader,
  carryLookedUpScripts,
  followIncludedPackages(),
  runCopiesInPlaceOfFacades,
  leaveShippedScripts,
  provideWithoutModuleSync(),
];

/** Once nothing more is found. They add no module. */
export const FINAL_RULES: ProgramRule[] = [
  recordOtherPlatforms,
  keepRefusalsOfMissing,
  leadToModulesLeftToNode,
  giveOutputPaths,
  shipManifestsOfScripts,
  warnOfWithheldModules,
  findPathsFromOutput,
  warnOfMissingFiles,
  reportUnservedLoads,
  warnOfDoubtedFolders,
  reportWorkingFolderPaths,
  reportPrivateFiles,
  warnOfUnresolvedLoads,
  warnOfLoaderHooks,
  warnOfForeignBinaries,
  warnOfDevelopmentDependency,
  noteDevelopmentTools,
];
