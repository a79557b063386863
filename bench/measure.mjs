import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { root } from "./workloads.mjs";

export const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "bench-"));
process.on("exit", () => fs.rmSync(scratch, { recursive: true, force: true }));

// Extra certificates slow every start of Node, and nothing that is timed uses the network.
export const env = {
  ...process.env,
  NODE_EXTRA_CA_CERTS: undefined,
  XDG_CACHE_HOME: path.join(scratch, "cache"),
};

/** Runs a command to its end, and gives its wall time and the peak memory of its largest process. */
export function timed(argv, cwd = root) {
  const usage = path.join(scratch, "usage");
  const started = performance.now();
  const ran = spawnSync("/usr/bin/time", ["-f", "%M", "-o", usage, ...argv], {
    cwd,
    env,
    encoding: "utf8",
  });
  const ms = performance.now() - started;
  if (ran.status !== 0) throw new Error(`${argv.join(" ")} failed:\n${ran.error ?? ran.stderr}`);
  return { ms, mb: Number(fs.readFileSync(usage, "utf8")) / 1024, stdout: ran.stdout };
}

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** Takes one sample of each column in turn (A B C, A B C, ...), so that noise falls on all alike, and gives medians. */
export async function inTurn(runs, columns, beforeRound = () => {}) {
  const samples = {};
  for (let run = 0; run < runs; run++) {
    beforeRound(run);
    for (const [name, sample] of Object.entries(columns))
      (samples[name] ??= []).push(await sample());
  }
  const summary = (list) => ({
    ms: median(list.map(({ ms }) => ms)),
    mb: median(list.map(({ mb }) => mb)),
  });
  return Object.fromEntries(Object.entries(samples).map(([name, list]) => [name, summary(list)]));
}
