import path from "node:path";
import { findUp } from "../fs/read.js";
import type { Resolution } from "./resolution.js";

export interface Pnp {
  file: string;
  resolve(
    folder: string,
    request: string,
    settings: { conditionNames: string[]; extensions: string[] },
  ): Resolution;
  /** The folder of a package that the code in `folder` depends on. */
  locate(folder: string, name: string): string | undefined;
}

interface PnpApi {
  setup(): void;
  resolveRequest(
    request: string,
    issuer: string,
    options: { conditions: Set<string>; extensions: string[] },
  ): string | null;
  resolveToUnqualified(request: string, issuer: string): string | null;
}

/**
 * Yarn's Plug'n'Play keeps packages in zip files, which only its own `.pnp.cjs` can find and teach
 * `fs` to read.
 */
export function findPnp(projectRoot: string): Pnp | undefined {
  const file = findUp(projectRoot, ".pnp.cjs");
  if (!file) return undefined;
  const api: PnpApi = require(path.resolve(process.cwd(), file));
  if (!process.versions.pnp) api.setup();
  const attempt = (ask: () => string | null): Resolution => {
    try {
      return { file: ask() ?? undefined, problem: undefined } as Resolution;
    } catch (thrown) {
      const { pnpCode, message } = thrown as Error & { pnpCode?: string };
      return {
        problem:
          pnpCode === "QUALIFIED_PATH_RESOLUTION_FAILED" ? undefined : message.split("\n")[0],
      };
    }
  };
  // "pnpapi" names that very file. The output runs without it, and esbuild, for one, asks for it
  // only to learn whether it does.
  const isApi = (request: string): boolean => request === "pnpapi";
  return {
    file,
    resolve(folder, request, { conditionNames, extensions }) {
      if (isApi(request)) return { problem: undefined };
      const ask = (name: string): Resolution =>
        attempt(() =>
          api.resolveRequest(name, folder + path.sep, {
            conditions: new Set(conditionNames),
            extensions,
          }),
        );
      const source =
        extensions.includes(".ts") && /\.[cm]?js$/.test(request)
          ? ask(request.replace(/js$/, "ts"))
          : undefined;
      return source?.file ? source : ask(request);
    },
    locate(folder, name) {
      if (isApi(name)) return undefined;
      const { file: found } = attempt(() => api.resolveToUnqualified(name, folder + path.sep));
      return found?.replace(/[\\/]$/, "");
    },
  };
}
