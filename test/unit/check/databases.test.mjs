import assert from "node:assert/strict";
import { test } from "node:test";
import { watchOpenings } from "../../../dist/check/watcher/databases.js";

test("an addon that only shares a database's names is left as it is", () => {
  const names = ["open", "shm_open", "isOpen", "db_open", "Database", "Env"];
  const exports = Object.fromEntries(names.map((name) => [name, () => name]));
  const before = { ...exports };
  const module = { exports };
  watchOpenings(() => assert.fail("looked at a stranger's argument"), module);
  assert.equal(module.exports, exports);
  assert.deepEqual(exports, before);
  for (const name of names) assert.equal(exports[name]("data"), name);
});
