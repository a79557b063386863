import assert from "node:assert/strict";
import { test } from "node:test";
import { buildView } from "../../support/build-view.mjs";

const KEY = "-----BEGIN PRIVATE KEY-----\n";

/** Each file, with why it must not ship when the code names it, and when --include does. */
const FILES = {
  "plain.txt": ["text", undefined, undefined],
  ".env.local": ["", "secret", undefined],
  ".git/config": ["", "secret", undefined],
  "server.pem": [KEY, "secret", undefined],
  "harmless.txt": [{ link: ".env.local" }, "secret", undefined],
  "node_modules/dep/.env": ["", undefined, undefined],
  "node_modules/dep/test.pem": [KEY, undefined, undefined],
  "../beside.txt": ["", "outside", undefined],
  "leaves.txt": [{ link: "../beside.txt" }, "outside", undefined],
  "dangles.txt": [{ link: "nowhere" }, "absent", "absent"],
  "dist/earlier.txt": ["", "absent", "absent"],
  "logs/excluded.log": ["", "absent", "absent"],
};

test("a file is judged by its name, its content and where its links lead", (t) => {
  const contents = Object.fromEntries(
    Object.entries(FILES).map(([name, [content]]) => [name, content]),
  );
  const { view, path } = buildView(t, contents, { exclude: ["*.log"] });
  for (const [name, [, ...expected]] of Object.entries(FILES)) {
    const refusals = [undefined, "included"].map(
      (consent) => view.guards.checkFile(path(name), consent).refusal,
    );
    assert.deepEqual(refusals, expected, name);
  }
});
