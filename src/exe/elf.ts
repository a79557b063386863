import { BLOB_NAME } from "../node-binary/inspect.js";

const [LOAD, NOTE, HEADER_TABLE] = [1, 4, 6];
const READABLE = 4;
const ROW_SIZE = 56;
/** The offsets of the fields in the file's header, and in a row of its table of segments. */
const FILE = { tableOffset: 32, rowCount: 56 };
const ROW = { flags: 4, offset: 8, address: 16, memorySize: 40, align: 48 };

const roundUp = (value: number, step: number): number => Math.ceil(value / step) * step;
const field = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));
const typeOf = (row: Buffer): number => row.readUInt32LE(0);

export const isElf64LittleEndian = (bytes: Buffer): boolean =>
  bytes.toString("latin1", 0, 6) === "\u007fELF\u0002\u0001";

/**
 * Gives the parts of a Node that has the blob as a note. One new segment at the end holds the note
 * and a longer table of segments, so nothing else moves. The header of `node` is changed in place.
 */
export function addElfNote(node: Buffer, blob: Buffer): Buffer[] {
  const tableAt = field(node, FILE.tableOffset);
  const rows = Array.from({ length: node.readUInt16LE(FILE.rowCount) }, (_, n) =>
    node.subarray(tableAt + n * ROW_SIZE, tableAt + (n + 1) * ROW_SIZE),
  );
  const loads = rows.filter((row) => typeOf(row) === LOAD);
  const align = Math.max(...loads.map((row) => field(row, ROW.align)));
  const memoryEnd = Math.max(
    ...loads.map((row) => field(row, ROW.address) + field(row, ROW.memorySize)),
  );
  // Linux before 5.18 takes the table's address to be its offset plus this, whichever segment holds
  // it.
  const base = field(loads[0], ROW.address) - field(loads[0], ROW.offset);
  const start = roundUp(Math.max(node.length, memoryEnd - base), align);

  const name = `${BLOB_NAME}\0`;
  const noteHead = Buffer.alloc(12 + roundUp(name.length, 4));
  noteHead.writeUInt32LE(name.length, 0);
  noteHead.writeUInt32LE(blob.length, 4);
  noteHead.write(name, 12);
  const noteSize = noteHead.length + roundUp(blob.length, 4);
  const tableSize = (rows.length + 2) * ROW_SIZE;

  const segment = (type: number, offset: number, size: number, alignment: number): Buffer => {
    const row = Buffer.alloc(ROW_SIZE);
    row.writeUInt32LE(type, 0);
    row.writeUInt32LE(READABLE, ROW.flags);
    for (const [n, value] of [
      offset,
      base + offset,
      base + offset,
      size,
      size,
      alignment,
    ].entries())
      row.writeBigUInt64LE(BigInt(value), ROW.offset + 8 * n);
    return row;
  };
  const table = rows.flatMap((row) => {
    if (typeOf(row) === HEADER_TABLE) return [segment(HEADER_TABLE, start, tableSize, 8)];
    return row === loads.at(-1) ? [row, segment(LOAD, start, tableSize + noteSize, align)] : [row];
  });
  table.push(segment(NOTE, start + tableSize, noteSize, 4));

  node.writeBigUInt64LE(BigInt(start), FILE.tableOffset);
  node.writeUInt16LE(table.length, FILE.rowCount);
  const padding = Buffer.alloc(roundUp(blob.length, 4) - blob.length);
  return [node, Buffer.alloc(start - node.length), ...table, noteHead, blob, padding];
}
