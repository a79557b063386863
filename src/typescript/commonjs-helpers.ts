// The helpers that a module calls once it is CommonJS. They have the names and the effects of
// TypeScript's own: Node finds the exports behind `__exportStar` only by that name.

const FORWARD = `function __createBinding(to, from, key) {
  const own = Object.getOwnPropertyDescriptor(from, key);
  const staysTrue = own && ("get" in own ? from.__esModule : !own.writable && !own.configurable);
  Object.defineProperty(to, key, staysTrue ? own : { enumerable: true, get: () => from[key] });
}
`;

const HELPERS = {
  __importDefault: `function __importDefault(loaded) {
  return loaded && loaded.__esModule ? loaded : { default: loaded };
}
`,
  __importStar: `function __importStar(loaded) {
  if (loaded && loaded.__esModule) return loaded;
  const namespace = {};
  for (const key of loaded == null ? [] : Object.getOwnPropertyNames(loaded))
    if (key !== "default") __createBinding(namespace, loaded, key);
  return Object.defineProperty(namespace, "default", { enumerable: true, value: loaded });
}
`,
  __exportStar: `function __exportStar(loaded, to) {
  for (const key in loaded)
    if (key !== "default" && !{}.hasOwnProperty.call(to, key)) __createBinding(to, loaded, key);
}
`,
};

export type Helper = keyof typeof HELPERS;

export const HELPER_NAMES = ["__createBinding", ...Object.keys(HELPERS)];

export function declareHelpers(used: Set<Helper>): string {
  const forwards = used.has("__importStar") || used.has("__exportStar");
  return (forwards ? FORWARD : "") + [...used].map((name) => HELPERS[name]).join("");
}
