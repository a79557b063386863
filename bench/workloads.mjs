// Installs the workloads and the peers once, outside the checkout, and generates the synthetic programs.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";

const source = path.join(import.meta.dirname, "workloads");

function install() {
  const key = createHash("sha256")
    .update(fs.readFileSync(path.join(source, "package-lock.json")))
    .digest("hex")
    .slice(0, 12);
  const root = path.join(process.env.BENCH_STORE ?? path.join(os.tmpdir(), "nodecc-bench"), key);
  fs.mkdirSync(root, { recursive: true });
  for (const name of fs.readdirSync(source))
    fs.writeFileSync(path.join(root, name), fs.readFileSync(path.join(source, name)));
  if (!fs.existsSync(path.join(root, ".installed")))
    execFileSync("npm", ["ci", "--legacy-peer-deps", "--loglevel=error"], {
      cwd: root,
      stdio: ["ignore", 2, 2],
    });
  fs.writeFileSync(path.join(root, ".installed"), "");
  return root;
}
export const root = install();

/** Writes `count` modules as a tree of imports four wide, and returns the entry. */
function generate(name, count, extension, body) {
  const folder = path.join(root, name);
  fs.mkdirSync(folder, { recursive: true });
  for (let n = 0; n < count; n++) {
    const children = [1, 2, 3, 4].map((k) => n * 4 + k).filter((child) => child < count);
    const imports = children
      .map((child) => `import { total as t${child} } from "./m${child}.js";\n`)
      .join("");
    fs.writeFileSync(
      path.join(folder, `m${n}.${extension}`),
      imports + body(n, children.map((child) => ` + t${child}()`).join("")),
    );
  }
  fs.writeFileSync(
    path.join(folder, `index.${extension}`),
    'import { total } from "./m0.js";\nconsole.log(total());\n',
  );
  fs.writeFileSync(path.join(folder, "package.json"), '{ "type": "module" }');
  return path.join(folder, `index.${extension}`);
}

export function entryOf(workload) {
  if (workload.startsWith("tree")) {
    return generate(
      workload,
      Number(workload.slice(4)),
      "js",
      (n, rest) =>
        `class Counter {\n  value = ${n};\n  next() { return ++this.value; }\n}\nexport const total = () => new Counter().next()${rest};\n`,
    );
  }
  if (!workload.startsWith("typed")) return path.join(root, `${workload}.js`);
  const entry = generate(
    workload,
    500,
    "ts",
    (n, rest) =>
      `import { z } from "zod";\nconst Row = z.object({ id: z.number(), tag${n}: z.string().optional(), items: z.array(z.number()).default([${n}]) });\ntype Row = z.infer<typeof Row>;\nconst weigh = (row: Row): number => row.items.reduce((sum, item) => sum + item, row.id);\nexport const total = (): number => weigh(Row.parse({ id: ${n} }))${rest};\n`,
  );
  fs.writeFileSync(
    path.join(root, workload, "tsconfig.json"),
    JSON.stringify({
      compilerOptions: { target: "es2022", module: "nodenext", strict: true, skipLibCheck: true },
    }),
  );
  const compiler = path.join(root, workload, "node_modules/typescript");
  if (workload === "typed7" && !fs.existsSync(compiler)) {
    fs.mkdirSync(path.dirname(compiler));
    fs.symlinkSync(compilerOf(entry), compiler);
  }
  return entry;
}

/** The folder of the TypeScript that an entry's project has. */
export function compilerOf(entry) {
  const isNative = path.basename(path.dirname(entry)) === "typed7";
  return path.join(root, "node_modules", isNative ? "typescript-7" : "typescript");
}
