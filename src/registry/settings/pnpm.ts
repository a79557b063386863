// Beside .npmrc, pnpm reads pnpm-workspace.yaml and the files in its own folder of settings.
import os from "node:os";
import path from "node:path";
import { type Json, recordOf, stringOf } from "../../util/json.js";
import { parseSecretJson, parseYaml, textIfAny } from "../formats.js";
import { keyOfRegistry } from "../npmrc.js";
import { scopeOf } from "../release.js";
import type { RegistryReader } from "./registry.js";

function settingsFolder(): string {
  const { PNPM_CONFIG_HOME, XDG_CONFIG_HOME, LOCALAPPDATA } = process.env;
  if (PNPM_CONFIG_HOME) return PNPM_CONFIG_HOME;
  if (XDG_CONFIG_HOME) return path.join(XDG_CONFIG_HOME, "pnpm");
  if (process.platform === "win32" && LOCALAPPDATA) return path.join(LOCALAPPDATA, "pnpm/config");
  const below = process.platform === "darwin" ? "Library/Preferences" : ".config";
  return path.join(os.homedir(), below, "pnpm");
}

/** `registries` maps a scope to an address, or an address to its `scopes`. "@" is the default. */
function addressFor(scope: string, { registry, registries }: Json): string | undefined {
  const byAddress = Object.entries(recordOf(registries)).find(([, about]) =>
    [recordOf(about).scopes].flat().includes(scope),
  );
  const byScope =
    scope === "@" ? (recordOf(registries).default ?? registry) : recordOf(registries)[scope];
  const url = byAddress?.[0] ?? stringOf(byScope);
  // As in pnpm, so that a project's file cannot send the value of a variable to a host of its choice.
  return url?.includes("${") ? undefined : url;
}

/** `_auth` has a token for each address and scope. */
const tokenLines = (auth: Json, scope: string): string[] =>
  Object.entries(auth).flatMap(([url, byScope]) => {
    const { authToken } = recordOf(recordOf(byScope)[scope] ?? recordOf(byScope)["@"]);
    return authToken ? `${keyOfRegistry(url)}:_authToken=${JSON.stringify(authToken)}` : [];
  });

export const pnpmRegistry: RegistryReader = (name, root, fs) => {
  const folder = settingsFolder();
  const [own, shared] = [
    path.join(root, "pnpm-workspace.yaml"),
    path.join(folder, "config.yaml"),
  ].map((file) => parseYaml(file, textIfAny(file, fs)));
  const { pnpm_config__auth = "{}", pnpm_config_registry } = process.env;
  const scope = scopeOf(name);
  const auth = {
    ...recordOf(shared._auth),
    ...parseSecretJson("pnpm_config__auth", pnpm_config__auth),
  };
  const routeOf = (each: string): string | undefined =>
    addressFor(each, shared) ?? Object.keys(auth).find((url) => each in recordOf(auth[url]));
  const defaults = [
    ...["rc", "auth.ini"].map((file) => textIfAny(path.join(folder, file), fs)),
    ...tokenLines(auth, scope),
    routeOf("@") && `registry=${routeOf("@")}`,
    routeOf(scope) && `${scope}:registry=${routeOf(scope)}`,
  ];
  const ofScope = addressFor(scope, own);
  return {
    url: ofScope ?? pnpm_config_registry ?? addressFor("@", own),
    isDefault: !ofScope,
    defaults: defaults.filter(Boolean).join("\n"),
  };
};
