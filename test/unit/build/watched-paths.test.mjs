// A real watcher also checks its inputs as it starts, so it may notice a link that it does not watch.
import assert from "node:assert/strict";
import { test } from "node:test";
import { pathsToWatch } from "../../../dist/build/watched-paths.js";
import { TrackedFs } from "../../../dist/fs/tracked-fs.js";
import { resolveOptions } from "../../../dist/options/resolve.js";
import { project } from "../../support/helpers.mjs";

test("the folder of a link that leads to an input is watched, however that is named", (t) => {
  const app = project(t, {
    "package.json": {},
    "named.json": { entries: { main: "deploy/current/main.js" } },
    "glob.json": { entries: "deploy/*/main.js" },
    "releases/1/main.js": "",
    "deploy/current": { link: "../releases/1" },
  });
  for (const [inputs, flags] of [
    [[app.path("deploy/current/main.js")], {}],
    [[], { config: app.path("named.json") }],
    [[], { config: app.path("glob.json") }],
  ]) {
    const { options } = resolveOptions(inputs, flags);
    assert.ok(
      pathsToWatch(new TrackedFs().snapshot, options).has(app.path("deploy")),
      flags.config,
    );
  }
});
