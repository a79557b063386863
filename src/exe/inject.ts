import fs from "node:fs";
import path from "node:path";
import { errors } from "../diagnostics/catalogue.js";
import { exeErrors } from "../diagnostics/exe-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { readBytes } from "../fs/read.js";
import { withTempFolder } from "../fs/temp-folder.js";
import { writeParts } from "../fs/write.js";
import { BLOB_NAME, findFuse, FUSE } from "../node-binary/inspect.js";
import { digest, type NodeStore } from "../node-binary/store.js";
import { runNode, runTool } from "../process/run-tool.js";
import { addElfNote, isElf64LittleEndian } from "./elf.js";
import { addResources, type WindowsDetails } from "./windows.js";

const SMALLEST_SLOT = 4 * 2 ** 20;
const SLOT_PLACEHOLDER = "nodecc: the blob of a single executable application goes here";
const SIGNERS = [
  ["codesign", "--sign", "-", "--force"],
  ["rcodesign", "sign"],
  ["ldid", "-S"],
];

/** Slots come in few sizes, so that one prepared Node serves a program as it grows. */
function slotSizeFor(length: number): number {
  const step = Math.max(SMALLEST_SLOT, 2 ** (Math.floor(Math.log2(length)) - 1));
  return Math.ceil(length / step) * step;
}

/** postject runs in a process of its own, which gives its memory back. */
function prepareSlot(node: Buffer, size: number): Promise<Buffer> {
  return withTempFolder(async (scratch) => {
    const [copy, slot] = ["node", "slot"].map((name) => path.join(scratch, name));
    writeParts(copy, [node]);
    writeParts(slot, [SLOT_PLACEHOLDER, Buffer.alloc(size - SLOT_PLACEHOLDER.length)]);
    const script = `const [, postject, file, slot] = process.argv;
      const options = { sentinelFuse: "${FUSE}", machoSegmentName: "NODE_SEA" };
      require(postject).inject(file, "${BLOB_NAME}", fs.readFileSync(slot), options)`;
    const { failure } = await runNode(process.execPath, [
      "-e",
      script,
      require.resolve("postject"),
      copy,
      slot,
    ]);
    if (failure) throw new BuildError(errors.tool("postject", failure));
    return fs.readFileSync(copy);
  });
}

/**
 * postject is slow, so it only makes room, once. Node ignores what follows the blob in its slot.
 */
async function fillSlot(node: Buffer, blob: Buffer, store: NodeStore): Promise<Buffer> {
  const size = slotSizeFor(blob.length);
  const key = `prepared-${digest(node)}-${size}`;
  const stored = store.find(key);
  const prepared = stored ? readBytes(stored) : await prepareSlot(node, size);
  const at = prepared.indexOf(SLOT_PLACEHOLDER);
  if (at < 0) throw new BuildError(errors.tool("postject", "it left no room for the program"));
  if (!stored) store.add(key, prepared);
  blob.copy(prepared, at);
  return prepared;
}

/** The parts of the executable that the Node in `file` and a blob make. */
export async function inject(
  file: string,
  blob: Buffer,
  windows: WindowsDetails | undefined,
  store: NodeStore,
): Promise<Buffer[]> {
  const node = readBytes(file);
  const fuse = findFuse(node, file);
  if (!windows && !isElf64LittleEndian(node)) return [await fillSlot(node, blob, store)];
  node.write("1", fuse);
  try {
    return windows ? [await addResources(node, blob, windows)] : addElfNote(node, blob);
  } catch (thrown) {
    throw new BuildError(
      exeErrors.badRuntime(file, `its headers cannot be read (${(thrown as Error).message})`),
    );
  }
}

/** Signs a macOS executable ad hoc, and says whether there was a tool to do so. */
export async function signAdHoc(file: string): Promise<boolean> {
  for (const [tool, ...args] of SIGNERS) {
    const { failure, isMissing } = await runTool(tool, [...args, file]);
    if (isMissing) continue;
    if (failure) throw new BuildError(errors.tool(tool, failure));
    return true;
  }
  return false;
}
