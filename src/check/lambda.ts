// `--invoke`: the events for each entry, and how Node is started to call a handler with them.
import fs from "node:fs";
import path from "node:path";
import { checkErrors } from "../diagnostics/check-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { decode } from "../fs/decode.js";
import { isFile, parseJson, readBytes } from "../fs/read.js";
import type { Build } from "../model/build.js";
import { lambdaHeapFlags, lambdaNodeFlags } from "../model/lambda.js";
import type { Entry } from "../model/options.js";
import { literal } from "../util/text.js";
import type { CheckSettings } from "./types.js";
import type { LambdaJob, WatcherSettings } from "./watcher/protocol.js";

const DEFAULT_TIMEOUT = 30;

export interface LambdaEvent {
  file: string;
  value: unknown;
  /** The name of the one entry that gets it. Otherwise each does. */
  entry?: string;
}

/** Reads each `FILE` or `ENTRY=FILE`. */
export function readEvents(given: string[], entries: readonly Entry[]): LambdaEvent[] {
  const names = entries.map(({ name }) => name!);
  return given.map((text) => {
    const [, entry, named = text] = (!isFile(text) && /^([^=]+)=(.+)$/s.exec(text)) || [];
    if (entry !== undefined && !names.includes(entry))
      throw new BuildError(checkErrors.noSuchEntry(entry, names));
    const file = path.resolve(named);
    return { file, entry, value: parseJson(file, decode(file, readBytes(file), true)) };
  });
}

/** For `index.handler`, Lambda loads the first of these that is there. */
function scriptFor({ scripts: [script], files }: Build): string {
  const stem = script.replace(/\.[cm]?js$/, "");
  const names = ["", ".js", ".mjs", ".cjs"].map((ending) => stem + ending);
  return names.find((name) => files.some((file) => file.name === name)) ?? script;
}

/** As on Lambda, the function's own NODE_OPTIONS win, and its memory limits the heap. */
function nodeFlags({
  NODE_OPTIONS = "",
  AWS_LAMBDA_FUNCTION_MEMORY_SIZE,
}: NodeJS.ProcessEnv): string[] {
  const memory = Number(AWS_LAMBDA_FUNCTION_MEMORY_SIZE);
  const limitsHeap = memory > 0 && !/--max[-_](?:old|semi)[-_]space[-_]size/.test(NODE_OPTIONS);
  return [
    ...lambdaNodeFlags(NODE_OPTIONS.split(/\s+/)),
    ...(limitsHeap ? lambdaHeapFlags(memory) : []),
  ];
}

/**
 * Writes the script that calls the handler, and gives Node's arguments and the variables that
 * Lambda sets. There are no credentials among them, and no address of its runtime API.
 */
export function prepareLambda(
  { build, name, events }: { build: Build; name: string; events: LambdaEvent[] },
  { handler = "handler", timeout = DEFAULT_TIMEOUT }: CheckSettings,
  watcher: WatcherSettings,
): { args: string[]; env: NodeJS.ProcessEnv } {
  const script = scriptFor(build);
  const prefix = `${script.replace(/\.[cm]?js$/, "")}.`;
  const job: LambdaJob = {
    file: path.join(watcher.top, script),
    isEsm: script === build.scripts[0] ? build.scriptFacts[0].isEsm : script.endsWith(".mjs"),
    handler: handler.startsWith(prefix) ? handler.slice(prefix.length) : handler,
    events: events.map(({ value }) => value),
    timeout,
  };
  // Lambda's own start is an ES module too, so the handler has no `require.main`.
  const start = path.join(watcher.preload, "../lambda.mjs");
  const client = path.join(__dirname, "watcher/lambda.js");
  // In an object literal, an event's key `__proto__` would set its prototype.
  const jobAsCode = `JSON.parse(${literal(JSON.stringify(job))})`;
  fs.writeFileSync(
    start,
    `import { createRequire } from "node:module";\n` +
      `createRequire(import.meta.url)(${literal(client)}).serve(${literal(watcher)}, ${jobAsCode});\n`,
  );
  const defaults = {
    AWS_LAMBDA_FUNCTION_NAME: name,
    AWS_LAMBDA_FUNCTION_VERSION: "$LATEST",
    AWS_LAMBDA_FUNCTION_MEMORY_SIZE: "128",
    AWS_LAMBDA_LOG_GROUP_NAME: `/aws/lambda/${name}`,
    AWS_LAMBDA_LOG_STREAM_NAME: "check",
    AWS_EXECUTION_ENV: `AWS_Lambda_nodejs${parseInt(process.versions.node)}.x`,
  };
  const fixed = {
    _HANDLER: prefix + job.handler,
    LAMBDA_TASK_ROOT: watcher.top,
    NODE_PATH: watcher.top,
  };
  return {
    args: [...nodeFlags(process.env), start],
    env: { ...defaults, ...process.env, ...fixed },
  };
}
