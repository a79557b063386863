import { parseEnv } from "node:util";
import type { TrackedFs } from "../../fs/tracked-fs.js";
import { textIfAny } from "../formats.js";

/** What an installer's own settings say of the registry of one package. */
export interface Registry {
  /** Without it, npm's settings decide. */
  url?: string;
  /** `url` is only the default, and gives way to a registry that .npmrc has for the scope. */
  isDefault?: boolean;
  /** For `url` alone. */
  token?: string;
  /** For `url` alone: `user:password` in Base64. */
  basic?: string;
  /** Lines of an .npmrc, which count where the project's own say nothing. */
  defaults?: string;
}

/** `root` is the folder of the lock file. */
export type RegistryReader = (name: string, root: string, fs: TrackedFs) => Registry;

export const base64 = (text: string): string => Buffer.from(text).toString("base64");

/** The variables of some .env files, of which a later one wins. */
export const variablesIn = (files: string[], fs: TrackedFs): NodeJS.ProcessEnv =>
  Object.assign({}, ...files.map((file) => parseEnv(textIfAny(file, fs))));
