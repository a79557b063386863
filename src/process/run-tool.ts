import {
  execFile,
  type ExecFileException,
  type ExecFileOptions,
  spawn,
  type SpawnOptions,
} from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { promisify } from "node:util";
import { withCleanup } from "./cleanup.js";

export interface ToolResult {
  stdout: string;
  /** Why it failed, in the tool's own first line where there is one. */
  failure?: string;
  isMissing: boolean;
}

const complaintIn = (stderr: string): string =>
  /^\w*Error.*/m.exec(stderr)?.[0] ?? stderr.trim().split("\n")[0];

/** Runs a tool to its end. It does not outlive this process. */
export async function runTool(
  command: string,
  args: string[],
  options: ExecFileOptions = {},
): Promise<ToolResult> {
  try {
    const running = promisify(execFile)(command, args, {
      maxBuffer: 2 ** 29,
      ...options,
      encoding: "utf8",
    });
    running.child.stdin?.end();
    const stop = (): boolean => running.child.kill(options.killSignal);
    const { stdout } = await withCleanup(stop, () => running);
    return { stdout, isMissing: false };
  } catch (thrown) {
    const { stdout = "", stderr = "", message, code } = thrown as ExecFileException;
    return { stdout, failure: complaintIn(stderr) || message, isMissing: code === "ENOENT" };
  }
}

/**
 * Runs a tool that must go on while this thread is busy. A pipe would fill up and hold the tool, so
 * its output goes through `outputFile`.
 */
export async function runToolBeside(
  command: string,
  args: string[],
  outputFile: string,
  options: SpawnOptions,
): Promise<Omit<ToolResult, "isMissing">> {
  const output = fs.openSync(outputFile, "w");
  let stderr = "";
  try {
    const child = spawn(command, args, { ...options, stdio: ["ignore", output, "pipe"] });
    child.stderr?.setEncoding("utf8").on("data", (text: string) => (stderr += text));
    const stop = (): boolean => child.kill();
    const [code, signal] = await withCleanup(stop, () => once(child, "close"));
    const failure = complaintIn(stderr) || `it ended with ${signal ?? `code ${code}`}`;
    return { stdout: fs.readFileSync(outputFile, "utf8"), ...(code !== 0 && { failure }) };
  } catch (thrown) {
    return { stdout: "", failure: (thrown as Error).message };
  } finally {
    fs.closeSync(output);
  }
}

/** Runs a Node that is free of the flags which this one was given. */
export const runNode = (
  node: string,
  args: string[],
  cwd?: string,
  nodeOptions = "",
): Promise<ToolResult> =>
  runTool(node, args, { cwd, env: { ...process.env, NODE_OPTIONS: nodeOptions } });
