// What each row times. Every output is run, and must print what the unbuilt program prints.
import { execFileSync, spawn } from "node:child_process";
import { on } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { env, inTurn, scratch, timed } from "./measure.mjs";
import { compilerOf, entryOf, root } from "./workloads.mjs";

const CLI = path.join(import.meta.dirname, "../dist/bundle/cli/main.js");
const FLAGS = {
  minify: ["-C", "-m"],
  transpile: ["-C", "-t"],
  v8start: ["-C", "--v8-cache"],
  unchanged: [],
  edit: [],
  editmin: ["-m"],
  checkout: ["-m"],
};

const bin = (name) => path.join(root, "node_modules/.bin", name);
const isOurs = (tool) => tool === "project" || tool === "fast";
const ours = (tool, ...args) => ["node", CLI, ...args, ...(tool === "fast" ? ["--fast"] : [])];
const columnsOf = (tools, sample) =>
  Object.fromEntries(tools.map((tool) => [tool, () => sample(tool)]));

/** The arguments of the bundlers that check no types. */
const NATIVE = {
  esbuild: (entry, file) => [entry, "--bundle", "--platform=node", `--outfile=${file}`],
  rolldown: (entry, file) => [
    entry,
    "--platform=node",
    "--format=cjs",
    "--no-codeSplitting",
    "--logLevel=silent",
    `--file=${file}`,
  ],
  bun: (entry, file) => ["build", entry, "--target=node", "--format=cjs", `--outfile=${file}`],
};

/** Their users run the project's own `tsc` first. */
function afterTsc(scenario, entry, out, bundle) {
  const incremental = ["--incremental", "--tsBuildInfoFile", `${out}.tsbuildinfo`];
  const check = [
    "node",
    path.join(compilerOf(entry), "bin/tsc"),
    "--noEmit",
    "-p",
    path.dirname(entry),
  ];
  const commands = [[...check, ...(scenario === "edit" ? incremental : [])], bundle];
  const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;
  return ["sh", "-c", commands.map((words) => words.map(quoted).join(" ")).join(" && ")];
}

/** The command that builds `entry`, or nothing where the tool has no such mode. */
function command(tool, scenario, entry, out) {
  if (tool in NATIVE) {
    const minify = FLAGS[scenario]?.includes("-m") ? ["--minify"] : [];
    const bundle = [bin(tool), ...NATIVE[tool](entry, `${out}/index.js`), ...minify];
    const isChecked = scenario !== "transpile" && entry.endsWith(".ts");
    return isChecked ? afterTsc(scenario, entry, out, bundle) : bundle;
  }
  // It cannot use TypeScript 7.
  if (tool === "ncc" && compilerOf(entry).endsWith("-7")) return undefined;
  const args = ["build", entry, "-o", out, "-q", ...(FLAGS[scenario] ?? ["-C"])];
  return tool === "ncc" ? ["node", bin("ncc"), ...args] : ours(tool, ...args);
}

/** Node 20 cannot run the TypeScript workload. It prints one sum, and then what an edit has added. */
function verify(entry, start) {
  const added = /console\.log\((\d+)\);\n$/.exec(fs.readFileSync(entry, "utf8"))?.[1];
  const expected = entry.endsWith(".ts")
    ? `249500\n${added ? `${added}\n` : ""}`
    : timed(["node", entry]).stdout;
  if (timed(start).stdout !== expected)
    throw new Error(`${start.join(" ")} prints something else than ${entry}`);
}

/** Runs `action` with a function that adds a line to the entry, and puts the entry back. */
async function withEdits(entry, action) {
  const source = fs.readFileSync(entry, "utf8");
  try {
    return await action((run) => fs.writeFileSync(entry, `${source}console.log(${run});\n`));
  } finally {
    fs.writeFileSync(entry, source);
  }
}

function builds({ scenario, entry, tools: wanted, runs, out }) {
  const build = (tool) => timed(command(tool, scenario, entry, out(tool)));
  const tools = wanted.filter((tool) => command(tool, scenario, entry, ""));
  const starts = scenario.endsWith("start");
  if (starts || /unchanged|edit|checkout/.test(scenario)) tools.forEach(build);
  // A start is a first start from a fresh copy, as on a serverless host: nothing the last run wrote helps.
  const start = (tool) => {
    const copy = path.join(scratch, "copy");
    fs.rmSync(copy, { recursive: true, force: true });
    fs.cpSync(out(tool), copy, { recursive: true });
    return timed(["node", path.join(copy, "index.js")]);
  };
  // As on a CI runner that has restored the cache: the same contents with new times, and no output yet.
  const checkOut = () => {
    execFileSync("find", [".", "-type", "f", "-exec", "touch", "{}", "+"], { cwd: root });
    for (const tool of tools) fs.rmSync(out(tool), { recursive: true });
  };
  return withEdits(entry, async (edit) => {
    const results = starts
      ? await inTurn(5 * runs, {
          unbuilt: () => timed(["node", entry]),
          ...columnsOf(tools, start),
        })
      : await inTurn(
          runs,
          columnsOf(tools, build),
          { edit, editmin: edit, checkout: checkOut }[scenario],
        );
    for (const tool of tools) {
      verify(entry, ["node", path.join(out(tool), "index.js")]);
      results[tool].kb = fs.statSync(path.join(out(tool), "index.js")).size / 1024;
    }
    return results;
  });
}

/** From saving the entry to the watcher's word that the output is written. */
async function watch({ entry, tools, runs, out }) {
  const results = {};
  for (const tool of tools.filter(isOurs)) {
    const [program, ...args] = ours(tool, "build", entry, "-o", out(tool), "-w", "-C");
    const child = spawn(program, args, { cwd: root, env, stdio: ["ignore", "ignore", "pipe"] });
    const messages = on(child.stderr, "data", { close: ["end"] });
    const built = async () => {
      for (let next; !(next = await messages.next()).done;)
        if (next.value[0].includes("Watching for changes")) return;
      throw new Error("the watcher ended");
    };
    await withEdits(entry, async (edit) => {
      await built();
      let run = 0;
      const rebuild = async () => {
        await new Promise((resolve) => setTimeout(resolve, 1500));
        const started = performance.now();
        edit(run++);
        await built();
        const ms = performance.now() - started;
        return {
          ms,
          mb:
            Number(/VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${child.pid}/status`, "utf8"))[1]) /
            1024,
        };
      };
      Object.assign(results, await inTurn(2 * runs + 1, { [tool]: rebuild }));
      verify(entry, ["node", path.join(out(tool), "index.js")]);
    }).finally(() => child.kill());
  }
  return results;
}

function pack({ entry, runs, out }) {
  const archive = (name) => {
    fs.rmSync(out(name), { force: true });
    return out(name);
  };
  return inTurn(runs, {
    build: () => timed(command("fast", "cold", entry, out("built"))),
    zip: () => timed(["zip", "-qr", archive("plain.zip"), "."], out("built")),
    pack: () => timed(ours("fast", "pack", entry, "-o", archive("app.zip"), "-q", "-C")),
  });
}

async function executable({ scenario, entry, runs, out }) {
  const make = {
    build: () => timed(command("fast", "cold", entry, out("built"))),
    exe: () => timed(ours("fast", "exe", entry, "-o", out("app"), "-q", "-C")),
  };
  const made = await inTurn(scenario === "exe" ? runs : 1, make);
  verify(entry, [out("app")]);
  const start = {
    node: () => timed(["node", path.join(out("built"), "index.js")]),
    exe: () => timed([out("app")]),
  };
  return scenario === "exe" ? made : inTurn(5 * runs, start);
}

function idle({ runs }) {
  return inTurn(10 * runs, {
    node: () => timed(["node", "-e", "0"]),
    version: () => timed(ours("project", "version")),
    help: () => timed(ours("project", "help")),
  });
}

const SPECIAL = { watch, pack, exe: executable, exestart: executable, idle };

/** Measures one row, named `scenario:workload`. */
export function measure(row, tools, runs) {
  const [scenario, workload] = row.split(":");
  const folder = path.join(scratch, row.replace(":", "-"));
  fs.mkdirSync(folder, { recursive: true });
  const out = (name) => path.join(folder, name);
  return (SPECIAL[scenario] ?? builds)({ scenario, entry: entryOf(workload), tools, runs, out });
}
