// Lambda's response streaming: the global `awslambda`, and the stream that a handler writes to.
import { Writable } from "node:stream";
import { finished } from "node:stream/promises";
import { optionOf } from "./patch.js";

/** Libraries such as Middy set this mark themselves. */
const STREAMING = Symbol.for("aws.lambda.runtime.handler.streaming");

class ResponseStream extends Writable {
  readonly chunks: Uint8Array[] = [];
  /** The status and the headers of an HTTP response. */
  prelude: object | undefined;

  constructor() {
    super({ objectMode: true });
  }

  /** What is neither text nor bytes is sent as JSON. */
  override _write(chunk: unknown, _: BufferEncoding, done: () => void): void {
    const text = typeof chunk === "string" ? chunk : undefined;
    this.chunks.push(
      chunk instanceof Uint8Array ? chunk : Buffer.from(text ?? JSON.stringify(chunk)),
    );
    done();
  }

  /** The check shows no content type. */
  setContentType(): void {}
}

export function addStreamingGlobal(): void {
  if (/^(?:1|true)$/.test(process.env.AWS_LAMBDA_NODEJS_NO_GLOBAL_AWSLAMBDA ?? "")) return;
  Reflect.set(globalThis, "awslambda", {
    streamifyResponse: (handler: object) => Object.assign(handler, { [STREAMING]: "response" }),
    HttpResponseStream: {
      from: (stream: ResponseStream, prelude: object) => Object.assign(stream, { prelude }),
    },
  });
}

export const isStreaming = (handler: object): boolean => Boolean(Reflect.get(handler, STREAMING));

/** Gives all that the handler wrote, as text. With a prelude, that is its `body`. */
export async function callStreaming(
  handler: (...args: unknown[]) => unknown,
  event: unknown,
  context: object,
): Promise<unknown> {
  const stream = new ResponseStream();
  const returned = handler(event, stream, context);
  if (typeof optionOf(returned, "then") !== "function")
    throw new Error("a streaming handler must return a promise");
  await Promise.all([returned, finished(stream)]);
  const body = Buffer.concat(stream.chunks).toString();
  return stream.prelude ? { ...stream.prelude, body } : body;
}
