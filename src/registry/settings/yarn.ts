// Yarn 2 and later read no .npmrc, but each .yarnrc.yml above the project and variables of their own.
import os from "node:os";
import path from "node:path";
import type { TrackedFs } from "../../fs/tracked-fs.js";
import { type Json, recordOf, stringOf } from "../../util/json.js";
import { ancestorsOf } from "../../util/paths.js";
import { parseYaml, textIfAny } from "../formats.js";
import { YARN_REGISTRY } from "../locks/yarn.js";
import { RegistryError } from "../npm.js";
import { scopeOf } from "../release.js";
import { base64, type RegistryReader, variablesIn } from "./registry.js";

/** An innermost `${NAME}`, `${NAME-fallback}` or `${NAME:-fallback}`. */
const VARIABLE = /\$\{(\w+)(?:(:?-)([^${}]*))?\}/g;

/** Nothing if a variable is not set. */
function expand(value: unknown, env: NodeJS.ProcessEnv): string | undefined {
  const text = stringOf(value);
  if (!text?.includes("${")) return text;
  const expanded = text.replace(VARIABLE, (whole, name: string, operator, fallback?: string) => {
    const own = operator === ":-" ? env[name] || undefined : env[name];
    return own ?? fallback ?? whole;
  });
  return expanded === text ? undefined : expand(expanded, env);
}

const withoutSlash = (url: string): string => url.replace(/\/$/, "");

const hostOf = (url = ""): string => url.split("/")[2];

const rcFileName = (): string => process.env.YARN_RC_FILENAME ?? ".yarnrc.yml";

const variableFor = (key: string): string | undefined =>
  process.env[`YARN_${key.replace(/[A-Z]/g, "_$&").toUpperCase()}`];

/** A later one wins. */
function rcFilesFor(root: string, fs: TrackedFs): { folder: string; settings: Json }[] {
  return [os.homedir(), ...ancestorsOf(root).reverse()].map((folder) => {
    const file = path.join(folder, rcFileName());
    return { folder, settings: parseYaml(file, textIfAny(file, fs)) };
  });
}

function defaultGlobalFolder(): string {
  const { LOCALAPPDATA, XDG_DATA_HOME } = process.env;
  if (process.platform === "win32" && LOCALAPPDATA) return path.join(LOCALAPPDATA, "Yarn/Berry");
  return XDG_DATA_HOME
    ? path.join(XDG_DATA_HOME, "yarn/berry")
    : path.join(os.homedir(), ".yarn/berry");
}

/** The project's cache and the user's. */
export function yarnCacheFolders(root: string, fs: TrackedFs): string[] {
  const files = rcFilesFor(root, fs);
  function folderIn(key: string): string | undefined {
    const fromVariable = variableFor(key);
    if (fromVariable) return path.resolve(root, fromVariable);
    const file = files.findLast(({ settings }) => settings[key]);
    const written = expand(file?.settings[key], process.env);
    return written && path.resolve(file!.folder, written);
  }
  return [
    folderIn("cacheFolder") ?? path.join(root, ".yarn/cache"),
    path.join(folderIn("globalFolder") ?? defaultGlobalFolder(), "cache"),
  ];
}

export const yarnRegistry: RegistryReader = (name, root, fs) => {
  const layers = rcFilesFor(root, fs).map(({ settings }) => settings);
  const top: Json = Object.assign({}, ...layers);
  for (const key of ["npmRegistryServer", "npmAuthToken", "npmAuthIdent", "npmAlwaysAuth"])
    top[key] = variableFor(key) ?? top[key];
  const envFiles = [top.injectEnvironmentFiles ?? ".env.yarn"]
    .flat()
    .map((file) => path.resolve(root, String(file).replace(/\?$/, "")));
  const env = { ...process.env, ...variablesIn(envFiles, fs) };

  /** What all files say in one section under any of some keys. */
  function settingsUnder(section: string, keys: string[]): Json | undefined {
    const found = layers
      .flatMap((layer) => Object.entries(recordOf(layer[section])))
      .filter(([key]) => keys.includes(withoutSlash(expand(key, env) ?? key)));
    return found.length ? Object.assign({}, ...found.map(([, value]) => value)) : undefined;
  }

  const scope = settingsUnder("npmScopes", [scopeOf(name).slice(1)]);
  const written = (scope ?? top).npmRegistryServer;
  const url = expand(written ?? YARN_REGISTRY, env);
  if (!url)
    throw new RegistryError(`${rcFileName()} takes its registry from a variable that is not set`);

  const keys = [url, url.replace(/^\w+:/, "")].map(withoutSlash);
  // Yarn would also send the default registry's token to a scope's on another host.
  const isForOther = hostOf(expand(top.npmRegistryServer ?? url, env)) !== hostOf(url);
  const auth =
    scope?.npmAuthToken || scope?.npmAuthIdent
      ? scope
      : (settingsUnder("npmRegistries", keys) ?? (isForOther ? {} : top));
  const isSent = scopeOf(name) || /^(?:true|1)$/.test(expand(auth.npmAlwaysAuth, env) ?? "");
  const token = isSent ? expand(auth.npmAuthToken, env) : undefined;
  const ident = isSent ? expand(auth.npmAuthIdent, env) : undefined;
  if (!written && !token && !ident) return {};
  return { url, token, basic: ident?.includes(":") ? base64(ident) : ident };
};
