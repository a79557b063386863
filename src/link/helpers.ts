import { createNamespace, passOn, viewOfCompiled } from "../runtime/namespaces.js";

/** Small functions that the output declares once, each where it is used. */
const HELPERS = {
  name: '(target, value) => Object.defineProperty(target, "name", { __proto__: null, value })',
  /** Stands in the place of an import that is assigned to, so that the assignment throws. */
  readonly: "(get) => ({ get value() { return get(); } })",
  /** A member that a namespace lacks. The program may have a variable called `undefined`. */
  missing: "void 0",
  namespace: createNamespace,
  passOn,
  compiled: viewOfCompiled,
};

export type HelperName = keyof typeof HELPERS;

export class Helpers {
  readonly #used = new Set<HelperName>();

  constructor(private readonly runtime: string) {}

  /** The variable that holds a helper. */
  use(name: HelperName): string {
    this.#used.add(name);
    return `${this.runtime}_${name}`;
  }

  get used(): HelperName[] {
    return [...this.#used];
  }

  /**
   * Without the call a function would take its variable's name, which a minifier then could not
   * shorten. The package may have been checked out with Windows line ends.
   */
  get declarations(): string {
    return [...this.#used]
      .map(
        (name) =>
          `const ${this.runtime}_${name} = ${HELPERS[name] === HELPERS.missing ? HELPERS.missing : `Object(${HELPERS[name]})`};\n`,
      )
      .join("")
      .replace(/\r?\n */g, "\n");
  }
}
