import assert from "node:assert/strict";
import { test } from "node:test";
import { treemapPage } from "../../../dist/report/treemap.js";

test("the treemap's tiles fill their box in proportion, without overlap", () => {
  const sizes = [...Array.from({ length: 30 }, (_, n) => Math.ceil(1e6 / (n + 1))), 0];
  const total = sizes.reduce((sum, size) => sum + size);
  const sources = sizes.map((size, n) => ({
    file: `/app/${n}.js`,
    package: "",
    size,
    reason: { text: "ships" },
  }));
  const [overview] = treemapPage({ sources, scripts: [], files: [] }, "/app").split("<h2>");
  const styles = overview.matchAll(
    /class="tile"[^>]*left:(.+?)%;top:(.+?)%;width:(.+?)%;height:(.+?)%/g,
  );
  const tiles = Array.from(styles, ([, x, y, width, height]) => ({
    x: +x,
    y: +y,
    width: +width,
    height: +height,
  }));
  assert.equal(tiles.length, 30);
  const shared = (a, b, start, length) =>
    Math.max(
      0,
      Math.min(a[start] + a[length], b[start] + b[length]) - Math.max(a[start], b[start]),
    );
  const overlap = (a, b) => shared(a, b, "x", "width") * shared(a, b, "y", "height");
  for (const [n, tile] of tiles.entries()) {
    assert.ok(
      Math.abs(
        overlap(tile, { x: 0, y: 0, width: 100, height: 100 }) - (10_000 * sizes[n]) / total,
      ) < 2,
    );
    assert.ok(tiles.slice(0, n).every((other) => overlap(tile, other) < 2));
  }
});

test("the project's files have a map of their own, and a tile shows the folders that fit", () => {
  const source = (file, name, size) => ({
    file: `/app/${file}`,
    package: name,
    size,
    reason: { text: "ships" },
  });
  const sources = [
    source("node_modules/big/lib/deep/index.js", "big", 1e9),
    source("src/users/index.js", "", 10),
  ];
  const [overview, own, packages] = treemapPage({ sources, scripts: [], files: [] }, "/app").split(
    "<h2>",
  );
  assert.match(overview, /<span>lib\/deep\/index\.js</);
  assert.match(own, /Your files[^]*<span>src\/users\/index\.js</);
  assert.match(packages, /<\/b>your files[^]*<\/b>big/);
});
