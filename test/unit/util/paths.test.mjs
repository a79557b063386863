import assert from "node:assert/strict";
import path from "node:path";
import { test } from "node:test";
import * as paths from "../../../dist/util/paths.js";

test("paths follow the Windows rules there", () => {
  const { win32 } = path;
  assert.ok(paths.contains("C:\\App", "c:\\app\\src\\a.js", win32));
  assert.ok(paths.contains("C:\\", "C:\\a.js", win32));
  assert.ok(!paths.contains("C:\\app", "C:\\apple\\a.js", win32));
  assert.deepEqual(paths.ancestorsOf("\\\\host\\share\\a\\b", win32), [
    "\\\\host\\share\\a\\b",
    "\\\\host\\share\\a",
    "\\\\host\\share\\",
  ]);
  assert.equal(paths.commonFolder("C:\\a\\b", "C:\\a\\c\\d", win32), "C:\\a");
  assert.equal(paths.commonFolder("C:\\a", "D:\\a", win32), undefined);
  assert.equal(paths.relativeName("C:\\a", "C:\\a\\b c\\d.txt", win32), "b c/d.txt");
  assert.equal(
    paths.installedRootOf("C:\\a\\node_modules\\@s\\p\\lib\\x.js", win32),
    "C:\\a\\node_modules\\@s\\p",
  );
  assert.ok(paths.isInstalled("C:\\a\\node_modules\\p\\x.js", win32));
  for (const name of ["..\\a", "C:a", "C:/a", "/a", "a/../../b", "a:stream"])
    assert.ok(!paths.isSafeName(name, win32), name);
  assert.ok(paths.isSafeName("a b/c.txt", win32));
  assert.ok(paths.isRelative(".\\a") && !paths.isBare("C:\\a"));
});
