import { syncBuiltinESMExports } from "node:module";
import net from "node:net";
import { Channel } from "./channel.js";
import { hideWatcher, watchProcesses, watchWorkers } from "./children.js";
import { watchSqlite } from "./databases.js";
import { watchErrors, watchInput } from "./failures.js";
import { createLook, watchFiles } from "./files.js";
import { watchAddons, watchImport, watchRequire } from "./loads.js";
import { around } from "./patch.js";
import { watchPathStarts } from "./path-starts.js";
import type { WatcherSettings } from "./protocol.js";

/** Starts to watch this thread. */
export function watch(settings: WatcherSettings): void {
  const channel = new Channel(settings);
  const look = createLook(channel);
  hideWatcher(settings.preload);
  watchImport(channel, watchSqlite(look));
  watchRequire(channel);
  watchAddons(channel, look);
  watchFiles(channel, look);
  watchPathStarts(channel);
  watchProcesses(channel, look);
  watchWorkers(settings.preload, look);
  watchErrors(channel);
  watchInput(channel);
  around(net.Server.prototype, "listen", (args, call) =>
    (call(...args) as net.Server).once("listening", () => channel.tell({ type: "listening" }, [])),
  );
  syncBuiltinESMExports();
}
