export type ImportKind = "require" | "import";

/**
 * How a name is looked up: as Node does, or with TypeScript's sources before or after Node's files.
 */
export type Mode = `${ImportKind}${"" | "+ts" | "+ts-first"}`;

/** In a list of conditions, it turns off the one that Node has where it can `require` ES modules. */
export const NO_MODULE_SYNC = "!module-sync";

export type Resolution = ({ file: string } | { file?: undefined; problem: string | undefined }) & {
  /**
   * The path or the name that the importer's own package.json maps the specifier to, whether or not
   * it exists.
   */
  target?: string;
  /** The request that gave this answer, in a search from the importer's folder. */
  searched?: string;
};
