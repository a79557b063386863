import path from "node:path";

export const isTypeScript = (file: string): boolean => /\.(?:[cm]?ts|tsx)$/.test(file);

export const isDeclaration = (file: string): boolean => /\.d\.(?:\w+\.)?[cm]?ts$/.test(file);

export const needsCompiling = (file: string): boolean =>
  isTypeScript(file) || file.endsWith(".jsx");

export const isScript = (file: string): boolean =>
  /\.(?:[cm]?[jt]s|[jt]sx)$/.test(file) && !isDeclaration(file);

export const isAddon = (file: string): boolean => file.endsWith(".node");

export const isWasm = (file: string): boolean => file.endsWith(".wasm");

export const isSharedLibrary = (file: string): boolean =>
  /\.(?:so(?:\.\d+)*|dylib|dll)$/.test(file);

/** Whether a file's extension is none of those that code, JSON and addons have. */
export const hasForeignExtension = (file: string): boolean =>
  !/^(?:\.(?:[cm]?[jt]s|[jt]sx|json|node))?$/.test(path.extname(file));

/** The name of the JavaScript that a TypeScript or JSX file compiles to. */
export const compiledName = (file: string): string => file.replace(/[jt]sx?$/, "js");
