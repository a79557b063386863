// Builds small ES-module programs with each tool, runs the outputs, and prints their bytes. See docs/performance.md.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";

const here = import.meta.dirname;
const { values: options, positionals: filters } = parseArgs({
  allowPositionals: true,
  options: {
    programs: { type: "string", default: path.join(here, "small") },
    tools: { type: "string", default: "default,fast,esbuild" },
    json: { type: "string" },
  },
});

const key = createHash("sha256")
  .update(fs.readFileSync(path.join(options.programs, "package-lock.json")))
  .digest("hex")
  .slice(0, 12);
const root = path.join(process.env.BENCH_STORE ?? path.join(os.tmpdir(), "nodecc-bench"), key);
fs.mkdirSync(root, { recursive: true });
for (const name of fs.readdirSync(options.programs))
  fs.writeFileSync(path.join(root, name), fs.readFileSync(path.join(options.programs, name)));
if (!fs.existsSync(path.join(root, ".installed")))
  execFileSync("npm", ["ci", "--legacy-peer-deps", "--loglevel=error"], {
    cwd: root,
    stdio: ["ignore", 2, 2],
  });
fs.writeFileSync(path.join(root, ".installed"), "");

const cli = path.join(here, "../dist/bundle/cli/main.js");
const run = (command, ...args) =>
  execFileSync(command, args, { cwd: root, encoding: "utf8", stdio: ["ignore", "pipe", "pipe"] });
const bin = (name) => path.join(root, "node_modules/.bin", name);

/** The bytes of all that a tool writes, once its output has printed what the unbuilt program prints. */
function measure(tool, entry, minify, expected) {
  const out = fs.mkdtempSync(path.join(os.tmpdir(), "size-"));
  const main = path.join(out, tool === "esbuild" ? "index.mjs" : "index.js");
  if (tool === "esbuild")
    run(
      bin(tool),
      entry,
      "--bundle",
      "--platform=node",
      "--format=esm",
      "--keep-names",
      `--outfile=${main}`,
      ...(minify ? ["--minify"] : []),
    );
  else
    run(
      "node",
      tool === "ncc" ? bin(tool) : cli,
      "build",
      entry,
      "-o",
      out,
      "-q",
      "-C",
      ...(minify ? ["-m"] : []),
      ...(tool === "fast" ? ["--fast"] : []),
    );
  if (run("node", main) !== expected) throw new Error(`${tool} built ${entry} wrongly`);
  const scripts = fs
    .readdirSync(out, { recursive: true })
    .filter((name) => /\.[cm]?js$/.test(name));
  const bytes = scripts.reduce((sum, name) => sum + fs.statSync(path.join(out, name)).size, 0);
  fs.rmSync(out, { recursive: true });
  return bytes;
}

const tools = options.tools.split(",");
const entries = fs
  .readdirSync(options.programs)
  .filter(
    (name) =>
      name.endsWith(".js") && (!filters.length || filters.some((word) => name.includes(word))),
  );
const results = { minified: {}, plain: {} };
for (const [form, rows] of Object.entries(results)) {
  for (const entry of entries) {
    const expected = run("node", entry);
    rows[entry] = Object.fromEntries(
      tools.map((tool) => [tool, measure(tool, entry, form === "minified", expected)]),
    );
    console.log(
      `${form} ${entry}`.padEnd(22),
      tools.map((tool) => `${tool} ${rows[entry][tool]}`).join(" | "),
    );
  }
}
if (options.json) fs.writeFileSync(options.json, JSON.stringify(results, null, 1));
for (const tool of tools.includes("esbuild") ? tools.filter((name) => name !== "esbuild") : []) {
  const figures = Object.entries(results).map(([form, rows]) => {
    // A kilobyte on both sides keeps a program of a few lines from deciding the worst ratio.
    const ratios = Object.values(rows)
      .map((row) => (row[tool] + 1000) / (row.esbuild + 1000))
      .sort((a, b) => a - b);
    return `${form} median ${ratios[ratios.length >> 1].toFixed(2)}, worst ${ratios.at(-1).toFixed(2)}`;
  });
  console.log(`${tool} against esbuild: ${figures.join("; ")}`);
}
