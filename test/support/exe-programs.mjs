// Programs for the tests of executables, here and in scripts/test-targets.mjs. Each prints one line of JSON.

/** Only code, so it runs from memory. */
export const PLAIN = {
  "index.js": `
    const { twice } = require("./twice");
    console.log(JSON.stringify({
      args: process.argv.slice(2),
      isMain: require.main === module,
      value: twice(21),
      runtime: [process.platform, process.arch, process.versions.node.split(".")[0]].join(" "),
      heap: Math.round(require("v8").getHeapStatistics().heap_size_limit / 2 ** 30),
    }));
    process.exitCode = 7;`,
  "twice.js": "exports.twice = (secretParameterName) => secretParameterName * 2;",
};

/** An ES module with top-level await, a file, an asset, a worker and child processes. */
export const RICH = {
  "package.json": {
    name: "@scope/rich",
    version: "1.2.3",
    type: "module",
    main: "lib.js",
    bin: { rich: "cli.js" },
  },
  "lib.js": "export default 1;",
  "cli.js": `
    import { execFileSync, fork } from "node:child_process";
    import { once } from "node:events";
    import fs from "node:fs";
    import { getAsset } from "node:sea";
    import { fileURLToPath } from "node:url";
    import { Worker } from "node:worker_threads";
    const child = fileURLToPath(new URL("./child.js", import.meta.url));
    const [worker] = await once(new Worker(new URL("./worker.js", import.meta.url)), "message");
    const hasPipes = !process.env.NO_PIPES;
    console.log(JSON.stringify({
      note: fs.readFileSync(new URL("./data/note.txt", import.meta.url), "utf8"),
      asset: getAsset("extra/asset.txt", "utf8"),
      worker,
      forked: hasPipes ? (await once(fork(child, ["a"]), "message"))[0] : undefined,
      spawned: hasPipes ? execFileSync(process.execPath, [child, "b"], { encoding: "utf8" }) : undefined,
    }));`,
  "worker.js":
    'import { parentPort } from "node:worker_threads"; parentPort.postMessage("from the worker");',
  "child.js": `
    const text = "child " + process.argv.slice(2);
    if (process.send) process.send(text, () => process.disconnect());
    else process.stdout.write(text);`,
  "data/note.txt": "a note",
  "extra/asset.txt": "an asset",
};

export const RICH_FLAGS = ["--include", "extra/*.txt"];

export const RICH_OUTPUT = {
  note: "a note",
  asset: "an asset",
  worker: "from the worker",
  forked: "child a",
  spawned: "child b",
};

/** An .ico file with one 1 x 1 bitmap, whose only pixel is `pixel`. */
export function iconOf(pixel) {
  const icon = Buffer.alloc(22 + 48);
  icon.set([0, 0, 1, 0, 1, 0, 1, 1, 0, 0, 1, 0, 32, 0, 48, 0, 0, 0, 22]);
  icon.set([40, 0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 1, 0, 32], 22);
  icon.set(pixel, 62);
  return icon;
}
