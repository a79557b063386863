import assert from "node:assert/strict";
import { test } from "node:test";
import { mayBeFor } from "../../../dist/build/platform-names.js";
import { parsePlatform } from "../../../dist/options/platform.js";

test("a package's name rules out the platforms that it does not name", () => {
  const pick = (names, platform) =>
    names
      .split(" ")
      .filter((name) => mayBeFor(name, parsePlatform(platform)))
      .join(" ");
  const napi =
    "r-linux-arm64-gnu r-linux-arm64-musl r-linux-arm-gnueabihf r-linux-x64-gnu r-android-arm64 fsevents";
  assert.equal(pick(napi, "linux-arm64"), "r-linux-arm64-gnu");
  assert.equal(pick(napi, "linux-arm64-musl"), "r-linux-arm64-musl");
  assert.equal(pick(napi, "linux-arm"), "r-linux-arm-gnueabihf");
  assert.equal(pick(napi, "linux-x64-musl"), "");
  assert.equal(pick(`${napi} watcher`, "darwin-arm64"), "fsevents watcher");
  const plain = "t-linux-64 t-linux-arm64 t-windows-64 t-darwin-universal t-aarch64-apple-darwin";
  assert.equal(pick(plain, "linux-x64-musl"), "t-linux-64");
  assert.equal(pick(plain, "win-x64"), "t-windows-64");
  assert.equal(pick(plain, "darwin-x64"), "t-darwin-universal");
  assert.equal(pick("tool-x64 tool-arm64", "linux-arm64"), "tool-arm64");
});
