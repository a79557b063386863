// Runs generated tests. PROPERTY_SEED tries other cases, and PROPERTY_RUNS multiplies their number.
import assert from "node:assert/strict";
import fc from "fast-check";

const SEED = Number(process.env.PROPERTY_SEED ?? 1);
const MULTIPLE = Number(process.env.PROPERTY_RUNS ?? 1);
assert.ok(Number.isInteger(SEED), "PROPERTY_SEED must be a whole number");
assert.ok(
  Number.isInteger(MULTIPLE) && MULTIPLE > 0,
  "PROPERTY_RUNS must be a whole number above 0",
);

/** Checks a property, and returns how many runs that took. */
export async function holds(property, runs) {
  const numRuns = runs * MULTIPLE;
  await fc.assert(property, { numRuns, seed: SEED });
  return numRuns;
}

/** Fails a test whose cases mostly left before its real check. `share` is the least part of `total` that must get there. */
export function assertReached(t, what, count, total, share) {
  const summary = `${count} of ${total} ${what} (seed ${SEED})`;
  t.diagnostic(summary);
  assert.ok(count > 0 && count >= total * share, `only ${summary}`);
}
