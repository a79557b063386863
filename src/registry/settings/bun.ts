// Beside .npmrc, Bun reads the bunfig.toml of the user and that of the project.
import os from "node:os";
import path from "node:path";
import { isRecord, type Json, recordOf, stringOf } from "../../util/json.js";
import { parseToml, textIfAny } from "../formats.js";
import { scopeOf } from "../release.js";
import { base64, type RegistryReader, variablesIn } from "./registry.js";

export const bunRegistry: RegistryReader = (name, root, fs) => {
  const files = [
    path.join(process.env.XDG_CONFIG_HOME ?? os.homedir(), ".bunfig.toml"),
    path.join(root, "bunfig.toml"),
  ];
  const layers = files.map((file) => recordOf(parseToml(file, textIfAny(file, fs)).install));
  const scopes: Json = Object.assign({}, ...layers.map((layer) => layer.scopes));
  const scope = scopeOf(name);
  const ofScope = scopes[scope] ?? scopes[scope.slice(1)];
  const found = ofScope ?? layers.findLast((layer) => layer.registry)?.registry;
  const settings = isRecord(found) ? found : { url: found };

  const envFiles = [".env", ".env.local"].map((file) => path.join(root, file));
  const env = { ...variablesIn(envFiles, fs), ...process.env };
  const [url, token, username, password] = ["url", "token", "username", "password"].map((key) => {
    const text = stringOf(settings[key]);
    return text?.startsWith("$") ? env[text.replace(/^\$\{?|\}$/g, "")] : text;
  });

  const fromVariable =
    env.BUN_CONFIG_REGISTRY ?? env.NPM_CONFIG_REGISTRY ?? env.npm_config_registry;
  if (!ofScope && fromVariable && fromVariable !== url)
    return { url: fromVariable, token: env.BUN_CONFIG_TOKEN, isDefault: true };
  if (!url || !URL.canParse(url)) return {};
  // The address may hold the credentials: `https://user:password@host`, or `https://:token@host`.
  const address = new URL(url);
  const user = username ?? decodeURIComponent(address.username);
  const secret = password ?? decodeURIComponent(address.password);
  return {
    url: address.origin + address.pathname,
    token: token ?? (user ? undefined : secret),
    basic: user ? base64(`${user}:${secret}`) : undefined,
    isDefault: !ofScope,
  };
};
