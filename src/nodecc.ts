// The entry of the one script that the package ships. `scripts/bundle.mjs` builds it.

export const loadApi = (): typeof import("./index.js") => require("./index.js");

export const runCommand = (): void => void require("./cli/process.js");
