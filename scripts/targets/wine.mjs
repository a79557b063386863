// Runs Windows programs under Wine. On Debian: apt-get install --no-install-recommends wine wine64
// binutils
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";

export const lacks = (tool) => spawnSync(tool, ["--version"]).error && `${tool} is not installed`;

export class Wine {
  /** Sets up a Windows of its own in `folder`. */
  constructor(folder) {
    this.folder = folder;
    const settings = {
      WINEPREFIX: path.join(folder, "wine"),
      WINEDEBUG: "-all",
      WINEDLLOVERRIDES: "mscoree,mshtml=",
    };
    this.env = { ...process.env, NODE_TEST_CONTEXT: undefined, NO_COLOR: "1", ...settings };
    this.drive = path.join(settings.WINEPREFIX, "drive_c");
    execFileSync("wine", ["winecfg", "-v", "win10"], { env: this.env, stdio: "ignore" });
  }

  /**
   * Addons that are written in Rust import a library that Wine 8 lacks. This one forwards its one
   * function.
   */
  addRandomLibrary() {
    const library = path.join(this.drive, "windows/system32/bcryptprimitives.dll");
    if (fs.existsSync(library)) return;
    const definition =
      "LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n";
    fs.writeFileSync(path.join(this.folder, "library.def"), definition);
    const tool = (name, ...args) => execFileSync(name, args, { cwd: this.folder });
    tool("as", "/dev/null", "-o", "empty.o");
    tool("objcopy", "-O", "pe-x86-64", "empty.o", "empty.obj");
    tool("ld", "-m", "i386pep", "--shared", "-e", "0", "library.def", "empty.obj", "-o", library);
  }

  /**
   * Gives `{ code, stdout, stderr }`. Under Wine, Node cannot write to a pipe of Linux, but it can
   * to a file.
   */
  run(program, args, { env, cwd } = {}) {
    const files = ["stdout", "stderr"].map((name) => path.join(this.folder, name));
    const stdio = ["ignore", ...files.map((file) => fs.openSync(file, "w"))];
    const { status } = spawnSync("wine", [program, ...args], {
      cwd,
      env: { ...this.env, ...env },
      stdio,
    });
    for (const descriptor of stdio.slice(1)) fs.closeSync(descriptor);
    const [stdout, stderr] = files.map((file) => fs.readFileSync(file, "utf8"));
    return { code: status, stdout, stderr };
  }

  /** Waits for this Windows to end, which it does by itself once no program runs. */
  close() {
    spawnSync("wineserver", ["--wait"], { env: this.env });
  }
}
