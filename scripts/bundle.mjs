// Builds nodecc with itself: from the modules in dist/, it makes dist/bundle/, which the package
// ships. One script starts much sooner than hundreds. Dependencies stay outside it.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import MagicString from "magic-string";
import { parseSync } from "oxc-parser";

const require = createRequire(import.meta.url);
const dist = path.join(import.meta.dirname, "../dist");
const bundle = path.join(dist, "bundle");
const ncc = require(path.join(dist, "index.js"));
const manifest = require("../package.json");
/** `ncc check` preloads these into the user's program, which must not get the compiler too. */
const WATCHER = "check/watcher";
const common = { cache: false, fast: true, quiet: true };

/** The one runtime file that has dependencies. */
async function buildSourceMapRegister() {
  const entry = path.join(dist, "runtime/sourcemap-register.js");
  const { code, assets } = await ncc(entry, { ...common, minify: true, license: "licenses" });
  const notices = assets.licenses.source.toString().replaceAll("*/", "* /");
  const text = `const outputFolder = __dirname;\n${code}/*!\n${notices}*/\n`;
  fs.writeFileSync(entry.replace(/js$/, "txt"), text);
}

/** The build cache must tell one build of nodecc from another, on any machine. */
function writeCodeHash() {
  const hash = createHash("sha256");
  for (const name of fs.readdirSync(dist, { recursive: true }).sort()) {
    if (/\.(?:m?js|txt)$/.test(name) && name !== "code-hash.txt")
      hash.update(fs.readFileSync(path.join(dist, name)));
  }
  fs.writeFileSync(path.join(dist, "code-hash.txt"), hash.digest("hex"));
}

function write(name, content) {
  const file = path.join(bundle, name);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, content);
}

const copy = (name) => write(name, fs.readFileSync(path.join(dist, name)));

/**
 * Node's cache holds only what V8 compiles at once, and of functions those are the ones in
 * parentheses. So every module's wrapper gets them, though most are loaded on demand.
 */
function withEagerWrappers(code) {
  const edited = new MagicString(code);
  for (const { expression } of parseSync("nodecc.cjs", code).program.body) {
    const isList = expression?.callee?.property?.name === "define";
    for (const { type, start, end } of isList ? expression.arguments[0].elements : [])
      if (type === "FunctionExpression") edited.prependRight(start, "(").appendLeft(end, ")");
  }
  if (!edited.hasChanged()) throw new Error("the bundle has no list of wrappers");
  return edited.toString();
}

async function buildBundle() {
  const { code, filename, assets } = await ncc(path.join(dist, "nodecc.js"), {
    ...common,
    filename: "nodecc.js",
    externals: [manifest.name, ...Object.keys(manifest.dependencies)],
    exclude: [`dist/${WATCHER}/**`],
    strict: true,
    // It loads the user's TypeScript, and its tools' own modules.
    allow: ["dynamic-load"],
  });
  write(filename, withEagerWrappers(code));
  for (const [name, { source }] of Object.entries(assets)) write(name, source);
  write("index.js", 'module.exports = require("./nodecc.js").loadApi();\n');
  copy("index.mjs");
  for (const name of fs.readdirSync(path.join(dist, WATCHER), { recursive: true }))
    if (/\.m?js$/.test(name)) copy(`${WATCHER}/${name}`);
  copy("cli/main.js");
}

fs.rmSync(bundle, { recursive: true, force: true });
await import("./json-schema.mjs");
await buildSourceMapRegister();
writeCodeHash();
// For a quick look at a change: the modules serve as they are, since the bundle keeps their places.
if (process.argv.includes("--link")) fs.symlinkSync(".", bundle, "dir");
else await buildBundle();
fs.chmodSync(path.join(bundle, "cli/main.js"), 0o755);
