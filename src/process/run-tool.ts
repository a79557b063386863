import { execFile, type ExecFileException, type ExecFileOptions } from "node:child_process";
import { promisify } from "node:util";
import { withCleanup } from "./cleanup.js";

export interface ToolResult {
  stdout: string;
  /** Why it failed, in the tool's own first line where there is one. */
  failure?: string;
  isMissing: boolean;
}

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
    const stop = (): boolean => running.child.kill();
    const { stdout } = await withCleanup(stop, () => running);
    return { stdout, isMissing: false };
  } catch (thrown) {
    const { stdout = "", stderr = "", message, code } = thrown as ExecFileException;
    const said = /^\w*Error.*/m.exec(stderr)?.[0] ?? stderr.trim().split("\n")[0];
    return { stdout, failure: said || message, isMissing: code === "ENOENT" };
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
