// Uses the compiled modules to build the one runtime file that has dependencies.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";

const require = createRequire(import.meta.url);
const dist = path.join(import.meta.dirname, "../dist");

fs.chmodSync(path.join(dist, "cli/main.js"), 0o755);
await import("./json-schema.mjs");

const ncc = require(path.join(dist, "index.js"));
const entry = path.join(dist, "runtime/sourcemap-register.js");
const { code, assets } = await ncc(entry, {
  cache: false,
  fast: true,
  minify: true,
  quiet: true,
  license: "licenses",
});
const notices = assets.licenses.source.toString().replaceAll("*/", "* /");
fs.writeFileSync(
  entry.replace(/js$/, "txt"),
  `const outputFolder = __dirname;\n${code}/*!\n${notices}*/\n`,
);

// The build cache must tell one build of nodecc from another, on any machine.
const hash = createHash("sha256");
for (const name of fs.readdirSync(dist, { recursive: true }).sort())
  if (/\.(?:m?js|txt)$/.test(name)) hash.update(fs.readFileSync(path.join(dist, name)));
fs.writeFileSync(path.join(dist, "code-hash.txt"), hash.digest("hex"));
