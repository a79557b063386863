// The settings that npm downloads with.
import path from "node:path";
import { isFile, readBytes } from "../fs/read.js";
import { ancestorsOf } from "../util/paths.js";
import { scopeOf } from "./release.js";
import type { Registry } from "./settings/registry.js";

export interface NpmSettings {
  npmrc: string;
  env: NodeJS.ProcessEnv;
}

/** A setting whose value is a path that may be relative. */
const PATH_SETTING =
  /^(\s*(?:(?:\S*:)?(?:ca|cert|key)file|cache)\s*=\s*)["']?([^\s"'~$].*?)["']?[ \t]*$/gm;

/** The .npmrc files of a project and of its workspace, the nearest last so that it wins. */
function npmrcOf(project: string): string {
  const folders = ancestorsOf(project).filter(
    (each) => each === project || isFile(path.join(each, "package.json")),
  );
  const texts = folders
    .filter((folder) => isFile(path.join(folder, ".npmrc")))
    .map((folder) =>
      readBytes(path.join(folder, ".npmrc"))
        .toString()
        .replace(
          PATH_SETTING,
          (_, key: string, file: string) => key + JSON.stringify(path.resolve(folder, file)),
        ),
    );
  return texts.reverse().join("\n");
}

/** The settings of npm in a project's folder, made to hold in any other. */
export function npmSettingsOf(project: string): NpmSettings {
  const env = { ...process.env };
  for (const [key, value] of Object.entries(env))
    if (/^npm_config_cache$/i.test(key) && value && !value.startsWith("~"))
      env[key] = path.resolve(value);
  return { npmrc: npmrcOf(project), env };
}

/** How an .npmrc ties credentials to one registry: `//host/path/`. */
export const keyOfRegistry = (url: string): string => url.replace(/^\w+:/, "").replace(/\/?$/, "/");

/** The same with another installer's registry for the package `name`. */
export function withRegistry(
  { npmrc, env }: NpmSettings,
  name: string,
  { url, isDefault, token, basic, defaults = "" }: Registry,
): NpmSettings {
  if (!url) return { npmrc: `${defaults}\n${npmrc}`, env };
  const scope = scopeOf(name);
  const key = scope && !isDefault ? `${scope}:registry` : "registry";
  const settings = {
    [key]: url,
    [`${keyOfRegistry(url)}:_authToken`]: token,
    [`${keyOfRegistry(url)}:_auth`]: basic,
  };
  const lines = Object.entries(settings)
    .filter(([, value]) => value)
    .map(([each, value]) => `${each}=${JSON.stringify(value)}`);
  // A variable would outrank the file.
  const variables = Object.entries(env).filter(
    ([each]) => each.toLowerCase() !== `npm_config_${key}`,
  );
  return { npmrc: [defaults, npmrc, ...lines].join("\n"), env: Object.fromEntries(variables) };
}
