#!/usr/bin/env node
// Ships beside the bundle, since Node caches only the scripts that it compiles after this one.
import Module from "node:module";

// Node 20 has no compile cache.
(Module as { enableCompileCache?(): unknown }).enableCompileCache?.();
(require("../nodecc.js") as typeof import("../nodecc.js")).runCommand();
