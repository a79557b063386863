import type { Ast } from "../parse/ast.js";
import type { Platform } from "../util/platform.js";

/** What following a value needs to know of the rest of the program. */
export interface ProgramView {
  entry: string;
  /** What the build is for. */
  platform: Platform;
  resolve(
    folder: string,
    specifier: string,
    importKind: "require" | "import",
    from: string,
  ): string | undefined;
  /** The tree of a module that `from` loads, where reading it is worth the time. */
  astOf(file: string, from: string): Ast | undefined;
  /**
   * The modules that load `file` and mention `name`, directly or through re-exports, each with the
   * specifier it uses.
   */
  importersOf(file: string, name: string, onlyNear?: boolean): { ast: Ast; specifier: string }[];
  /** Whether a module exports what another does, as by `export *`. */
  passesExportsOn(file: string): boolean;
  /** The content of a JSON module. */
  dataOf(file: string): unknown;
  /** The modules of the project that require `file`. */
  parentsOf(file: string): string[];
  /** The modules in the same package as `file` whose code fits a pattern. */
  astsNear(file: string, pattern: RegExp): Ast[];
  /** Whether a package that `file` loads, at any depth, has code that fits a pattern. */
  leadsToPackageWith(file: string, pattern: RegExp): boolean;
  /** Whether callers that cannot be seen may use what `file` exports. */
  isPublic(file: string): boolean;
  /** The highest folder whose files may ship for a path that starts in `folder`. */
  rootAbove(folder: string): string;
  isInstalled(file: string): boolean;
}
