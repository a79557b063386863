import path from "node:path";
import type { BuildContext } from "../../graph/context.js";
import { isScript } from "../../util/file-types.js";
import { isPackageMetadata } from "../../assets/kinds.js";
import { SIZES } from "../../trace/limits.js";

const MENTION =
  /\b(?:include|import|from|extends?|require|use|forward|source|load|layout|partial)\b[\s(:=]*["'<]?([\w@./-]+)|["'(]([\w@./-]+\.\w{1,8})(?:[?#][^"')\s]*)?["')]|\$ref["']?:\s*["']?([\w@./-]+)/g;

/**
 * In a shell script, any word may be a file, mostly after something that stands for the script's
 * folder.
 */
const SHELL_WORD = /(?:[)}]"?|\$\w+"?|\.)\/([\w./-]+)/g;

/**
 * The files that a template, schema or style sheet names, counted from its own folder or one of the
 * two above.
 */
export function neighboursNamedBy({ fs }: BuildContext, file: string, size: number): string[] {
  if (
    size > SIZES.template ||
    isScript(file) ||
    isPackageMetadata(file) ||
    path.basename(file) === "package.json"
  )
    return [];
  const bytes = fs.read(file);
  if (bytes.includes(0)) return [];
  const folder = path.dirname(file);
  const ending = path.extname(file);
  const candidates = [...bytes.toString().matchAll(MENTION)].flatMap(
    ([, included, quoted, referenced]) => {
      const name = included ?? quoted ?? referenced;
      if (name.startsWith("/") || (quoted && ending === ".json" && !name.endsWith(ending)))
        return [];
      if (!included) return [path.join(folder, name)];
      const partial = path.join(path.dirname(name), `_${path.basename(name)}`);
      const fromRoots =
        name.endsWith(ending) && name.includes("/")
          ? [path.join("..", name), path.join("../..", name)]
          : [];
      return [
        ...(path.extname(name) ? [name] : []),
        ...(ending ? [name + ending, partial + ending] : []),
        ...fromRoots,
      ].map((each) => path.join(folder, each));
    },
  );
  if (ending === ".sh" || bytes.toString("latin1", 0, 2) === "#!")
    for (const [, name] of bytes.toString().matchAll(SHELL_WORD))
      candidates.push(path.join(folder, name));
  return [...new Set(candidates)].slice(0, 2000).filter((candidate) => fs.isFile(candidate));
}
