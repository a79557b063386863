import type { Messages } from "../diagnostics/diagnostic.js";
import type { Options } from "../model/options.js";

export interface ExeOptions extends Options {
  /** The executable, or a folder for it. With several platforms, each one's name is added. */
  out?: string;
  /** Such as `linux-x64` or `win-x64`. The default is this machine's. */
  platform?: string | string[];
  /** A major or an exact version of Node. The default is the running one. */
  node?: string | number;
  /** A Node of your own to build on. */
  nodeBinary?: string;
  compress?: "gzip" | "brotli";
  /** Flags for Node, such as `--max-old-space-size=4096`. */
  nodeOptions?: string | string[];
  /**
   * Starts the program in the folder that it unpacks into, for one that reads `views` or `public`
   * from its working folder.
   */
  chdir?: boolean;
  /** Ships V8's bytecode in place of the bundle's source. */
  bytecode?: boolean;
  /**
   * Runs the program now, and ships Node's start-up snapshot of it. It must use
   * `v8.startupSnapshot`.
   */
  snapshot?: boolean;
  /** An .ico file, for Windows. */
  icon?: string;
  /** Version details for Windows, such as `CompanyName`, over those that package.json gives. */
  versionInfo?: Record<string, string>;
}

export interface Executable {
  file: string;
  platform: string;
  /** The exact version of the Node inside. */
  node: string;
  size: number;
  /** Whether it unpacks files when it first runs. */
  unpacks: boolean;
}

export interface ExeResult extends Messages {
  executables: Executable[];
}
