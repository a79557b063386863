// A framework's build may put the framework's own code into the project's scripts, where the tracer
// cannot tell the two apart. The framework's row says which of the paths there need no file.
import path from "node:path";
import type { BuiltServer } from "../findings.js";
import type { PathUse } from "../../trace/uses.js";
import { contains } from "../../util/paths.js";
import { knownStartOf } from "./start-folder.js";

/** Whether a path in one of the server's scripts is the framework's, and needs nothing. */
export function isOnlyNamed(use: PathUse, server: BuiltServer, projectRoot: string): boolean {
  const { base, text } = use.path;
  const start = knownStartOf(base, text);
  // It climbs from a script to the folder of its name, and the tracer sees no end to that loop.
  const isFromScript = contains(server.folder, base);
  if (isFromScript && (contains(start, base) || !contains(projectRoot, start))) return true;
  // `readFile("src/data.json")` is the author's, and ships.
  const isHandedOn = use.access === "escapes-by-call" || use.access === "escapes-by-store";
  return (
    isHandedOn && server.row.names.some((name) => contains(path.join(projectRoot, name), start))
  );
}
