import type { Namespace } from "./types.js";

/** A bundled ES module's namespace. One that `isOpen` gets the rest of its names from `passOn`. */
export const createNamespace = (
  getters: Record<string, () => unknown>,
  isOpen?: boolean,
): Namespace => {
  const namespace = Object.create(null, { [Symbol.toStringTag]: { value: "Module" } });
  for (const name of Object.keys(getters).sort())
    Object.defineProperty(namespace, name, { enumerable: true, get: getters[name] });
  return isOpen ? namespace : Object.preventExtensions(namespace);
};

/** `export *` from modules whose names only a run can tell. A name that two of them give is left out. */
export const passOn = (namespace: Namespace, sources: Namespace[], ambiguous: string[]): void => {
  for (const source of sources) {
    for (const name of Object.keys(source)) {
      const isAmbiguous =
        ambiguous.includes(name) ||
        sources.some((other) => name in other && other[name] !== source[name]);
      if (name !== "default" && !(name in namespace) && !isAmbiguous)
        Object.defineProperty(namespace, name, { enumerable: true, get: () => source[name] });
    }
  }
  Object.preventExtensions(namespace);
};

/** The getters for CommonJS that was written as an ES module. Without a default export, it gives all. */
export const viewOfCompiled = (
  exports: Namespace,
  names: string[],
): Record<string, () => unknown> => {
  const getters = Object.create(null);
  for (const name of names) getters[name] = () => exports[name];
  getters.default = () =>
    exports && exports.__esModule && "default" in exports ? exports.default : exports;
  return getters;
};
