export type Json = Record<string, unknown>;

export const isRecord = (value: unknown): value is Json =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** The strings at any depth of a value. */
export function stringsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return Array.isArray(value) || isRecord(value) ? Object.values(value).flatMap(stringsIn) : [];
}

/** The value if it is an object, and else an empty one. */
export const recordOf = (value: unknown): Json => (isRecord(value) ? value : {});

export const stringOf = (value: unknown): string | undefined =>
  typeof value === "string" ? value : undefined;

/** Sets a field at the top of a JSON text, and leaves the rest as it is written. */
export function withField(text: string, key: string, value: string): string {
  const { applyEdits, modify } = require("jsonc-parser") as typeof import("jsonc-parser");
  return applyEdits(text, modify(text, [key], value, {}));
}
