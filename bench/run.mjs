#!/usr/bin/env node
// Times whole commands against the peers' and prints medians. docs/performance.md explains the rows.
import fs from "node:fs";
import { parseArgs } from "node:util";
import { measure } from "./scenarios.mjs";

const ROWS = `cold:hello cold:action cold:server cold:big minify:server cold:typed cold:typed7 transpile:typed
  cold:tree2000 cold:tree20000 unchanged:server edit:server edit:typed edit:typed7 editmin:server checkout:server
  watch:server start:server v8start:server pack:server exe:server exestart:server idle:hello`;

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    tools: { type: "string", default: "project,fast,ncc,esbuild,rolldown,bun" },
    runs: { type: "string", default: "3" },
    json: { type: "string" },
  },
});

const results = {};
for (const row of positionals.length ? positionals : ROWS.split(/\s+/)) {
  results[row] = await measure(row, options.tools.split(","), Number(options.runs));
  const cells = Object.entries(results[row]).map(([tool, { ms, mb, kb }]) => {
    const size = row.startsWith("minify") ? ` (${kb.toFixed(0)} kB)` : "";
    return `${tool} ${ms.toFixed(0)} ms ${mb.toFixed(0)} MB${size}`;
  });
  console.log(row.padEnd(18), cells.join(" | "));
  if (options.json) fs.writeFileSync(options.json, JSON.stringify(results, null, 1));
}
