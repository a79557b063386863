// Small programs that must do after the build what they do under Node.
import { describe, it } from "node:test";
import { checkOnEngines, obstacleTo, readCases } from "../support/cases-runner.mjs";

/** These are about the code around the modules, which the engines write even for CommonJS. */
const ABOUT_LINKING = /^(?:semantics|interop)\//;

describe("cases", { concurrency: 2 }, () => {
  for (const example of readCases(import.meta.dirname)) {
    const always = ABOUT_LINKING.test(example.name);
    it(example.name, { skip: obstacleTo(example) }, (t) => checkOnEngines(t, example, { always }));
  }
});
