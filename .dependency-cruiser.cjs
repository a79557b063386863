// The layers of src/, as docs/architecture.md describes them. Type imports and lazy `require` calls count.

const BASE = ["util", "diagnostics", "model", "runtime", "edit"];
const STAGES = [
  "process",
  "fs",
  "parse",
  "transform",
  "options",
  "resolve",
  "trace",
  "typescript",
  "graph",
  "guards",
  "assets",
  "rules",
  "layout",
  "link",
  "generate",
  "cache",
  "write",
  "report",
  "registry",
  "node-binary",
];

/** What each folder may import, beside itself. */
const MAY_IMPORT = {
  runtime: [],
  util: [],
  diagnostics: ["util"],
  model: ["util", "diagnostics"],
  edit: ["model"],
  process: BASE,
  fs: [...BASE, "process"],
  parse: BASE,
  transform: [...BASE, "parse"],
  options: [...BASE, "fs"],
  resolve: [...BASE, "fs"],
  trace: [...BASE, "parse"],
  typescript: [...BASE, "process", "fs", "parse", "options", "resolve"],
  graph: [...BASE, "fs", "parse", "transform", "resolve", "typescript"],
  guards: [...BASE, "fs", "resolve", "graph"],
  assets: [...BASE, "fs", "parse", "resolve", "trace", "graph", "guards"],
  rules: [...BASE, "fs", "parse", "resolve", "trace", "graph", "guards", "assets"],
  layout: [...BASE, "fs", "graph", "guards", "assets"],
  link: [...BASE, "parse", "transform", "graph", "assets", "layout"],
  generate: [...BASE, "process", "fs", "parse", "resolve", "graph", "assets", "layout", "link"],
  cache: [...BASE, "fs", "parse", "resolve", "graph", "link"],
  write: [...BASE, "process", "fs"],
  report: [...BASE, "fs"],
  registry: [...BASE, "process", "fs"],
  "node-binary": [...BASE, "fs", "guards", "registry"],
  build: [...BASE, ...STAGES],
  pack: [...BASE, ...STAGES, "build"],
  exe: [...BASE, ...STAGES, "build", "pack"],
  check: [...BASE, ...STAGES, "build"],
  cli: [...BASE, ...STAGES, "build", "pack", "exe", "check"],
};

const inFolders = (folders) => `^src/(?:${folders.join("|")})/`;

module.exports = {
  forbidden: [
    { name: "no-cycles", severity: "error", from: {}, to: { circular: true } },
    { name: "resolves", severity: "error", from: {}, to: { couldNotResolve: true, path: "^\\." } },
    ...Object.entries(MAY_IMPORT).map(([folder, allowed]) => ({
      name: `layer-${folder}`,
      severity: "error",
      // The command's launcher stands outside the bundle, above every layer.
      from: { path: inFolders([folder]), pathNot: "^src/cli/main" },
      to: { path: "^src/", pathNot: inFolders([folder, ...allowed]) },
    })),
    {
      name: "watcher-stands-alone",
      severity: "error",
      from: { path: "^src/check/watcher/" },
      to: { pathNot: "^src/check/watcher/", dependencyTypesNot: ["core"] },
    },
    {
      name: "api-without-cli",
      severity: "error",
      from: { path: "^src/index" },
      to: { path: "^src/cli/" },
    },
    {
      name: "folder-has-a-layer",
      severity: "error",
      from: { path: "^src/[^/]+/", pathNot: inFolders(Object.keys(MAY_IMPORT)) },
      to: {},
    },
  ],
  options: {
    tsPreCompilationDeps: true,
    doNotFollow: { path: "node_modules" },
    tsConfig: { fileName: "tsconfig.json" },
  },
};
