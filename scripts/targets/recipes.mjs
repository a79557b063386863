// The recipes that install a framework or CDK. The frameworks need a newer Node than the oldest.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { CDK_SECTION, follow, sectionsOf } from "../../test/support/recipes.mjs";
import { environmentWith } from "../nodes.mjs";

/** By section: its entry, and all that the output may be as large as. */
const FRAMEWORKS = {
  SvelteKit: { entry: "build/index.js", weighs: ["build"] },
  // The server does not need `astro`, but its manifest names files of that, which then ship.
  Astro: {
    entry: "dist/server/entry.mjs",
    weighs: ["dist", "node_modules/{astro,sharp,@img,semver}"],
    exeFlags: "--chdir",
  },
  Next: { entry: ".next/standalone/server.js", weighs: [".next/standalone"] },
  "React Router": {
    entry: "server.js",
    weighs: ["build", "$(npm ls --omit=dev --all --parseable | tail -n +2)"],
  },
};

const REQUESTS = `curl -fs --retry 30 --retry-connrefused $HOST:$PORT/{hello/Ada,api/stock,site.css}`;
const ANSWERS = /<h1>Hello, Ada<\/h1>[^]*\{"apples":3\}h1 \{ color: navy; \}/;

const onNode24 = () => ({ PATH: environmentWith("24").PATH });

/** Beyond the page: the other engine, the size, and a run with the project out of reach. */
async function checkFramework(t, text, { entry, weighs, exeFlags = "" }) {
  const { app, run } = await follow(t, text, onNode24());
  const sizeOf = async (paths) => {
    const sizes = await run(`find ${paths.join(" ")} -type f -printf '%p %s\\n' | sort -u`);
    return sizes.match(/\d+$/gm).reduce((sum, size) => sum + Number(size), 0);
  };
  const [, folder] = /^npx ncc build .*?(?:-o (\S+) )?--strict$/m.exec(text);
  await run(`mv ${folder ?? "dist"} ../default && mv shop ../default.exe
    npx ncc build ${entry} -o ../fast --fast --strict
    npx ncc exe ${entry} -o ../fast.exe --fast --strict ${exeFlags}`);
  const most = await sizeOf(weighs);
  for (const engine of ["default", "fast"]) {
    const size = await sizeOf([`../${engine}`]);
    t.diagnostic(`${engine}: ${size} bytes, of at most ${most}`);
    assert.ok(size <= most);
  }

  fs.rmSync(app.root, { recursive: true });
  fs.mkdirSync(app.root);
  for (const engine of ["default", "fast"]) {
    const script = fs
      .readdirSync(path.join(app.scratch, engine))
      .find((name) => /^index\.m?js$/.test(name));
    for (const start of [`cd ../${engine}; node ${script}`, `../${engine}.exe`]) {
      const answers = await run(`export HOST=127.0.0.1 HOSTNAME=127.0.0.1
        ${start} >../log 2>&1 &
        trap "kill $!; wait" EXIT
        ${REQUESTS}`);
      assert.match(answers, ANSWERS, start);
    }
  }
}

export function testHeavyRecipes() {
  const frameworks = sectionsOf("frameworks.md");
  for (const [name, expected] of Object.entries(FRAMEWORKS))
    test(`the recipe for ${name}`, (t) => checkFramework(t, frameworks.get(name), expected));

  test("the recipe for NestJS", (t) =>
    follow(t, [...sectionsOf("nestjs.md").values()].join(""), onNode24()));

  const lambda = sectionsOf("lambda.md");
  test("the recipe for CDK", (t) => follow(t, lambda.get("") + lambda.get(CDK_SECTION)));
}
