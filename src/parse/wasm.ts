// Reads the imports and exports of a WebAssembly file. V8 would refuse one that uses what only a
// newer Node has.
import { ParseError } from "./parse.js";

export interface WasmInterface {
  imports: { module: string; name: string; isGlobal: boolean }[];
  exports: { name: string; isGlobal: boolean }[];
}

const HEADER = Buffer.from("\0asm\x01\0\0\0", "latin1");
const SECTION = { imports: 2, exports: 7 };
const KIND = { function: 0, table: 1, memory: 2, global: 3, tag: 4 };
/** The value types that are followed by a heap type. */
const REFERENCE_TYPES = [0x63, 0x64];

class Reader {
  at = HEADER.length;

  constructor(private readonly bytes: Buffer) {}

  get isAtEnd(): boolean {
    return this.at >= this.bytes.length;
  }

  byte(): number {
    if (this.isAtEnd) throw new ParseError("the WebAssembly module ends too early");
    return this.bytes[this.at++];
  }

  /** Seven bits a byte, the lowest first. */
  number(): number {
    for (let sum = 0, weight = 1; ; weight *= 128) {
      const byte = this.byte();
      sum += (byte & 0x7f) * weight;
      if (byte < 0x80) return sum;
    }
  }

  name(): string {
    const length = this.number();
    return this.bytes.toString("utf8", this.at, (this.at += length));
  }

  list<Item>(read: () => Item): Item[] {
    const items: Item[] = [];
    for (let left = this.number(); left > 0; left--) items.push(read());
    return items;
  }

  /** Steps over what an import says of its type. */
  skipType(kind: number): void {
    const hasValueType = kind === KIND.table || kind === KIND.global;
    if (hasValueType && REFERENCE_TYPES.includes(this.byte())) this.number();
    if (kind === KIND.table || kind === KIND.memory) {
      const hasMaximum = this.byte() & 1;
      if (hasMaximum) this.number();
    }
    if (kind === KIND.tag) this.byte();
    // A type's index, a least size, or whether a global can change.
    this.number();
  }
}

/** Throws a `ParseError` for a file that is no WebAssembly module. */
export function wasmInterfaceOf(bytes: Buffer): WasmInterface {
  if (!bytes.subarray(0, HEADER.length).equals(HEADER))
    throw new ParseError("this is not a WebAssembly module");
  const found: WasmInterface = { imports: [], exports: [] };
  const reader = new Reader(bytes);
  while (!reader.isAtEnd) {
    const [section, size] = [reader.byte(), reader.number()];
    const end = reader.at + size;
    if (section === SECTION.imports)
      found.imports = reader.list(() => {
        const [module, name, kind] = [reader.name(), reader.name(), reader.byte()];
        reader.skipType(kind);
        return { module, name, isGlobal: kind === KIND.global };
      });
    if (section === SECTION.exports)
      found.exports = reader.list(() => {
        const [name, kind] = [reader.name(), reader.byte(), reader.number()];
        return { name, isGlobal: kind === KIND.global };
      });
    reader.at = end;
  }
  return found;
}
