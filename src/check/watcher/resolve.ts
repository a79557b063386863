// What the hooks for `require` and for `import` share. It is also the module that `module.register`
// is given.
import {
  isBuiltin,
  type ResolveFnOutput,
  type ResolveHook,
  type ResolveHookContext,
} from "node:module";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { callers, Channel } from "./channel.js";
import { pathOf } from "./files.js";
import type { ModuleLookup, WatcherSettings } from "./protocol.js";

/** Gives the file to load in place of what Node found, if there is one. */
export function substituteFor(channel: Channel, lookup: ModuleLookup): string | undefined {
  const { specifier, folders, found } = lookup;
  if (isBuiltin(specifier) || (found && channel.isShipped(found))) return undefined;
  const starts = path.isAbsolute(specifier) ? [specifier] : folders;
  if (!starts.some((start) => channel.isInSandbox(start))) return undefined;
  const frames = callers();
  // When an `import` fails, Node tries `require` on the same name, only to word its error.
  const isForHint =
    lookup.importKind === "require" && frames[0]?.file === "node:internal/modules/esm/resolve";
  return isForHint ? undefined : channel.ask(lookup, frames);
}

const fileOf = (url: string | undefined): string | undefined =>
  url?.startsWith("file:") && URL.canParse(url) ? pathOf(new URL(url)) : undefined;

/** The same for `import`, whose specifiers are URLs. */
export function substituteUrl(
  channel: Channel,
  specifier: string,
  { parentURL }: ResolveHookContext,
  found?: ResolveFnOutput,
): string | undefined {
  if (found && !found.url.startsWith("file:")) return undefined;
  const parent = fileOf(parentURL);
  const isUrl = /^(?:\.{0,2}\/|file:)/.test(specifier) && URL.canParse(specifier, parentURL);
  const url = isUrl ? new URL(specifier, parentURL) : undefined;
  const folders = parent ? [path.dirname(`${parent}_`)] : [];
  const lookup = {
    specifier: pathOf(url) ?? specifier,
    asWritten: specifier,
    folders,
    parent,
    found: fileOf(found?.url),
  };
  const file = substituteFor(channel, { type: "module", importKind: "import", ...lookup });
  return file && pathToFileURL(file).href + (url ? url.search + url.hash : "");
}

let channelOfThread: Channel;

export function initialize(settings: WatcherSettings): void {
  channelOfThread = new Channel(settings);
}

export const resolve: ResolveHook = async (specifier, context, next) => {
  let found: ResolveFnOutput;
  try {
    found = await next(specifier, context);
  } catch (thrown) {
    const url = substituteUrl(channelOfThread, specifier, context);
    if (!url) throw thrown;
    return next(url, context);
  }
  const url = substituteUrl(channelOfThread, specifier, context, found);
  return url ? next(url, context) : found;
};
