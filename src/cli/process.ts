// Runs the command line, and ends the process.
import { isInGitHubActions } from "../diagnostics/github.js";
import { preloadUnderPnp } from "../util/preload.js";
import { asksForJson, parseCommandLine } from "./arguments.js";
import { printJsonFailure } from "./json.js";

const reporter = (): typeof import("../diagnostics/print.js") => require("../diagnostics/print.js");

let hasLostOutput = false;

async function main(): Promise<void> {
  const args = process.argv.slice(2);
  if (isInGitHubActions()) reporter().printAnnotationsToo();
  let code: number;
  try {
    const { command, invocation } = parseCommandLine(args);
    if (command.builds) await preloadUnderPnp(...(command.name === "exe" ? ["resedit"] : []));
    code = await command.load()(invocation);
  } catch (thrown) {
    code = reporter().printFailure(thrown);
    if (asksForJson(args)) printJsonFailure(reporter().diagnosticsOf(thrown));
  }
  for (const stream of [process.stdout, process.stderr]) await drained(stream);
  // Left to end by itself, Node would first take a large heap and the native tools apart, piece by
  // piece.
  process.exit(code || (hasLostOutput ? 1 : 0));
}

/** Waits until all that was printed is written, or its failure is reported. */
async function drained(stream: NodeJS.WriteStream): Promise<void> {
  // A full device refuses even an empty write.
  if (stream.writableLength) await new Promise((resolve) => stream.write("", resolve));
  await new Promise(setImmediate);
}

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // A reader that stops early, such as `head`, is no failure.
  if (error.code === "EPIPE" || hasLostOutput) return;
  hasLostOutput = true;
  const { causeOf, errors } =
    require("../diagnostics/catalogue.js") as typeof import("../diagnostics/catalogue.js");
  reporter().printDiagnostics([errors.unprintable(causeOf(error))]);
});

void main();
