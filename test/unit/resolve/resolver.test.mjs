import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { test } from "node:test";
import { Resolver } from "../../../dist/resolve/resolver.js";
import { project } from "../../support/helpers.mjs";

const FILES = {
  "package.json": { name: "self", exports: { "./own": "./a.js" }, imports: { "#own": "./a.json" } },
  "a.js": "",
  "a.json": "0",
  "a.ts": "",
  "only.ts": "",
  "folder/index.js": "",
  "what?.js": "",
  "a#b.js": "",
  "node_modules/plain/package.json": { main: "lib/main", module: "other.js", browser: "other.js" },
  "node_modules/plain/lib/main.js": "",
  "node_modules/plain/other.js": "",
  "node_modules/linked": { link: "plain" },
  "node_modules/mapped/package.json": {
    exports: { custom: "./custom.js", import: "./i.mjs", require: "./r.js" },
  },
  "node_modules/mapped/custom.js": "",
  "node_modules/mapped/i.mjs": "",
  "node_modules/mapped/r.js": "",
};

const resolverFor = (app, conditions = [], questions = undefined) =>
  new Resolver({ conditions, mainFields: ["main"], projectRoot: app.root }, questions);

test("require finds what Node finds, and fails where Node fails", (t) => {
  const app = project(t, FILES);
  const resolver = resolverFor(app);
  const { resolve } = createRequire(app.path("index.js"));
  const found =
    "./a ./a.json ./folder ./folder/ ./what? ./a#b plain plain/other linked mapped self/own #own";
  for (const specifier of found.split(" "))
    assert.equal(
      resolver.resolve(app.root, specifier, "require").file,
      resolve(specifier),
      specifier,
    );
  for (const specifier of ["./absent", "./only", "absent", "mapped/r.js", "#absent"]) {
    assert.throws(() => resolve(specifier));
    assert.equal(resolver.resolve(app.root, specifier, "require").file, undefined, specifier);
  }
});

test("the mode and the conditions choose among files", (t) => {
  const app = project(t, FILES);
  for (const [specifier, mode, conditions, file] of [
    ["mapped", "import", [], "node_modules/mapped/i.mjs"],
    ["mapped", "import", ["custom"], "node_modules/mapped/custom.js"],
    ["./a%23b.js?query", "import", [], "a#b.js"],
    ["./a", "require+ts", [], "a.js"],
    ["./a", "require+ts-first", [], "a.ts"],
    ["./only.js", "import+ts", [], "only.ts"],
  ])
    assert.equal(
      resolverFor(app, conditions).resolve(app.root, specifier, mode).file,
      app.path(file),
      specifier,
    );
});

test("recorded answers stand until a file appears that would be found first", (t) => {
  for (const newFile of ["folder.js", "absent.js"]) {
    const app = project(t, FILES);
    const questions = { resolutions: [] };
    const resolver = resolverFor(app, [], questions);
    for (const specifier of ["./folder", "./absent"])
      resolver.resolve(app.root, specifier, "require");
    assert.equal(resolverFor(app).answersAsBefore(questions), true);
    app.write({ [newFile]: "" });
    assert.equal(resolverFor(app).answersAsBefore(questions), false, newFile);
  }
});

test("recorded answers follow a package's map, also where the map is not read again", (t) => {
  const manifest = (exports) => JSON.stringify({ name: "lib", exports });
  const changes = [
    { "node_modules/lib/package.json": manifest("./second.js") },
    { "src/node_modules/lib/index.js": "" },
    { "src/package.json": manifest("./own.js") },
    { "node_modules/plain.js": "" },
  ];
  for (const change of changes) {
    const app = project(t, {
      "node_modules/lib/package.json": manifest("./first.js"),
      "node_modules/lib/first.js": "",
      "node_modules/lib/second.js": "",
      "node_modules/plain/index.js": "",
      "src/own.js": "",
    });
    const asked = { resolutions: [] };
    const resolver = resolverFor(app, [], asked);
    for (const specifier of ["lib", "plain", "absent"])
      resolver.resolve(app.path("src"), specifier, "require");
    const stored = JSON.parse(JSON.stringify(asked));
    assert.equal(resolverFor(app).answersAsBefore(stored), true);
    app.write(change);
    assert.equal(resolverFor(app).answersAsBefore(stored), false, Object.keys(change)[0]);
  }
});

test("an earlier build's answers are taken over with what they rest on, unless a map has changed", (t) => {
  const app = project(t, { "node_modules/lib/index.js": "" });
  const earlier = { resolutions: [] };
  resolverFor(app, [], earlier).resolve(app.root, "lib", "require");

  const next = { resolutions: [] };
  const resolver = resolverFor(app, [], next);
  resolver.reuse(earlier);
  assert.equal(
    resolver.resolve(app.root, "lib", "require").file,
    app.path("node_modules/lib/index.js"),
  );
  assert.equal(resolverFor(app).answersAsBefore(next), true);

  app.write({
    "node_modules/lib/package.json":
      '{ "exports": { ".": [{ "node": null, "default": "./index.js" }] } }',
  });
  assert.equal(resolverFor(app).answersAsBefore(next), false);
  const later = resolverFor(app);
  later.reuse(earlier);
  assert.match(later.resolve(app.root, "lib", "require").problem, /not exported by/);
});
