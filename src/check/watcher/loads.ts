import Module, { type ResolveFnOutput, type ResolveHookContext } from "node:module";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { isMainThread, parentPort, Worker } from "node:worker_threads";
import { callers, type Channel, resolvePath } from "./channel.js";
import { watchOpenings } from "./databases.js";
import type { Look } from "./files.js";
import { around, before, optionOf } from "./patch.js";
import { substituteFor, substituteUrl } from "./resolve.js";

type Next = (specifier: string, context: ResolveHookContext) => ResolveFnOutput;
type RegisterHooks = (hooks: {
  resolve(specifier: string, context: ResolveHookContext, next: Next): ResolveFnOutput;
}) => void;

/**
 * What the system's loader says of a library that it lacks, on Linux with glibc or musl, and on
 * macOS.
 */
const MISSING_LIBRARY =
  /([^\s/]+): cannot open shared object|loading shared library ([^\s:]+)|not loaded: \S*\/(\S+)/;

/** Resolves as Node does, and then lets `substitute` mend a failure or replace the result. */
function resolveWith<T>(resolve: () => T, substitute: (found?: T) => T | undefined): T {
  let found: T;
  try {
    found = resolve();
  } catch (thrown) {
    const other = substitute();
    if (other === undefined) throw thrown;
    return other;
  }
  return substitute(found) ?? found;
}

export function watchRequire(channel: Channel): void {
  let loading: unknown;
  before(Module, "_load", (specifier) => (loading = specifier));
  around(Module, "_resolveFilename", (args, call) => {
    const [specifier, module, , options] = args;
    if (typeof specifier !== "string") return call(...args);
    const onlyResolves = loading !== specifier;
    loading = undefined;
    const filename = optionOf(module, "filename");
    const parent = typeof filename === "string" ? filename : undefined;
    const paths = optionOf(options, "paths");
    const folders = Array.isArray(paths)
      ? paths.map((each) => resolvePath(String(each)))
      : [path.dirname(parent ?? resolvePath("_"))];
    return resolveWith(
      () => call(...args) as string,
      (found) =>
        substituteFor(channel, {
          type: "module",
          importKind: "require",
          specifier,
          folders,
          parent,
          onlyResolves,
          found,
        }),
    );
  });
}

/** `hear` gets each name before it is imported. */
export function watchImport(channel: Channel, hear: (specifier: unknown) => void): void {
  const { registerHooks } = Module as { registerHooks?: RegisterHooks };
  if (!registerHooks) return watchImportFromThread(channel, hear);
  registerHooks({
    resolve(specifier, context, next) {
      hear(specifier);
      // Some versions of Node give the conditions as a set.
      if ([...context.conditions].includes("require")) return next(specifier, context);
      return resolveWith(
        () => next(specifier, context),
        (found) => {
          const url = substituteUrl(channel, specifier, context, found);
          return url ? next(url, context) : undefined;
        },
      );
    },
  });
}

/**
 * Before Node 22.15, hooks run in a thread of their own, where no stack shows who called
 * `import()`.
 */
function watchImportFromThread(channel: Channel, hear: (specifier: unknown) => void): void {
  const isThatThread = !isMainThread && !parentPort;
  if (isThatThread) return;
  Module.register(pathToFileURL(require.resolve("./resolve.js")), { data: channel.settings });
  before(Worker.prototype, "postMessage", (message) => {
    const args = optionOf(message, "args");
    if (optionOf(message, "method") !== "resolve" || !Array.isArray(args)) return;
    hear(args[0]);
    const frames = callers();
    if (frames.some(({ file }) => !file.startsWith("node:")))
      channel.tell({ type: "import", specifier: String(args[0]) }, frames);
  });
}

export function watchAddons(channel: Channel, look: Look): void {
  around(process, "dlopen", (args, call) => {
    look("read", args[1]);
    const addon = resolvePath(String(args[1]));
    for (const asked = new Set<string>(); ;) {
      try {
        call(...args);
        break;
      } catch (thrown) {
        const name = MISSING_LIBRARY.exec(String(thrown))?.slice(1).find(Boolean);
        if (!name || asked.has(name) || !channel.isInSandbox(addon)) throw thrown;
        asked.add(name);
        if (!channel.ask({ type: "library", addon, name }, callers())) throw thrown;
      }
    }
    watchOpenings(look, Object(args[0]));
  });
}
