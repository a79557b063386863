// Lets an entry that was made in one folder serve a checkout in another.
import path from "node:path";
import type { Snapshot } from "../model/snapshot.js";
import { ancestorsOf, commonFolder, contains, isInstalled } from "../util/paths.js";
import { escapeRegExp } from "../util/text.js";

/** nodecc's own packages, whose files the type check reads. */
const TOOLS = module.paths.filter((folder) => path.basename(folder) === "node_modules");

export class Move {
  constructor(
    private readonly from: string,
    private readonly to: string,
  ) {}

  /** Changes each path under the old root in a JSON text. */
  rewrite(json: string): string {
    const [from, to] = [this.from, this.to].map((root) => JSON.stringify(root).slice(1, -1));
    return json.replace(
      new RegExp(String.raw`(?<=["' ])${escapeRegExp(from)}(?=["'/\\])`, "g"),
      () => to,
    );
  }

  /** A file that spells out the old root means that very folder, wherever the file lies. */
  readonly accepts = (bytes: Buffer): boolean =>
    !bytes.includes(JSON.stringify(this.from).slice(1, -1)) ||
    !new RegExp(
      String.raw`["'\`](?:file:/*)?${escapeRegExp(JSON.stringify(this.from).slice(1, -1))}["'\`/\\]`,
    ).test(bytes.toString());

  /**
   * Makes a rewritten snapshot ask about the surroundings of the new root what it asked about those
   * of the old one. Returns false if the build may have depended on the old place.
   */
  adapt({ files, kinds, listings, resolutions }: Snapshot): boolean {
    const { from, to } = this;
    if (contains(from, to) || contains(to, from)) return false;
    const paths = [...Object.keys(files), ...Object.keys(kinds), ...Object.keys(listings)];
    if (this.#mayNameOldRoot([...paths, ...resolutions.map(([, specifier]) => specifier)]))
      return false;

    // What was missing above the old root, such as a tsconfig.json, must be missing at every level
    // above the new one.
    const [oldAbove, newAbove] = [from, to].map((root) => ancestorsOf(path.dirname(root)));
    const hasSameParent = oldAbove[0] === newAbove[0];
    for (const file of paths.filter((each) => !contains(to, each))) {
      const above = commonFolder(oldAbove[0], file);
      if (
        hasSameParent ||
        (kinds[file] !== "" &&
          TOOLS.some((folder) => contains(folder, file) || contains(file, folder)))
      )
        continue;
      const isAbsent = kinds[file] === "" && above !== undefined && !files[file];
      if (!isAbsent && !(oldAbove.includes(file) && !(file in listings))) return false;
      delete kinds[file];
      if (isAbsent)
        for (const folder of newAbove) kinds[path.join(folder, path.relative(above, file))] = "";
    }
    return true;
  }

  /**
   * A program may compute a name from its own folder's, as in `path.basename(__dirname) + ".json"`.
   */
  #mayNameOldRoot(names: string[]): boolean {
    const name = path.basename(this.from);
    if (name === path.basename(this.to)) return false;
    const asWord = new RegExp(`(?<![a-z\\d])${escapeRegExp(name)}(?![a-z\\d])`, "i");
    return names
      .filter((each) => each.startsWith(".") || contains(this.to, each))
      .map((each) => (path.isAbsolute(each) ? path.relative(this.to, each) : each))
      .some((each) => !isInstalled(each) && asWord.test(each));
  }
}
