// How AWS Lambda's Node.js runtimes differ from a plain `node`.

/** `require` of ES modules, and telling the type of a `.js` file from its syntax. */
const DISABLED_FEATURES = ["require-module", "detect-module"];

/** Lambda's default, in MB. */
const DEFAULT_MEMORY = 128;

/**
 * The heap's limits for a function with so many MB. The source is `/var/runtime/bootstrap` in
 * Lambda's base images.
 */
export function lambdaHeapFlags(memory: number = DEFAULT_MEMORY): string[] {
  const newSpace = Math.floor(memory / 10);
  return [
    `--max-semi-space-size=${Math.floor(newSpace / 2)}`,
    `--max-old-space-size=${memory - newSpace}`,
  ];
}

/**
 * The flags that Lambda starts Node with, but for the heap's limits. The first two are from
 * `/var/runtime/bootstrap` as well. The others, and that a function's NODE_OPTIONS can take each of
 * them back, are from
 * https://docs.aws.amazon.com/lambda/latest/dg/lambda-nodejs.html#nodejs-experimental-features
 */
export function lambdaNodeFlags(nodeOptions: readonly string[] = []): string[] {
  const disabled = DISABLED_FEATURES.filter(
    (feature) => !nodeOptions.includes(`--experimental-${feature}`),
  );
  return [
    "--expose-gc",
    "--max-http-header-size=81920",
    ...disabled.map((feature) => `--no-experimental-${feature}`),
  ];
}

/**
 * The runtimes for Node 20 and later run on Amazon Linux 2023, which has this glibc:
 * https://docs.aws.amazon.com/linux/al2023/ug/core-glibc.html
 */
export const LAMBDA_GLIBC = "2.34";
