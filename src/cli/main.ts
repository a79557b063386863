#!/usr/bin/env node
import { parseCommandLine } from "./arguments.js";

async function main(): Promise<void> {
  try {
    const { command, invocation } = parseCommandLine(process.argv.slice(2));
    process.exitCode = await command.load()(invocation);
  } catch (thrown) {
    process.exitCode = (require("./reporter.js") as typeof import("./reporter.js")).printFailure(thrown);
  }
  // Left to end by itself, Node would first take a large heap and the native tools apart, piece by piece.
  process.stderr.write("", () => process.stdout.write("", () => process.exit()));
}

// A reader that stops early, such as `head`, is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

void main();
