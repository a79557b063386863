import type { FillHome, Tree, UnpackedFile, UnpackRecord } from "./unpack-types.js";

/**
 * Unpacks the first of `trees` that the disk takes into the first folder that is private and can be written, and gives
 * that home. It is not in a cache, which anyone may empty, since the program keeps its data there.
 */
export function unpack<File extends UnpackedFile>(
  require: NodeJS.Require,
  trees: Tree<File>[],
  fill: FillHome,
): string {
  const fs: typeof import("node:fs") = require("fs");
  const path: typeof import("node:path") = require("path");
  const { env, platform } = process;
  const user = process.geteuid?.();
  const [{ owner }] = trees;
  const label = path.basename(owner);
  const name = `${label.slice(0, 40)}-${require("crypto").hash("sha256", owner).slice(0, 16)}`;
  const upFrom = (file: string): string[] => [
    file,
    ...(path.dirname(file) === file ? [] : upFrom(path.dirname(file))),
  ];

  /** Whoever owns a folder above could swap ours. In a user namespace, the owner of `/` is not user 0. */
  function privateFolder(wanted: string): string {
    if (user !== undefined) {
      const owners = [user, 0, fs.statSync("/").uid];
      const existing = fs.realpathSync.native(
        upFrom(wanted).find((folder) => fs.existsSync(folder))!,
      );
      const foreign = upFrom(existing).find((folder) => !owners.includes(fs.statSync(folder).uid));
      if (foreign) throw new Error(`${foreign} belongs to another user`);
    }
    fs.mkdirSync(wanted, { recursive: true, mode: 0o700 });
    const home = path.join(fs.realpathSync(wanted), name);
    refuseShared(wanted);
    if (!fs.existsSync(home)) takeOverAfterMove(home);
    refuseShared(home);
    return home;
  }

  function refuseShared(folder: string): void {
    const stats = user === undefined ? undefined : fs.lstatSync(folder, { throwIfNoEntry: false });
    if (stats && (!stats.isDirectory() || stats.uid !== user || stats.mode & 0o022))
      throw new Error(`${folder} is not a private folder of this user`);
  }

  /** A home with the very same files, whose owner is gone, is this program's from before it was moved or renamed. */
  function takeOverAfterMove(home: string): void {
    const contentOf = (id: string): string => id.split(" ")[0];
    for (const other of fs.readdirSync(path.dirname(home))) {
      const folder = path.join(home, "..", other);
      try {
        const record: UnpackRecord = JSON.parse(
          fs.readFileSync(path.join(folder, "unpacked.json"), "utf8"),
        );
        if (contentOf(record.id) !== contentOf(trees[0].id) || fs.existsSync(record.owner))
          continue;
        return fs.renameSync(folder, home);
      } catch {
        // That is no home, or another copy has just taken it.
        continue;
      }
    }
  }

  function userState(): string {
    const chosen = [env.XDG_STATE_HOME, platform === "win32" ? env.LOCALAPPDATA : undefined];
    const folder =
      chosen.find((each) => each && path.isAbsolute(each)) ??
      path.join(
        require("os").homedir(),
        platform === "darwin" ? "Library/Application Support" : ".local/state",
      );
    if (!path.isAbsolute(folder)) throw new Error("there is no home folder");
    return folder;
  }

  const temporary = (): string => require("os").tmpdir();
  const homeFinders = {
    lasting: () => privateFolder(path.resolve(env.NODECC_UNPACK_DIR || userState(), "nodecc-apps")),
    temporary: () => privateFolder(path.resolve(temporary(), `nodecc-apps-${user ?? "user"}`)),
    single: () => fs.mkdtempSync(path.join(fs.realpathSync(temporary()), "nodecc-app-")),
  };
  const remedy = "Set NODECC_UNPACK_DIR to a folder that can be written.";
  const failures = new Set<string>();
  for (const [kind, findHome] of Object.entries(homeFinders)) {
    let home: string | undefined;
    let isFull = false;
    for (const tree of trees) {
      try {
        const found = (home ??= findHome());
        const { hasChanges } = fill(require, found, tree, kind !== "lasting");
        if (kind === "single")
          process.on("exit", () => {
            if (hasChanges())
              fs.writeSync(2, `${label}: what this run wrote is kept in ${found}. ${remedy}\n`);
            else fs.rmSync(found, { recursive: true, force: true });
          });
        return found;
      } catch (thrown) {
        isFull ||= /^(?:ENOSPC|EDQUOT)$/.test((thrown as NodeJS.ErrnoException).code ?? "");
        failures.add(`  ${(thrown as Error).message}\n`);
      }
    }
    // To start afresh elsewhere would hide the data of earlier runs.
    if (isFull && home && fs.existsSync(path.join(home, "package.json"))) break;
  }
  fs.writeSync(2, `${label}: cannot unpack its files:\n${[...failures].join("")}${remedy}\n`);
  return process.exit(1);
}
