export const escapeRegExp = (text: string): string => text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&");

/** JSON that is also safe as code on any line: pure ASCII. */
export function literal(value: unknown): string {
  return JSON.stringify(value).replace(
    /[\u007f-\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export const MEGABYTE = 2 ** 20;

export function formatSize(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  const [value, unit] =
    bytes < 1e6 ? [bytes / 1e3, "kB"] : bytes < 1e9 ? [bytes / 1e6, "MB"] : [bytes / 1e9, "GB"];
  return `${value.toFixed(value < 100 ? 1 : 0)} ${unit}`;
}

export const formatTime = (milliseconds: number): string => `${(milliseconds / 1000).toFixed(2)} s`;

export const count = (amount: number, noun: string): string =>
  `${amount} ${noun}${amount === 1 ? "" : "s"}`;

/** A word as a shell must be given it. */
export function quoted(word: string): string {
  if (/^[\p{L}\p{N}_@%+=:,./-]+$/u.test(word)) return word;
  return process.platform === "win32" ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`;
}

const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;

/** A name as an `import` or `export` list spells it. */
export const exportName = (name: string): string => (IDENTIFIER.test(name) ? name : literal(name));

/** The code that reads a member: `object.name`, or `object["other name"]`. */
export const memberOf = (object: string, name: string): string =>
  IDENTIFIER.test(name) ? `${object}.${name}` : `${object}[${literal(name)}]`;
