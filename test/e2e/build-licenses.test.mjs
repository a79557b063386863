import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { ENGINES, project } from "../support/helpers.mjs";

for (const { name, options: engine } of ENGINES) {
  describe(name, () => {
    test("the licence file names every package that ships, and warns of one without a text", async (t) => {
      const packageOf = (packageName, manifest, files) =>
        Object.fromEntries(
          Object.entries({
            "package.json": { name: packageName, ...manifest },
            "index.js": "",
            ...files,
          }).map(([file, content]) => [`node_modules/${packageName}/${file}`, content]),
        );
      const app = project(t, {
        "package.json": { name: "app", license: "UNLICENSED" },
        "main.js": `require("bundled"); require("bare");
          console.log(require("fs").readFileSync(require.resolve("carried/data.txt"), "utf8"));`,
        ...packageOf(
          "bundled",
          { version: "1.2.3", license: "MIT" },
          { LICENSE: "Terms of bundled" },
        ),
        ...packageOf(
          "carried",
          { version: "2.0.0", licenses: [{ type: "ISC" }] },
          { "LICENCE.md": "Terms of carried", "data.txt": "data" },
        ),
        ...packageOf("bare", { version: "0.0.1" }),
        ...packageOf("unused", { version: "1.0.0" }, { LICENSE: "Terms of unused" }),
      });
      const { warnings } = await app.compile("main.js", { ...engine, license: "licenses.txt" });
      const text = app.read("dist/licenses.txt");
      assert.match(text, /^bundled 1\.2\.3\nMIT\n\nTerms of bundled$/m);
      assert.match(text, /^carried 2\.0\.0\nISC\n\nTerms of carried$/m);
      assert.match(text, /^bare 0\.0\.1\nno licence declared$/m);
      assert.doesNotMatch(text, /unused|UNLICENSED/);
      assert.deepEqual(
        warnings.map(({ code, dependency }) => [code, dependency]),
        [["no-license", "bare"]],
      );
      assert.equal(await app.output(), "data");
    });
  });
}
