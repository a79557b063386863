/** An entry of the tree to rebuild: a file with the archive's name for its bytes, a link, or a folder. */
export interface RestoredEntry {
  name: string;
  from?: string;
  mode?: number;
  target?: string;
  isFolder?: boolean;
}

export interface RestoredTree {
  version: 1;
  /** Changes with the content. */
  id: string;
  entries: RestoredEntry[];
}

/**
 * Ships as source text in archives made with `--links restore`. Rebuilds the program's tree, and returns its folder.
 * Each missing entry is renamed into place, so many copies can start at once and a partly removed tree is mended.
 */
export function restoreTree(require: NodeJS.Require, archive: string, { id, entries }: RestoredTree): string {
  const fs: typeof import("node:fs") = require("node:fs");
  const path: typeof import("node:path") = require("node:path");
  const crypto: typeof import("node:crypto") = require("node:crypto");
  const temporary = fs.realpathSync(require("node:os").tmpdir());
  const user = process.getuid?.();
  const lstat = (file: string) => fs.lstatSync(file, { throwIfNoEntry: false });

  let home = path.join(temporary, `nodecc-restored-${user ?? "user"}`);
  if (!lstat(home)) fs.mkdirSync(home, { recursive: true, mode: 0o700 });
  const found = lstat(home)!;
  if (!found.isDirectory() || (user !== undefined && (found.uid !== user || found.mode & 0o077))) {
    home = fs.mkdtempSync(`${home}-`);
    process.on("exit", () => fs.rmSync(home, { recursive: true, force: true }));
  }

  const ensure = (file: string, make: (draft: string) => void): void => {
    if (lstat(file)) return;
    const draft = path.join(home, crypto.randomUUID());
    try {
      fs.mkdirSync(path.dirname(file), { recursive: true });
      make(draft);
      fs.renameSync(draft, file);
    } catch (error) {
      fs.rmSync(draft, { force: true });
      if (!lstat(file)) throw error;
    }
  };

  // The tree lies below a link to each node_modules above the archive, so that externals resolve as they would there.
  const installs: string[] = [];
  for (let folder = archive, last = ""; folder !== last; last = folder, folder = path.dirname(folder)) {
    const modules = path.join(folder, "node_modules");
    if (fs.existsSync(modules)) installs.unshift(fs.realpathSync(modules));
  }
  const key = crypto
    .createHash("sha256")
    .update(JSON.stringify([id, installs]))
    .digest("hex");
  let root = path.join(home, key.slice(0, 24));
  ensure(path.join(home, "package.json"), (draft) => fs.writeFileSync(draft, "{}"));
  for (const modules of installs) {
    ensure(path.join(root, "node_modules"), (draft) => fs.symlinkSync(modules, draft, "junction"));
    root = path.join(root, "app");
  }

  for (const { name, from, mode, target, isFolder } of entries) {
    const file = path.join(root, name);
    if (from !== undefined) {
      ensure(file, (draft) => {
        fs.copyFileSync(path.join(archive, from), draft, fs.constants.COPYFILE_FICLONE);
        fs.chmodSync(draft, mode!);
      });
    } else if (target === undefined) fs.mkdirSync(file, { recursive: true });
    else if (process.platform !== "win32") ensure(file, (draft) => fs.symlinkSync(target, draft));
    else {
      // Windows lets every user make these two kinds of link.
      const real = path.join(file, "..", target);
      ensure(file, (draft) => (isFolder ? fs.symlinkSync(real, draft, "junction") : fs.linkSync(real, draft)));
    }
  }
  return root;
}
