// Yarn 2 and later read no .npmrc, but each .yarnrc.yml above the project and variables of their own.
import os from "node:os";
import path from "node:path";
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

export const yarnRegistry: RegistryReader = (name, root, fs) => {
  const fileName = process.env.YARN_RC_FILENAME ?? ".yarnrc.yml";
  const layers = [os.homedir(), ...ancestorsOf(root).reverse()]
    .map((folder) => path.join(folder, fileName))
    .map((file) => parseYaml(file, textIfAny(file, fs)));
  const top: Json = Object.assign({}, ...layers);
  for (const key of ["npmRegistryServer", "npmAuthToken", "npmAuthIdent", "npmAlwaysAuth"])
    top[key] = process.env[`YARN_${key.replace(/[A-Z]/g, "_$&").toUpperCase()}`] ?? top[key];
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
    throw new RegistryError(`${fileName} takes its registry from a variable that is not set`);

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
