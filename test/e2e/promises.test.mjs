// The two promises: what was written against the release keeps working, and what was stored with it still opens.
// Only the command and the package's exports are used, so these tests also pass against the release itself.
import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import { createRequire } from "node:module";
import path from "node:path";
import { describe, test } from "node:test";
import { parse } from "jsonc-parser";
import * as nodecc from "nodecc";
import { sha256, started } from "../support/archive-helpers.mjs";
import { ENGINES, execute, node, project, ROOT, until, writeResult } from "../support/helpers.mjs";

const ncc = nodecc.default;
const fixture = (...names) => path.join(ROOT, "test/fixtures/release-103a632", ...names);
const stored = (...names) => parse(fs.readFileSync(fixture(...names), "utf8"));
const RELEASE = stored("interface.json");
const QUICK = { fast: true, cache: false, quiet: true };

/** A project that starts as a copy of a folder of the fixture. */
function copyOf(t, folder, files = {}) {
  const app = project(t, files);
  fs.cpSync(fixture(folder), app.root, { recursive: true, verbatimSymlinks: true });
  return app;
}

async function succeeds(running) {
  const { code, stdout, stderr } = await running;
  assert.equal(code, 0, stderr);
  return stdout;
}

function assertHolds(present, wanted) {
  assert.deepEqual(
    wanted.filter((name) => !present.includes(name)),
    [],
    "these are missing",
  );
}

function assertFields(value, fields) {
  assertHolds(
    fields.filter((field) => field in value),
    fields,
  );
}

/** The words that give a flag a value: a list or a map repeats it. */
function wordsFor(flag, value, spelling = "long") {
  const name = flag[spelling] ?? flag.long;
  if (!flag.value) return [name];
  const isMap = typeof value === "object" && !Array.isArray(value);
  const values = isMap ? Object.entries(value).map((pair) => pair.join("=")) : [value].flat();
  return values.flatMap((each) => [name, each]);
}

describe("archives of the release", () => {
  const ARCHIVES = {
    "app.zip": { script: "index.js", lists: /data\/latest\.txt -> v2\.txt/ },
    "app.tgz": { script: "dist/index.js", lists: /dist\/data\/latest\.txt/ },
    "restore.tgz": { script: "dist/index.js", lists: /dist\/index\.js/ },
  };
  for (const [name, { script, lists }] of Object.entries(ARCHIVES))
    test(`${name} is listed, verified, extracted and run`, async (t) => {
      const app = project(t);
      const file = fixture("archives", name);
      const env = { TMPDIR: app.scratch };
      assert.match(await succeeds(app.ncc(["archive", "list", file])), lists);
      const verdict = await succeeds(app.ncc(["archive", "verify", file]));
      assert.ok(
        verdict.includes("greeter 1.2.3") && verdict.includes(sha256(fs.readFileSync(file))),
        verdict,
      );
      await succeeds(app.ncc(["archive", "extract", file, "-o", "here"]));
      assert.equal(await app.output({ out: "here", script, env }), "hello second second");
      if (name === "app.zip")
        assert.equal(fs.readlinkSync(app.path("here/data/latest.txt")), "v2.txt");
      const printed = await succeeds(app.ncc(["run", file, "--", "a"], { env }));
      assert.equal(printed, "before\nhello second second a\nafter\n");
    });
});

describe("an output folder of the release", () => {
  for (const { name, flags } of ENGINES)
    test(`is built over by the same entry, and keeps what the user added (${name})`, async (t) => {
      const app = copyOf(t, "app");
      fs.cpSync(fixture("output"), app.path("dist"), { recursive: true, verbatimSymlinks: true });
      app.write({
        "dist/notes.txt": "mine",
        "word.js": `module.exports = "again";`,
        "data/v2.txt": "changed",
      });
      assert.equal(await app.output(), "hello second second");
      // The record says that these files are a build's, so replacing them needs no word.
      assert.equal((await app.build([...flags, "-q", "--strict"])).stderr, "");
      assert.equal(await app.output(), "again changed changed");
      assert.equal(app.read("dist/notes.txt"), "mine");
    });

  test("keeps a file that the user has changed, though the program no longer needs it", async (t) => {
    const app = copyOf(t, "app");
    fs.cpSync(fixture("output"), app.path("dist"), { recursive: true, verbatimSymlinks: true });
    app.write({ "main.js": `console.log("alone");`, "dist/data/v2.txt": "mine" });
    await app.build(["--fast"]);
    assert.equal(await app.output(), "alone");
    assert.equal(app.read("dist/data/v2.txt"), "mine");
  });
});

const exporting = (text) => `module.exports = "${text}";`;

/** A program in which every option shows. */
const PROGRAM = {
  "src/main.js": `const fs = require("fs");
    const attempt = (aLongLocalName) => { try { return aLongLocalName(); } catch { return "absent"; } };
    if (process.argv?.[9]) require(process.argv[9]);
    console.log(JSON.stringify({
      left: attempt(() => require("left")),
      listed: attempt(() => require("listed")),
      condition: require("conditional"),
      field: require("fields"),
      old: require("old"),
      name: attempt(() => NAME),
      data: fs.readFileSync(__dirname + "/data.txt", "utf8"),
      excluded: attempt(() => fs.readFileSync(__dirname + "/excluded.txt", "utf8")),
      above: attempt(() => fs.readFileSync(__dirname + "/../above.txt", "utf8")),
    }));`,
  "src/typed.ts": `import mapped from "@/new"; const wrong: number = "unchecked"; console.log(JSON.stringify({ mapped, wrong }));`,
  "src/new.js": exporting("new"),
  "src/data.txt": "data",
  "src/excluded.txt": "shipped",
  "above.txt": "shipped",
  "extra/included.txt": "",
  "tsconfig.other.json": {
    compilerOptions: { esModuleInterop: true, paths: { "@/*": ["./src/*"] } },
  },
  "node_modules/nodecc": { link: ROOT },
  "node_modules/left/index.js": exporting("bundled"),
  "node_modules/listed/index.js": exporting("bundled"),
  "node_modules/old/index.js": exporting("old"),
  "node_modules/conditional/package.json": {
    exports: { edge: "./edge.js", default: "./default.js" },
  },
  "node_modules/conditional/edge.js": exporting("edge"),
  "node_modules/conditional/default.js": exporting("default"),
  "node_modules/fields/package.json": { name: "fields", main: "main.js", other: "other.js" },
  "node_modules/fields/LICENSE": "Terms of fields",
  "node_modules/fields/main.js": exporting("main"),
  "node_modules/fields/other.js": exporting("other"),
  "call.cjs": `require("nodecc")(process.argv[2], JSON.parse(process.argv[3])).then(
    ({ code, filename, assets, symlinks }) => process.stdout.write(JSON.stringify({ code, filename, assets, symlinks })),
    (error) => { console.error(error.message); process.exitCode = 1; });`,
};

/** How each option shows in a build of that program, for the value that the stored configurations give it. */
const EFFECTS = {
  minify: ({ script }) => !script.includes("aLongLocalName"),
  sourceMap: ({ files }) => files.some((name) => name.endsWith(".map")),
  sourceMapBasePrefix: ({ text }) => text(/\.map$/).includes('"/srv/src/main.js"'),
  sourceMapRegister: ({ files }) => /\.map/.test(files.join()) && !/register/.test(files.join()),
  externals: ({ printed }) => printed.left === "absent",
  externalDeps: ({ printed }) => printed.listed === "absent",
  include: ({ files }) => files.some((name) => name.endsWith("included.txt")),
  exclude: ({ printed }) => printed.excluded === "absent",
  filterAssetBase: ({ printed }) => printed.above === "absent",
  existingAssetNames: ({ files, printed }) =>
    !files.includes("data.txt") && printed.data === "data",
  conditions: ({ printed }) => printed.condition === "edge",
  mainFields: ({ printed }) => printed.field === "other",
  define: ({ printed }) => printed.name === "defined",
  alias: ({ printed }) => printed.old === "new",
  tsconfig: ({ printed }) => printed.mapped === "new",
  transpileOnly: ({ printed }) => printed.wrong === "unchecked",
  license: ({ text }) => text(/^licenses\.txt$/).includes("Terms of fields"),
  filename: ({ files }) => files.includes("named.js"),
  format: ({ text }) => text(/^package\.json$/).includes('"module"'),
  esm: ({ text }) => text(/^package\.json$/).includes('"module"'),
  target: ({ script }) => !script.includes("argv?."),
  v8cache: ({ files }) => files.some((name) => name.endsWith(".cache")),
  cache: ({ app }, folder) =>
    !fs.existsSync(app.env.XDG_CACHE_HOME) && (!folder || fs.existsSync(app.path(folder))),
  debugLog: ({ stderr }) => /main\.js: it /.test(stderr),
  quiet: ({ chatter }) => chatter === "",
  strict: ({ code, stderr }) => code === 1 && stderr.includes("error[strict]"),
  limits: ({ code, stderr }) => code === 1 && stderr.includes("error[limit]"),
  out: ({ app }) => fs.existsSync(app.path("built")) && !fs.existsSync(app.path("dist")),
  statsOut: ({ app }) =>
    fs.existsSync(app.path("stats.json")) && JSON.parse(app.read("stats.json")).modules.length > 0,
  depfile: ({ app }) =>
    fs.existsSync(app.path("inputs.d")) && app.read("inputs.d").includes("main.js"),
  analyze: ({ app }) =>
    fs.existsSync(app.path("report.html")) && app.read("report.html").includes("main.js"),
};
/** These change nothing that a program can see. A flag or a key that is gone is refused, which fails the build. */
const ONLY_ACCEPTED = ["$schema", "version", "fast", "assetBuilds", "production"];
const COMMAND_ONLY = ["out", "statsOut", "depfile", "analyze"];
const CONFIGURATIONS = [
  "package.json",
  "module.json",
  "esm.json",
  "typescript.json",
  "strict.json",
  "limits.json",
];

const optionsIn = (name) =>
  name === "package.json" ? stored("configuration", name).ncc : stored("configuration", name);
const entryFor = (options) => (options.tsconfig ? "src/typed.ts" : "src/main.js");
const only = (options, fits) =>
  Object.fromEntries(Object.entries(options).filter(([key, value]) => fits(key, value)));

function flagFor(option, value) {
  // A map that renames externals has no flag.
  if (option === "externals" && !Array.isArray(value)) return undefined;
  return [...RELEASE.buildFlags, ...RELEASE.commands.build].find(
    (flag) => flag.option === option && (flag.value || value === (flag.sets ?? true)),
  );
}

function unconfigured(t) {
  const app = copyOf(t, "configuration", PROGRAM);
  app.write({ "package.json": { ...stored("configuration", "package.json"), ncc: undefined } });
  return app;
}

/** All that can be seen of a build: what it said, what it wrote, and what its script prints. */
async function outcomeOf(app, { code, stderr }, chatter, { out = "dist", filename = "index.js" }) {
  if (code !== 0) return { app, code, stderr };
  const files = fs.readdirSync(app.path(out), { recursive: true });
  const text = (pattern) =>
    files
      .filter((name) => pattern.test(name))
      .map((name) => app.read(path.join(out, name)))
      .join();
  const printed = JSON.parse(await app.output({ out, script: filename }));
  return {
    app,
    code,
    stderr,
    chatter,
    files,
    text,
    printed,
    script: app.read(path.join(out, filename)),
  };
}

function assertEffects(outcome, options) {
  if (!options.strict && !options.limits) assert.equal(outcome.code, 0, outcome.stderr);
  for (const [option, value] of Object.entries(options))
    if (!ONLY_ACCEPTED.includes(option))
      assert.ok(EFFECTS[option](outcome, value), `${option}: ${outcome.stderr}`);
}

async function callApi(app, given, options = given) {
  const result = await node(["call.cjs", entryFor(options), JSON.stringify(given)], {
    cwd: app.root,
    env: app.env,
  });
  const revive = (_, value) => (value?.type === "Buffer" ? Buffer.from(value) : value);
  if (result.code === 0) writeResult(app.path("dist"), JSON.parse(result.stdout, revive));
  return outcomeOf(app, result, result.stderr, options);
}

describe("the release's options", { concurrency: 2 }, () => {
  test("the stored configurations hold every key and flag", () => {
    const settings = [...CONFIGURATIONS, "watch.json"].flatMap((name) =>
      Object.entries(optionsIn(name)),
    );
    const keys = settings.map(([key]) => key);
    assertHolds(keys, RELEASE.configurationKeys);
    // Those two have tests of their own.
    assertHolds([...keys, "config", "customEmit"], RELEASE.types.Options);
    const flags = [...RELEASE.buildFlags, ...RELEASE.commands.build].map(({ long }) => long);
    assertHolds([...settings.map(([key, value]) => flagFor(key, value)?.long), "--config"], flags);
  });

  test("no option's effect shows without it", async (t) => {
    const app = unconfigured(t);
    // With nothing shipped from above it, the entry's folder is the output's top, so data.txt lies where it is looked for.
    const result = await app.build(["src/main.js", "--fast", "--exclude", "above.txt"]);
    const outcome = await outcomeOf(app, result, result.stdout, {});
    assert.deepEqual(
      Object.keys(EFFECTS).filter((option) => EFFECTS[option](outcome)),
      ["filterAssetBase"],
    );
    const plain = await app.build(["src/main.js", "--fast"]);
    assert.ok(!EFFECTS.filterAssetBase(await outcomeOf(app, plain, plain.stdout, {})));
  });

  for (const name of CONFIGURATIONS) {
    const options = optionsIn(name);

    test(`${name} applies, with paths that count from its folder`, async (t) => {
      const app = copyOf(t, "configuration", PROGRAM);
      const args = name === "package.json" ? [] : ["--config", `../${name}`, "-o", "../dist"];
      const result = await app.ncc(["build", `../${entryFor(options)}`, ...args], {
        cwd: app.path("extra"),
      });
      assertEffects(await outcomeOf(app, result, result.stdout, options), options);
    });

    const withFlags = only(options, flagFor);
    const hasShort = Object.entries(withFlags).some((setting) => flagFor(...setting).short);
    for (const spelling of hasShort ? ["long", "short"] : ["long"])
      test(`the options of ${name} work as ${spelling} flags`, async (t) => {
        const app = unconfigured(t);
        const args = Object.entries(withFlags).flatMap(([key, value]) =>
          wordsFor(flagFor(key, value), value, spelling),
        );
        const result = await app.ncc(["build", entryFor(options), ...args]);
        assertEffects(await outcomeOf(app, result, result.stdout, withFlags), withFlags);
      });

    test(`the options of ${name} work in the API`, async (t) => {
      const given = only(options, (key) => !COMMAND_ONLY.includes(key));
      assertEffects(await callApi(unconfigured(t), given), given);
    });
  }

  test("config and customEmit work in the API", async (t) => {
    const app = unconfigured(t);
    const options = optionsIn("module.json");
    assertEffects(await callApi(app, { config: "module.json" }, options), options);
    const customEmit = (file, { id, isRequire }) =>
      file.endsWith("excluded.txt") && id === app.path("src/main.js") && isRequire === false
        ? false
        : undefined;
    await app.compile("src/main.js", { fast: true, customEmit });
    assert.equal(JSON.parse(await app.output()).excluded, "absent");
  });

  test("every command that builds takes every build flag", async (t) => {
    const app = project(t);
    const settings = {
      ...optionsIn("typescript.json"),
      ...optionsIn("limits.json"),
      config: "a.json",
    };
    const values = { ...settings, ...optionsIn("module.json"), ...optionsIn("package.json") };
    for (const command of RELEASE.commandsThatBuild)
      for (const spelling of ["long", "short"]) {
        const args = RELEASE.buildFlags.flatMap((flag) =>
          wordsFor(flag, values[flag.option], spelling),
        );
        const { code, stderr } = await app.ncc([
          command,
          ...(command === "why" ? ["a"] : []),
          "absent.js",
          ...args,
        ]);
        // A flag that is not taken would have been a usage error before this.
        assert.deepEqual([code, /error\[(.*?)\]/.exec(stderr)?.[1]], [1, "no-input"], stderr);
      }
  });
});

/**
 * Runs `ncc COMMAND` for the test `t`, which fails unless it has used each of the command's flags in both spellings.
 * `others` are the flags that another test uses.
 */
function commandUnderTest(t, app, command, others = []) {
  const used = [...others];
  const spellings = RELEASE.commands[command].flatMap(({ long, short }) =>
    short ? [long, short] : [long],
  );
  t.after(() => assertHolds(used, spellings));
  return (...args) => {
    used.push(...args);
    return app.ncc([command, ...args], { env: { no_proxy: "127.0.0.1", NO_PROXY: "127.0.0.1" } });
  };
}

async function assertFails(running, code) {
  const result = await running;
  assert.deepEqual(
    [result.code, /error\[(.*?)\]/.exec(result.stderr)?.[1]],
    [1, code],
    result.stderr,
  );
}

/** Uses the flags with which `read` opens an archive. */
async function useReadingFlags(t, read) {
  const file = fixture("archives/app.zip");
  const bytes = fs.readFileSync(file);
  const server = http.createServer(({ url, headers }, response) => {
    if (url === "/never.zip") return;
    response
      .writeHead(headers.authorization === `Basic ${btoa("user:word")}` ? 200 : 401)
      .end(bytes);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const origin = `http://127.0.0.1:${server.address().port}`;
  try {
    await succeeds(read(`${origin}/app.zip`, "--auth", "user:word", "--sha256", sha256(bytes)));
    await assertFails(read(`${origin}/never.zip`, "--timeout", "0.1"), "download-failed");
  } finally {
    server.close().closeAllConnections();
  }
  await assertFails(read(file, "--sha256", "0".repeat(64)), "wrong-checksum");
  await assertFails(read(file, "--max-size", "0.001"), "archive-limit");
  await assertFails(read(file, "--max-entries", "1"), "archive-limit");
}

/**
 * Two ways to call `pack` or `exe` with the API's options: the function, and the command with the flags of the same
 * names. Each gives the codes of its errors and warnings, and the test fails unless it has used every option.
 */
const CALLERS = {
  function(t, app, name) {
    const used = [];
    t.after(() => assertHolds(used, RELEASE.types[name === "pack" ? "PackOptions" : "ExeOptions"]));
    return async (options) => {
      used.push(...Object.keys(options));
      const said = await nodecc[name](app.root, { ...QUICK, ...options }).then(
        ({ warnings }) => warnings,
        (error) => error.diagnostics ?? assert.ifError(error),
      );
      return said.map(({ code }) => code);
    };
  },
  command(t, app, name) {
    const run = commandUnderTest(t, app, name);
    let calls = 0;
    return async (options) => {
      const spelling = calls++ % 2 ? "short" : "long";
      const args = Object.entries(options).flatMap(([key, value]) => {
        const long = `--${key.replace(/[A-Z]/g, "-$&").toLowerCase()}`;
        const flag = [...RELEASE.commands[name], ...RELEASE.buildFlags].find(
          (each) => each.long === long,
        );
        return wordsFor(flag, value, spelling);
      });
      const { code, stderr } = await run("--fast", ...args);
      assert.equal(code, stderr.includes("error[") ? 1 : 0, stderr);
      return stderr.match(/(?<=^(?:error|warning)\[)[\w-]+/gm) ?? [];
    };
  },
};

const onLinux = { skip: process.platform !== "linux" };

describe("the release's commands", { concurrency: 2 }, () => {
  test("help, version, why and cache", async (t) => {
    const app = copyOf(t, "app");
    const say = (...args) => succeeds(app.ncc(args));
    const [help, version] = [await say("help"), await say("version")];
    for (const command of Object.keys(RELEASE.commands))
      assert.match(help, new RegExp(`^ +${command}\\b`, "m"));
    assert.match(version, /^\d+\.\d+\.\d+\S*\n$/);
    for (const { long, short } of RELEASE.generalFlags)
      for (const flag of [long, short])
        assert.equal(await say(flag), long === "--help" ? help : version);
    assert.match(await say("why", "word.js", "main.js", "--fast"), /main\.js/);
    assert.equal((await app.ncc(["why", "absent", "--fast"])).code, 1);
    assert.equal(await say("cache", "dir"), `${path.join(app.env.XDG_CACHE_HOME, "nodecc")}\n`);
    assert.notEqual(await say("cache", "size"), "0 B\n");
    await say("cache", "clean");
    assert.equal(await say("cache", "size"), "0 B\n");
  });

  test("build takes no input, several, or standard input", async (t) => {
    const app = copyOf(t, "app", { "second.js": `console.log("other");` });
    await app.build(["--fast"]);
    assert.equal(await app.output(), "hello second second");
    await app.build(["main.js", "second.js", "--fast", "--out=both"]);
    assert.equal(await app.output({ out: "both", script: "main.js" }), "hello second second");
    assert.equal(await app.output({ out: "both", script: "second.js" }), "other");
    await app.build(["-", "--fast", "-qo", "piped.js"], { input: `console.log("piped");` });
    assert.equal(await app.output({ out: "piped.js" }), "piped");
  });

  for (const line of [
    "build -w",
    "build --watch",
    "build --config watch.json",
    "run -w",
    "run --watch",
  ])
    test(`${line} builds again after a change`, async (t) => {
      const app = project(t, {
        "index.js": `console.log("one");`,
        "watch.json": optionsIn("watch.json"),
      });
      const { child, ended, printed } = started(t, app, [...line.split(" "), "--fast"]);
      const script = app.path("dist/index.js");
      const shows = (word) =>
        line.startsWith("run")
          ? printed(new RegExp(word))
          : until(() => fs.existsSync(script) && app.read("dist/index.js").includes(`"${word}"`));
      await shows("one");
      app.write({ "index.js": `console.log("two");` });
      await shows("two");
      child.kill();
      await ended;
    });

  test("run", async (t) => {
    const app = copyOf(t, "app");
    const run = commandUnderTest(t, app, "run", ["-w", "--watch"]);
    assert.equal(
      await succeeds(run("main.js", "a", "--fast", "--", "--b")),
      "hello second second a --b\n",
    );
    assert.equal(
      await succeeds(run(fixture("archives/app.zip"), "--no-hooks")),
      "hello second second\n",
    );
    await useReadingFlags(t, run);
  });

  test("archive", async (t) => {
    const app = project(t);
    const archive = commandUnderTest(t, app, "archive");
    for (const [out, ...flags] of [["app"], ["a", "-o", "a"], ["b", "--out", "b"]]) {
      await succeeds(archive("extract", fixture("archives/app.zip"), ...flags));
      assert.equal(await app.output({ out }), "hello second second");
    }
    await useReadingFlags(t, (...args) => archive("verify", ...args));
  });

  for (const [way, callerFor] of Object.entries(CALLERS)) {
    test(`pack, as a ${way}`, onLinux, async (t) => {
      const app = copyOf(t, "app");
      const pack = callerFor(t, app, "pack");
      const list = async (out, options) => {
        assert.deepEqual(await pack({ out: app.path(out), ...options }), []);
        return succeeds(app.ncc(["archive", "list", out]));
      };
      const prepare = `touch "for-$NCC_PLATFORM"`;
      const listing = await list("a.zip", {
        setVersion: "2.0.0",
        links: "copy",
        platform: "freebsd-arm64",
        prepare,
      });
      assert.match(listing, /latest\.txt\n[^]*for-freebsd-arm64\n[^]*greeter 2\.0\.0/);
      assert.match(
        await list("b.zip", { withNode: true, links: "keep" }),
        /latest\.txt -> [^]* greeter\n/,
      );
      assert.doesNotMatch(await list("c.tgz", { links: "restore" }), /latest\.txt/);
      assert.match(
        await succeeds(app.ncc(["run", "c.tgz"], { env: { TMPDIR: app.scratch } })),
        /hello second second/,
      );
      const foreign = { out: app.path("d.zip"), nodeBinary: process.execPath, platform: "win-x64" };
      assert.deepEqual(await pack(foreign), ["foreign-node"]);
    });

    test(`exe, as a ${way}`, onLinux, async (t) => {
      const app = project(t, {
        "index.js": `function named(aParameter) {} console.log(typeof gc, String(named).includes("aParameter"), "IN PLAIN TEXT");`,
      });
      const exe = callerFor(t, app, "exe");
      const out = app.path("app");
      const isPlain = () => fs.readFileSync(out).includes("IN PLAIN TEXT");
      const reports =
        way === "command"
          ? { statsOut: "stats.json", depfile: "inputs.d", analyze: "report.html" }
          : {};
      const versionInfo = { CompanyName: "Example" };
      assert.deepEqual(await exe({ out, nodeOptions: "--expose-gc", versionInfo, ...reports }), [
        "windows-only",
      ]);
      assert.deepEqual(
        [await succeeds(execute(out, [])), isPlain()],
        ["function true IN PLAIN TEXT\n", true],
      );
      for (const file of Object.values(reports)) assert.notEqual(app.read(file), "");
      assert.deepEqual(await exe({ out, compress: "brotli", bytecode: true }), []);
      assert.deepEqual(
        [await succeeds(execute(out, [])), isPlain()],
        ["undefined false IN PLAIN TEXT\n", false],
      );
      // Any other runtime would be downloaded, so these show by what they refuse.
      assert.deepEqual(await exe({ out, node: "18" }), ["no-runtime"]);
      assert.deepEqual(await exe({ out, nodeBinary: process.execPath, platform: "win-x64" }), [
        "foreign-node",
      ]);
      assert.deepEqual(await exe({ out, icon: app.path("index.js") }), ["bad-icon"]);
    });
  }
});

describe("the release's API", () => {
  const { types } = RELEASE;

  test("require and import give the same functions", () => {
    const required = createRequire(import.meta.url)("nodecc");
    assert.equal(required, ncc);
    for (const name of RELEASE.functions) {
      assert.equal(typeof required[name], "function", name);
      assert.equal(nodecc[name], required[name]);
    }
  });

  test("a build's result has its fields", async (t) => {
    const app = copyOf(t, "app", { "warns.js": "require(process.argv[2]);" });
    const result = await app.compile(["main.js", "warns.js"], { fast: true, sourceMap: true });
    assertFields(result, types.Result);
    assertFields(result.assets["data/v2.txt"], types.Asset);
    assert.equal(await app.output({ script: result.filename }), "hello second second");
    assert.ok(JSON.parse(result.map).sources.includes("../word.js"));
    assert.deepEqual(result.symlinks, { "data/latest.txt": "v2.txt" });
    const { stats, warnings } = result;
    assert.deepEqual([stats.hasErrors(), stats.hasWarnings()], [false, true]);
    assert.ok(stats.toJson().modules.length > 0 && stats.toJson().assets.length > 0);
    assert.ok(stats.compilation.fileDependencies.has(app.path("word.js")));
    const [{ severity, code, message, hint, place }] = warnings;
    assert.deepEqual(
      [severity, code, typeof message, typeof hint],
      ["warning", "dynamic-load", "string", "string"],
    );
    assert.deepEqual([place.file, place.line, place.column], [app.path("warns.js"), 1, 1]);
  });

  test("a failed build's error has its fields", async (t) => {
    const app = project(t, { "index.js": `require("./bad.js");`, "bad.js": "const = 1;" });
    const error = await ncc(app.root, QUICK).then(assert.fail, (thrown) => thrown);
    assert.ok(error instanceof nodecc.BuildError);
    assertFields(error, types.BuildError);
    assert.deepEqual([error.name, error.code], ["BuildError", "syntax"]);
    assert.deepEqual(error.diagnostics[0].importers, [app.path("index.js")]);
  });

  test("a watcher and its events have their fields, also with a file system of the caller's", async (t) => {
    const app = project(t);
    let notify;
    const fileSystem = { watch: (...args) => ((notify = args[5]), { close() {} }) };
    for (const watch of [true, fileSystem]) {
      app.write({ "index.js": `console.log("one");` });
      const watcher = ncc(app.root, { ...QUICK, watch });
      t.after(() => watcher.close());
      assertFields(watcher, types.Watching);
      const events = [];
      let rebuilds = 0;
      watcher.handler((event) => events.push(event));
      watcher.rebuild(() => rebuilds++);
      assertFields(await until(() => events[0]), types.Result);
      app.write({ "index.js": "const = 1;" });
      if (watch === fileSystem) (await until(() => notify))();
      assert.equal((await until(() => events.find(({ err }) => err))).err.code, "syntax");
      assert.ok(rebuilds > 0);
      await watcher.close();
    }
  });

  test("pack's result has its fields", async (t) => {
    const app = copyOf(t, "app");
    const result = await ncc.pack(app.root, { ...QUICK, out: app.path("a.zip") });
    assertFields(result, types.PackResult);
    const bytes = fs.readFileSync(result.file);
    assert.deepEqual(
      [result.format, result.size, result.sha256],
      ["zip", bytes.length, sha256(bytes)],
    );
    for (const expected of [
      { name: "data", type: "folder", mode: "755" },
      { name: "data/latest.txt", type: "link", target: "v2.txt" },
      { name: "data/v2.txt", type: "file", mode: "644", size: 7, sha256: sha256("second\n") },
    ]) {
      const entry = result.entries.find(({ name }) => name === expected.name);
      assert.deepEqual({ ...entry, ...expected }, entry);
    }
  });

  test("exe's result has its fields", onLinux, async (t) => {
    const app = project(t, { "index.js": `console.log("ran");` });
    const result = await ncc.exe(app.root, { ...QUICK, out: app.path("app") });
    assertFields(result, types.ExeResult);
    assertFields(result.executables[0], types.Executable);
    const [{ file, platform, node: version, size, unpacks }] = result.executables;
    assert.deepEqual(
      [version, size, unpacks],
      [process.versions.node, fs.statSync(file).size, false],
    );
    assert.ok(platform.startsWith(`linux-${process.arch}`));
    assert.equal(await succeeds(execute(file, [])), "ran\n");
  });

  test("every type is exported with its fields, to CommonJS and ES modules", async (t) => {
    const withInherited = (name) => [
      ...types[name],
      ...(/.Options$/.test(name) ? types.Options : []),
    ];
    const names = Object.keys(types);
    const code = [
      `import { ${[...new Set([...RELEASE.functions, ...names])].join(", ")} } from "nodecc";`,
      ...names.map(
        (name) =>
          `export const of${name}: (keyof ${name})[] = ${JSON.stringify(withInherited(name))};`,
      ),
      `export const functions: Function[] = [${RELEASE.functions.join(", ")}];`,
    ].join("\n");
    const app = project(t, {
      "node_modules/nodecc": { link: ROOT },
      "node_modules/@types/node": { link: path.join(ROOT, "node_modules/@types/node") },
      "a.cts": code,
      "b.mts": code,
    });
    const flags = [
      "--noEmit",
      "--strict",
      "--skipLibCheck",
      "--module",
      "node16",
      "--lib",
      "es2022",
      "a.cts",
      "b.mts",
    ];
    const tsc = path.join(ROOT, "node_modules/typescript/bin/tsc");
    const { code: status, stdout } = await node([tsc, ...flags], { cwd: app.root });
    assert.equal(status, 0, stdout);
  });
});
