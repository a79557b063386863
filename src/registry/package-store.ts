import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { isFile, realPath, statOf } from "../fs/read.js";
import { withTempFolder } from "../fs/temp-folder.js";
import { makeFolder } from "../fs/write.js";
import { writing } from "../fs/errors.js";
import type { Release } from "./lockfile.js";
import { Npm, RegistryError } from "./npm.js";

/** A package to have in the store. */
export interface StoreRequest extends Release {
  /** The name that it is loaded by, which an alias makes differ from its own. */
  loadedAs: string;
  /** The lock file's checksum. Without it, the registry's is used. */
  integrity: string | undefined;
  /** The folder whose registry settings apply. */
  project: string;
}

/** As npm does it: no links, and every file readable. */
function unpack(tarball: string, folder: string): void {
  fs.mkdirSync(folder, { recursive: true });
  try {
    (require("tar") as typeof import("tar")).extract({
      file: tarball,
      cwd: folder,
      strip: 1,
      sync: true,
      strict: true,
      preserveOwner: false,
      filter(_, entry) {
        entry.mode = (entry.mode ?? 0) & 0o100 ? 0o755 : 0o644;
        return "type" in entry && entry.type.endsWith("File");
      },
    });
  } catch (thrown) {
    throw new RegistryError(`its archive cannot be unpacked: ${(thrown as Error).message}`);
  }
  if (!isFile(path.join(folder, "package.json")))
    throw new RegistryError("its archive holds no package.json");
}

/**
 * Downloaded packages, each unpacked in a node_modules folder of its own. A folder appears whole or
 * not at all.
 */
export class PackageStore {
  readonly folder: string;

  constructor(cacheFolder: string) {
    this.folder = path.join(cacheFolder, "packages-v1");
  }

  /**
   * Two registries may have different packages of one name, so only a checksum lets projects share
   * one.
   */
  #homeOf({ name, version, loadedAs, integrity, project }: StoreRequest): string {
    const hash = createHash("sha256").update(JSON.stringify([loadedAs, integrity ?? project]));
    return path.join(
      realPath(this.folder),
      `${name.replace("/", "+")}@${version}.${hash.digest("hex").slice(0, 16)}`,
    );
  }

  /** The package's own folder, if it has been fetched. */
  find(request: StoreRequest): string | undefined {
    const root = path.join(this.#homeOf(request), "node_modules", request.loadedAs);
    return isFile(path.join(root, "package.json")) ? root : undefined;
  }

  async fetch(request: StoreRequest): Promise<string> {
    const { name, version, loadedAs, integrity, project } = request;
    writing(this.folder, () => makeFolder(this.folder, 0o700));
    await Npm.use(project, async (npm) => {
      const tarball = await npm.download(
        name,
        version,
        integrity ? { integrity } : await npm.distOf(`${name}@${version}`),
      );
      await withTempFolder(async (draft) => {
        unpack(tarball, path.join(draft, "home/node_modules", loadedAs));
        // Another build may have been quicker.
        if (this.find(request)) return;
        fs.rmSync(this.#homeOf(request), { recursive: true, force: true });
        fs.renameSync(path.join(draft, "home"), this.#homeOf(request));
      }, this.folder);
    });
    return this.find(request)!;
  }

  files(): string[] {
    const names = statOf(this.folder)
      ? fs.readdirSync(this.folder, { recursive: true, encoding: "utf8" })
      : [];
    return names.map((name) => path.join(this.folder, name)).filter(isFile);
  }
}
