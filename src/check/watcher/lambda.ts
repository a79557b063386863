// Stands in for AWS Lambda's runtime interface client, the package aws-lambda-ric. Its version 3
// serves Lambda's Node 20 and 22, and version 4 serves Node 24 and later.
import { randomUUID } from "node:crypto";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { Channel } from "./channel.js";
import { describeThrown } from "./failures.js";
import { addStreamingGlobal, callStreaming, isStreaming } from "./lambda-stream.js";
import { optionOf } from "./patch.js";
import type { LambdaJob, WatcherSettings } from "./protocol.js";

type Handler = (...args: unknown[]) => unknown;

const IS_VERSION_4 = parseInt(process.versions.node) >= 24;

const takesCallback = (handler: Handler): boolean => handler.length >= 3 && !isStreaming(handler);

/** Version 4 imports CommonJS too, and then also looks in the default export. */
async function loadHandler({ file, isEsm, handler }: LambdaJob): Promise<Handler | undefined> {
  const exported =
    isEsm || IS_VERSION_4 ? await import(pathToFileURL(file).href) : createRequire(file)(file);
  const findIn = (start: unknown): unknown => handler.split(".").reduce(optionOf, start);
  const found = findIn(exported) ?? (IS_VERSION_4 ? findIn(exported.default) : undefined);
  return typeof found === "function" ? (found as Handler) : undefined;
}

function contextFor(timeout: number): object {
  const { env } = process;
  const deadline = Date.now() + timeout * 1000;
  const region = env.AWS_REGION ?? "us-east-1";
  return {
    awsRequestId: randomUUID(),
    functionName: env.AWS_LAMBDA_FUNCTION_NAME,
    functionVersion: env.AWS_LAMBDA_FUNCTION_VERSION,
    memoryLimitInMB: env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE,
    logGroupName: env.AWS_LAMBDA_LOG_GROUP_NAME,
    logStreamName: env.AWS_LAMBDA_LOG_STREAM_NAME,
    invokedFunctionArn: `arn:aws:lambda:${region}:000000000000:function:${env.AWS_LAMBDA_FUNCTION_NAME}`,
    getRemainingTimeInMillis: () => deadline - Date.now(),
  };
}

/**
 * Version 3's way. A promise or a method of the context ends the invocation at once. The callback
 * ends it once the event loop is empty, and so does a handler that never calls it.
 */
function callWithCallback(
  handler: Handler,
  event: unknown,
  plainContext: object,
  idle: Promise<void>,
): Promise<unknown> {
  return new Promise((succeed, fail) => {
    const done = (error: unknown, response?: unknown): void =>
      error === undefined || error === null ? succeed(response) : fail(error);
    const context = { ...plainContext, callbackWaitsForEmptyEventLoop: true, done, succeed, fail };
    let hasCalledBack = false;
    const callback = (error: unknown, response: unknown): void => {
      if (hasCalledBack) return;
      hasCalledBack = true;
      const waits = context.callbackWaitsForEmptyEventLoop && (error ?? null) === null;
      if (waits) void idle.then(() => succeed(response));
      else done(error, response);
    };
    const returned = handler(event, context, callback);
    if (typeof optionOf(returned, "then") === "function")
      (returned as Promise<unknown>).then((response) => hasCalledBack || succeed(response), fail);
    else void idle.then(() => hasCalledBack || succeed(null));
  });
}

/** Gives the response, as it would arrive. */
async function invoke(handler: Handler, event: unknown, timeout: number): Promise<unknown> {
  const context = contextFor(timeout);
  const idle = new Promise<void>((resolve) => process.once("beforeExit", () => resolve()));
  let timer: NodeJS.Timeout | undefined;
  const noAnswer = new Promise((_, reject) => {
    const giveUp = (name: string, message: string): void =>
      reject(Object.assign(new Error(message), { name, stack: "" }));
    const late = `the invocation took more than ${timeout} seconds. Give it more with --timeout.`;
    timer = setTimeout(giveUp, timeout * 1000, "Sandbox.Timedout", late).unref();
    const stuck = "the handler never settled its promise, or never ended its stream";
    void idle.then(() => setImmediate(giveUp, "Runtime.NodeJsExit", stuck));
  });
  const call = async (): Promise<unknown> => {
    if (isStreaming(handler)) return callStreaming(handler, event, context);
    // Version 4 refuses a callback. The function may be meant for an older runtime, so it runs.
    if (IS_VERSION_4 && !takesCallback(handler)) return handler(event, context);
    return callWithCallback(handler, event, context, idle);
  };
  const response = await Promise.race([call(), noAnswer]).finally(() => clearTimeout(timer));
  return JSON.parse(JSON.stringify(response) ?? "null");
}

/** Calls the handler with each event in turn, in this one process, and ends it. */
export async function serve(settings: WatcherSettings, job: LambdaJob): Promise<void> {
  const channel = new Channel(settings);
  process.setMaxListeners(process.getMaxListeners() + job.events.length);
  addStreamingGlobal();
  const handler = await loadHandler(job);
  if (!handler) {
    const text = `it exports no function called ${job.handler}. Name the export with --handler.`;
    channel.tell({ type: "error", isUncaught: true, text, stack: "" }, []);
    process.exit(1);
  }
  for (const event of job.events) {
    const outcome = await invoke(handler, event, job.timeout).then(
      (response) => ({ response }),
      (thrown) => ({ error: describeThrown(thrown) }),
    );
    // Lambda logs it too.
    if ("error" in outcome && outcome.error.stack) console.error(outcome.error.stack);
    channel.tell({ type: "invocation", takesCallback: takesCallback(handler), ...outcome }, []);
    // A rejection that nothing handles ends the process between two turns of the event loop.
    await new Promise(setImmediate);
  }
  // Lambda freezes the process here, whatever it still waits for.
  process.exit(0);
}
