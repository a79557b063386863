/** The dependencies that are ES modules with imports of their own. */
const ES_MODULES = [
  "oxc-parser",
  "oxc-minify",
  "oxc-transform",
  "magic-string",
  "chokidar",
  "@exodus/bytes/encoding-lite.js",
];

/**
 * Where Yarn's Plug'n'Play has installed nodecc, its hooks serve `import`, but not `require` of an
 * ES module. A later `require` finds these loaded.
 */
export async function preloadUnderPnp(...more: string[]): Promise<void> {
  if (process.versions.pnp) await Promise.all([...ES_MODULES, ...more].map((name) => import(name)));
}
