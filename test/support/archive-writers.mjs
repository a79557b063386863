// Writes archives that `ncc pack` never would.
import { buffer } from "node:stream/consumers";
import zlib from "node:zlib";
import { Header } from "tar";
import yazl from "yazl";
import { MANIFEST, sha256 } from "./archive-helpers.mjs";

export const INDEX = { name: "index.js", content: "console.log(1)" };

/** Each writes entries, `{ name, content }` or `{ name, target }`, without a thought for their names. */
export const WRITERS = {
  async zip(entries) {
    const zip = new yazl.ZipFile();
    for (const { name, content, target, mode = 0o644 } of entries) {
      zip.addBuffer(Buffer.from(target ?? content), "_", {
        mode: target ? 0o120777 : 0o100000 | mode,
      });
      zip.entries.at(-1).utf8FileName = Buffer.from(name);
    }
    zip.end();
    return buffer(zip.outputStream);
  },
  tgz(entries) {
    const blocks = entries.flatMap(
      ({ name, content = "", target, mode = 0o644, type = target ? "SymbolicLink" : "File" }) => {
        const header = new Header({
          path: `package/${name}`,
          type,
          mode,
          size: content.length,
          linkpath: target,
        });
        header.encode();
        return [
          header.block,
          Buffer.from(content),
          Buffer.alloc((512 - (content.length % 512)) % 512),
        ];
      },
    );
    return zlib.gzipSync(Buffer.concat([...blocks, Buffer.alloc(1024)]));
  },
};

export function manifestOf(entries, more) {
  const described = entries.map(({ name, content, target }) =>
    target
      ? { name, type: "link", target }
      : { name, type: "file", mode: "644", size: content.length, sha256: sha256(content) },
  );
  const head = { formatVersion: 1, name: "app", version: "1.0.0", main: "index.js", scripts: {} };
  return { name: MANIFEST, content: JSON.stringify({ ...head, entries: described, ...more }) };
}
