// The versions of glibc that a 64-bit, little-endian ELF file asks for. The dynamic linker refuses
// the file if the system's library lacks one.
import { readHead } from "../fs/read.js";

const MAGIC = "\u007fELF\u0002\u0001";
const HEADER_SIZE = 64;
const SECTION_SIZE = 64;
const NEED_SIZE = 16;
const NEEDED_VERSIONS = 0x6ffffffe;
const WEAK = 2;
/** The offsets of the fields in the header, in a section's row, and in the two kinds of need. */
const FILE = { sectionsOffset: 40, sectionCount: 60 };
const SECTION = { type: 4, offset: 24, size: 32, link: 40 };
const LIBRARY = { firstVersion: 8, next: 12 };
const VERSION = { flags: 4, name: 8, next: 12 };

/** A feature that has a name in place of a number, and the version that brought it. */
const NAMED_VERSIONS: Record<string, string> = { GLIBC_ABI_DT_RELR: "GLIBC_2.36" };

export const byVersion = (a: string, b: string): number =>
  a.localeCompare(b, "en", { numeric: true });

/** The offsets of a list's items, each of which says how far away the next is. */
function* chain(bytes: Buffer, first: number, next: number): Generator<number> {
  for (let at = first; at + NEED_SIZE <= bytes.length;) {
    yield at;
    const step = bytes.readUInt32LE(at + next);
    if (!step) return;
    at += step;
  }
}

function neededVersions(file: string, fileSize: number): string[] {
  const read = (offset: bigint, length: bigint | number): Buffer =>
    Number(offset) + Number(length) <= fileSize
      ? readHead(file, Number(length), Number(offset))
      : Buffer.alloc(0);
  const header = read(0n, HEADER_SIZE);
  if (header.toString("latin1", 0, MAGIC.length) !== MAGIC) return [];
  const table = read(
    header.readBigUInt64LE(FILE.sectionsOffset),
    header.readUInt16LE(FILE.sectionCount) * SECTION_SIZE,
  );
  const sections = Array.from({ length: table.length / SECTION_SIZE }, (_, n) =>
    table.subarray(n * SECTION_SIZE),
  );
  const section = sections.find((each) => each.readUInt32LE(SECTION.type) === NEEDED_VERSIONS);
  const linked = section && sections.at(section.readUInt32LE(SECTION.link));
  if (!section || !linked) return [];
  const [needs, names] = [section, linked].map((each) =>
    read(each.readBigUInt64LE(SECTION.offset), each.readBigUInt64LE(SECTION.size)),
  );
  return [...chain(needs, 0, LIBRARY.next)]
    .map((library) => library + needs.readUInt32LE(library + LIBRARY.firstVersion))
    .flatMap((first) => [...chain(needs, first, VERSION.next)])
    .filter((version) => !(needs.readUInt16LE(version + VERSION.flags) & WEAK))
    .map((version) => needs.readUInt32LE(version + VERSION.name))
    .map((start) => names.toString("latin1", start, names.indexOf(0, start)));
}

/** The newest, such as "2.34". Nothing for any other file, or one without a table of sections. */
export function glibcNeededBy(file: string, fileSize: number): string | undefined {
  return neededVersions(file, fileSize)
    .flatMap((name) => /^GLIBC_([\d.]+)$/.exec(NAMED_VERSIONS[name] ?? name)?.[1] ?? [])
    .sort(byVersion)
    .at(-1);
}
