// For the tests of `ncc check`.
import assert from "node:assert/strict";

/** In a program's code, the list of its names. An argument would be its user's input, and no finding. */
export const NAMES = "JSON.parse(process.env.NAMES)";
export const withNames = (names) => ({ env: { NAMES: JSON.stringify(names) } });

export const includeOf = (app) => JSON.parse(app.read("package.json")).ncc?.include?.toSorted();
export const textsAt = (names) => Object.fromEntries(names.map((name) => [name, name]));
export const check = (app, args, names = []) =>
  app.ncc(["check", "--fast", ...args], withNames(names));

/** One check must find exactly `include`, after which the real output prints what the checked run did. */
export async function assertMends(app, { flags = ["--fast"], names, include, stdout }) {
  const found = await app.ncc(["check", ...flags, "--write"], withNames(names));
  assert.equal(found.code, 0, found.stderr);
  assert.equal(found.stdout.trimEnd(), stdout);
  assert.deepEqual(includeOf(app), include.toSorted(), found.stderr);
  assert.match(found.stderr, /The new output has passed the same run/);
  await app.build(flags);
  assert.equal(await app.output({ ...withNames(names), cwd: app.deploy() }), stdout);
  return found.stderr;
}
