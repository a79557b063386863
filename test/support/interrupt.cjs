// Preloaded into a build, to stop it at its Nth change to the disk: by SIGKILL, or by a disk that is full from then on.
const fs = require("node:fs");

const { INTERRUPT_AT, INTERRUPT_BY } = process.env;
const NEED_SPACE = ["writeFileSync", "mkdtempSync", "symlinkSync"];
const CHANGES = [...NEED_SPACE, "mkdirSync", "renameSync", "unlinkSync", "rmdirSync"];
let count = 0;

for (const name of INTERRUPT_BY === "kill" ? CHANGES : NEED_SPACE) {
  const original = fs[name];
  fs[name] = (...args) => {
    if (++count < Number(INTERRUPT_AT)) return original(...args);
    if (name === "writeFileSync") original(args[0], args[1].slice(0, args[1].length >> 1));
    if (INTERRUPT_BY === "kill") process.kill(process.pid, "SIGKILL");
    throw Object.assign(new Error("ENOSPC: no space left on device, write"), {
      code: "ENOSPC",
      syscall: "write",
    });
  };
}
