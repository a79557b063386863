// `ncc check` on real databases and migrations, whose names come from the environment.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { describe, test } from "node:test";
import { assertMends, NAMES, withNames } from "../test/support/check-helpers.mjs";
import { node, project } from "../test/support/helpers.mjs";

const node_modules = { link: fs.realpathSync(path.join(import.meta.dirname, "node_modules")) };

describe("ncc check", { concurrency: 2 }, () => {
  test("sees what each database addon opens", async (t) => {
    const app = project(t, {
      node_modules,
      "package.json": {},
      "store/.gitkeep": "",
      "index.mjs": `import Sqlite from "better-sqlite3"; import Libsql from "libsql"; import { ClassicLevel } from "classic-level";
        import { open } from "lmdb"; import { DuckDBInstance } from "@duckdb/node-api";
        const names = ${NAMES}, fills = process.env.FILL, table = "create table t as select 1 as n";
        const level = new ClassicLevel(names[0]), lmdb = open({ path: names[1] });
        const files = [new Sqlite(names[2]), new Libsql(names[3])];
        const duck = await (await DuckDBInstance.create(names[4])).connect();
        if (fills) await Promise.all([level.put("n", 1), lmdb.put("n", 1), duck.run(table), files.map((db) => db.exec(table))]);
        const rows = files.map((db) => db.prepare("select n from t").get().n);
        console.log([await level.get("n"), lmdb.get("n"), rows, (await duck.runAndReadAll("from t")).getRows()].join());
        await Promise.all([level.close(), lmdb.close()]);`,
    });
    const names = ["level", "lmdb", "a.db", "b.db", "c.duckdb"].map((name) => `store/${name}`);
    const { env } = withNames(names);
    await node(["index.mjs"], { cwd: app.root, env: { ...env, FILL: "1" } });
    const { code, stdout, stderr } = await app.ncc(["check", "index.mjs", "--fast"], { env });
    assert.deepEqual([code, stdout], [1, "1,1,1,1,1\n"], stderr);
    for (const name of names)
      assert.match(stderr, new RegExp(`\\[not-shipped]: \\S+ reads ${name},`));
  });

  test("answers Knex's folder of migrations from the working folder alone", async (t) => {
    const migration = "exports.up = exports.down = async () => {};";
    const app = project(t, {
      node_modules,
      "package.json": { main: "src/main.js" },
      "src/steps/inner.js": migration,
      "src/main.js": `const knex = require("knex")({ client: "better-sqlite3", connection: { filename: ":memory:" }, useNullAsDefault: true });
        knex.migrate.latest({ directory: ${NAMES}[0] }).then(([, done]) => console.log(done.join())).finally(() => knex.destroy());`,
    });
    const failed = await app.ncc(["check", "--fast"], withNames(["./steps"]));
    assert.match(failed.stderr, /error\[run-failed].*ENOENT/);
    assert.doesNotMatch(failed.stderr, /not-shipped/);
    app.write({ "steps/outer.js": migration });
    await assertMends(app, { names: ["./steps"], include: ["steps"], stdout: "outer.js" });
  });
});
