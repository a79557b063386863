// The ES modules from which webpack makes one chunk. Each piece is a module that imports the
// variables which it names, and webpack binds those and hoists the modules into one scope.
import { surround } from "../../edit/script.js";
import type { Script } from "../../model/script.js";
import { push } from "../../util/lists.js";
import { isBuiltinModule, LiveModule, type Variable } from "../linked-module.js";
import type { Piece, RenderedChunk } from "../render-chunk.js";
import { virtualNameOf } from "../virtual-names.js";

const idText = (id: number): string => String(id).replace("-", "_");

/** The module that exports what other chunks read. A chunk of one module needs no other. */
export function rootNameOf({ id, pieces }: RenderedChunk): string {
  const [first] = pieces.values();
  return pieces.size === 1 && first.module ? virtualNameOf(first.module) : `chunk${idText(id)}.mjs`;
}

const importAll = (names: string[]): string => names.map((name) => `import "./${name}";`).join("");

const braces = (names: string[]): string => `{ ${names.join(", ")} }`;

/** `pause` ends the prelude, and is empty where there is no runtime. */
export function virtualModulesOf(chunk: RenderedChunk, pause: string): [string, Script][] {
  return chunk.pieces.size === 1 ? [single(chunk, pause)] : new Hoisted(chunk, pause).modules();
}

function importChunks(chunk: RenderedChunk, others: Iterable<RenderedChunk>): string {
  const statements = [...others].map((other) => {
    const name = chunk.imports.get(other);
    return `import ${name ? `* as ${name} from ` : ""}"./${rootNameOf(other)}";`;
  });
  return statements.join("");
}

function single(chunk: RenderedChunk, pause: string): [string, Script] {
  const [{ script }] = chunk.pieces.values();
  const imports = importChunks(chunk, chunk.imports.keys());
  const exports = [...chunk.exports].map(
    ([variable, key]) => `${chunk.nameOf(variable)} as ${key}`,
  );
  const header = `${imports}${chunk.prelude.script.code}${pause}\n`;
  return [rootNameOf(chunk), surround(header, script, `\nexport ${braces(exports)};`)];
}

/**
 * webpack orders modules by their imports. One module imports all the pieces in their order. A
 * piece takes a later piece's variable from that one, as a direct import would put the later first.
 */
class Hoisted {
  readonly #order: string;
  readonly #names = new Map<Piece, string>();
  readonly #positions = new Map<Piece, number>();
  readonly #exported = new Map<Piece, Set<string>>();
  readonly #takenEarly = new Set<Variable>();

  constructor(
    private readonly chunk: RenderedChunk,
    private readonly pause: string,
  ) {
    this.#order = `order${idText(chunk.id)}.mjs`;
    this.#names.set(chunk.prelude, `prelude${idText(chunk.id)}.mjs`);
    for (const [{ id }, piece] of chunk.pieces)
      this.#names.set(
        piece,
        piece.module ? virtualNameOf(piece.module) : `synthetic${idText(id)}.mjs`,
      );
    for (const piece of this.#names.keys()) {
      this.#positions.set(piece, this.#positions.size);
      this.#exported.set(piece, new Set());
    }
  }

  modules(): [string, Script][] {
    const { chunk } = this;
    const imports = [...this.#names.keys()].map((piece) => this.#importsOf(piece));
    const early = [...this.#takenEarly].map((each) => this.#reexport(each, chunk.nameOf(each)));
    const shared = [...chunk.exports].map(([variable, key]) => this.#reexport(variable, key));
    const pieces = [...this.#names].map(([piece, name], n): [string, Script] => {
      const end = piece === chunk.prelude ? this.pause : "";
      const exports = `${end}\nexport ${braces([...this.#exported.get(piece)!])};`;
      // The imports go last, so that the source map stays as it is.
      return [name, surround("", piece.script, exports + imports[n])];
    });
    return [
      [rootNameOf(chunk), { code: importAll([this.#order]) + shared.join("") }],
      [this.#order, { code: importAll([...this.#names.values()]) + early.join("") }],
      ...pieces,
    ];
  }

  #declarerOf({ owner, kind }: Variable): Piece {
    const isInPrelude =
      isBuiltinModule(owner) || (kind === "namespace" && owner instanceof LiveModule);
    return isInPrelude ? this.chunk.prelude : this.chunk.pieces.get(owner)!;
  }

  /** Makes a variable an export of its piece, and gives that piece's name. */
  #export(variable: Variable): string {
    const declarer = this.#declarerOf(variable);
    this.#exported.get(declarer)!.add(this.chunk.nameOf(variable));
    return this.#names.get(declarer)!;
  }

  #reexport(variable: Variable, key: string): string {
    return `export { ${this.chunk.nameOf(variable)} as ${key} } from "./${this.#export(variable)}";`;
  }

  #importsOf(piece: Piece): string {
    const { chunk } = this;
    const bySource = new Map<string, string[]>();
    for (const variable of new Set(piece.variables)) {
      const declarer = this.#declarerOf(variable);
      // With no runtime, the output's own `import` statements declare what built-ins give.
      if (declarer === piece || (chunk.header && isBuiltinModule(variable.owner))) continue;
      const isLater = this.#positions.get(declarer)! > this.#positions.get(piece)!;
      if (isLater) this.#takenEarly.add(variable);
      push(bySource, isLater ? this.#order : this.#export(variable), chunk.nameOf(variable));
    }
    const own = [...bySource].map(
      ([source, names]) => `import ${braces(names)} from "./${source}";`,
    );
    return (
      importChunks(chunk, piece === chunk.prelude ? chunk.imports.keys() : new Set(piece.chunks)) +
      own.join("")
    );
  }
}
