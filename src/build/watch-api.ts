import type { Build } from "../model/build.js";
import type { Resolved } from "../options/resolve.js";
import type { Result } from "../report/api-result.js";
import { Watcher, type WatchFileSystem } from "./watch.js";

export type WatchEvent = (Result & { err?: undefined }) | ({ err: Error } & Partial<Result>);

export interface Watching {
  /** Gets each build, or `{ err }`. A handler that comes late gets the latest at once. */
  handler(listener: (event: WatchEvent) => void): void;
  /** Is called as each rebuild starts. */
  rebuild(listener: () => void): void;
  close(): Promise<void>;
}

export function watchForApi(
  resolve: () => Resolved,
  present: (build: Build, resolved: Resolved) => Result,
  fileSystem: WatchFileSystem | undefined,
): Watching {
  const handlers: ((event: WatchEvent) => void)[] = [];
  const rebuildListeners: (() => void)[] = [];
  let latest: WatchEvent | undefined;
  let resolved = resolve();
  // Listeners run apart from the build, so that what they throw is the caller's error and not a
  // failed build.
  const emit = (event: WatchEvent): void => {
    latest = event;
    for (const handler of handlers) queueMicrotask(() => handler(event));
  };
  const watcher = new Watcher({
    fileSystem,
    observer: { stats: "possible" },
    resolve: () => (resolved = resolve()).options,
    started: (changed) =>
      void (changed && rebuildListeners.forEach((listener) => queueMicrotask(listener))),
    built: (build) => emit(present(build, resolved)),
    failed: (thrown) => emit({ err: thrown as Error }),
  });
  return {
    handler(listener) {
      handlers.push(listener);
      if (latest) listener(latest);
    },
    rebuild: (listener) => void rebuildListeners.push(listener),
    close: () => watcher.close(),
  };
}
