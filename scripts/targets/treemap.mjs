// Uses the page of --analyze in a real browser, for a program of 400 packages.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { ENGINES, project } from "../../test/support/helpers.mjs";

const PACKAGES = 400;
const MARKUP = `</script><img src=x onerror="window.wasRun=1">&amp;'`;
const OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-sync"];

const executablePath =
  process.env.CHROMIUM ??
  process.env.PATH.split(path.delimiter)
    .map((folder) => path.join(folder, "chromium"))
    .find((file) => fs.existsSync(file));

/** Every other package is ES modules. They get smaller by number, and are mostly comments. */
function program() {
  const files = { "package.json": { name: "app" } };
  const imports = [];
  for (let n = 0; n < PACKAGES; n++) {
    const folder = `node_modules/pkg-${n}`;
    const text = `/*${" ".repeat(5000)}*/ "${"x".repeat(Math.ceil(200_000 / (n + 1)))}"`;
    const isEsm = n % 2 === 1;
    const name = n === 5 ? MARKUP : `pkg-${n}`;
    files[`${folder}/package.json`] = { name, type: isEsm ? "module" : "commonjs" };
    files[`${folder}/index.js`] = isEsm
      ? `import text from "./lib/part-${n}.js"; console.log(text);`
      : `console.log(require("./lib/part-${n}.js"));`;
    files[`${folder}/lib/part-${n}.js`] =
      `${isEsm ? "export default" : "module.exports ="} ${text};`;
    imports.push(`import "pkg-${n}";`);
  }
  const own = "<b onclick=x>&lt;.mjs";
  return {
    ...files,
    [own]: "console.log(1);",
    "index.mjs": `${imports.join("\n")} import "./${own}";`,
  };
}

async function openPage(t, flags) {
  const app = project(t, program());
  await app.build(["index.mjs", "-m", "--analyze", "page.html", ...flags]);
  const { chromium } = await import("playwright-core");
  const browser = await chromium.launch({ executablePath, args: OFFLINE });
  t.after(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  const address = pathToFileURL(app.path("page.html")).href;
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => problems.push(message.text()));
  page.on(
    "request",
    (request) => request.url().startsWith(address) || problems.push(request.url()),
  );
  await page.goto(address);
  return { page, problems };
}

const statusOf = (page) => page.textContent("#status");
const rowsOf = (page) => page.locator(".row b").allTextContents();
const focusedRow = (page) => page.textContent(".row:focus b");
const waitForStatus = (page, hasText) => page.locator("#status", { hasText }).waitFor();

async function checkOverview(page) {
  assert.match(await statusOf(page), /^401 packages: 1\.[34] MB in 802 files$/);
  const rows = await rowsOf(page);
  assert.deepEqual(rows.slice(0, 4), ["your files", "pkg-0", "pkg-1", "pkg-2"]);
  assert.equal(rows.length, PACKAGES + 1);

  const areaOf = async (locator) => {
    const { width, height } = await locator.boundingBox();
    return width * height;
  };
  const whole = await areaOf(page.locator("#map"));
  for (const n of [0, 1, 2]) {
    const share = (await areaOf(page.locator(".package").nth(n))) / whole;
    assert.ok(Math.abs(share - 200 / (n + 1) / 1340) < 0.005, `pkg-${n} takes ${share}`);
  }

  await page.selectOption("#sizes", "source");
  assert.match(await statusOf(page), /^401 packages: 3\.[34] MB/);
  await page.selectOption("#sizes", "output");
}

async function checkKeyboard(page) {
  const { keyboard } = page;
  await keyboard.press("/");
  await keyboard.type("PART-39");
  assert.match(await statusOf(page), /^11 packages: .* in 11 files found/);
  assert.equal(await page.locator(".tile").count(), 11);
  await keyboard.press("ArrowDown");
  await keyboard.press("ArrowDown");
  const second = await focusedRow(page);
  assert.match(second, /^pkg-39\d$/);
  assert.match(await page.textContent(".package.pointed"), new RegExp(`^${second}`));
  await keyboard.press("Enter");
  assert.deepEqual(await rowsOf(page), [`lib/part-${second.slice(4)}.js`]);
  await keyboard.press("Escape");
  assert.equal(await focusedRow(page), second);
  await keyboard.press("Escape");
  assert.match(await statusOf(page), /^401 packages/);

  await keyboard.type("no such name");
  assert.equal(await statusOf(page), "Nothing matches");
  await keyboard.press("Escape");
  await keyboard.type("pkg-3");
  await keyboard.press("Enter");
  assert.match(await statusOf(page), /^pkg-3: 50\.\d kB in 2 files/);
  assert.match(
    await page.textContent(".row:focus"),
    /Bundled\. It is imported by pkg-3\/index\.js/,
  );
  await keyboard.press("Escape");
  await keyboard.press("Escape");
}

async function checkMouseAndHistory(page) {
  await page.click(".package > b >> text=pkg-2");
  assert.deepEqual(await rowsOf(page), ["lib/part-2.js", "index.js"]);
  await page.reload();
  assert.match(await statusOf(page), /^pkg-2: /);
  await page.click("#back");
  await page.click(".tile >> text=part-1.js");
  assert.equal(await focusedRow(page), "lib/part-1.js");
  await page.goBack();
  await waitForStatus(page, "401 packages");
}

async function checkNames(page) {
  await page.fill("#search", "<img");
  assert.deepEqual(await rowsOf(page), [MARKUP]);
  await page.click(".row");
  await page.reload();
  assert.ok((await statusOf(page)).startsWith(`${MARKUP}: `));
  await page.click("#back");
  await page.click(".row >> text=your files");
  assert.ok((await rowsOf(page)).includes("<b onclick=x>&lt;.mjs"));
  assert.equal(await page.locator("img, [onclick]").count(), 0);
  assert.equal(await page.evaluate("window.wasRun"), undefined);
}

export function testTreemap() {
  const skip = !executablePath && "chromium is not installed";
  for (const { name, flags } of ENGINES) {
    test(`the treemap in Chromium, from ${name}`, { skip }, async (t) => {
      const { page, problems } = await openPage(t, flags);
      await checkOverview(page);
      await checkKeyboard(page);
      await checkMouseAndHistory(page);
      await checkNames(page);
      assert.deepEqual(problems, []);
    });
  }
}
