import { type Configuration, rspack } from "@rspack/core";
import { configFor } from "./config.js";
import { type Compiler, type Engine, runCompiler } from "./engine.js";

export const linkWithRspack: Engine = (job) => {
  const files = Object.fromEntries([...job.modules].map(([name, { code }]) => [name, code]));
  const compiler = rspack({
    ...configFor(job),
    incremental: false,
    plugins: [new rspack.experiments.VirtualModulesPlugin(files)],
  } as Configuration);
  return runCompiler(compiler as unknown as Compiler, job);
};
