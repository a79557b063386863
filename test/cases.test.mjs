// Small programs that must do after the build what they do under Node.
import path from "node:path";
import { describe, it } from "node:test";
import { checkCase, obstacleTo, readCases } from "./cases-runner.mjs";
import { ENGINES } from "./helpers.mjs";

describe("cases", { concurrency: 2 }, () => {
  for (const example of readCases(path.join(import.meta.dirname, "cases"))) {
    const skip = obstacleTo(example);
    for (const { name, flags } of ENGINES)
      it(`${example.name} (${name})`, { skip }, (t) => checkCase(t, example, flags));
  }
});
