// The shapes that an option's value may have. Each is a test, and the same rule as JSON Schema.
import { isRecord, type Json } from "../util/json.js";

export interface Shape {
  /** It completes "the option must be". */
  expected: string;
  fits(value: unknown): boolean;
  /** Absent where JSON cannot hold the value. */
  schema?: Json;
}

export function ofType(type: "boolean" | "number" | "string", expected = `a ${type}`): Shape {
  return { expected, fits: (value) => typeof value === type, schema: { type } };
}

/** JSON Schema has no flags for patterns, so `pattern` must need none. */
export function matching(pattern: RegExp, expected = "a string"): Shape {
  return {
    expected,
    fits: (value) => typeof value === "string" && pattern.test(value),
    schema: { type: "string", pattern: pattern.source },
  };
}

export function oneOf(...values: (string | boolean)[]): Shape {
  return {
    expected: values.map((value) => JSON.stringify(value)).join(" or "),
    fits: (value) => values.some((each) => each === value),
    schema: { enum: values },
  };
}

export function listOf(item: Shape, expected = "a list"): Shape {
  return {
    expected,
    fits: (value) => Array.isArray(value) && value.every(item.fits),
    schema: { type: "array", items: item.schema },
  };
}

export function mapOf(item: Shape, expected = "a map"): Shape {
  return {
    expected,
    fits: (value) => isRecord(value) && Object.values(value).every(item.fits),
    schema: { type: "object", additionalProperties: item.schema },
  };
}

export function withKeys(map: Shape, key: RegExp): Shape {
  return {
    ...map,
    fits: (value) =>
      map.fits(value) && Object.keys(value as object).every((each) => key.test(each)),
    schema: { ...map.schema, propertyNames: { pattern: key.source } },
  };
}

export function anyOf(shapes: Shape[], expected = shapes[0].expected): Shape {
  return {
    expected,
    fits: (value) => shapes.some((shape) => shape.fits(value)),
    schema: { anyOf: shapes.flatMap(({ schema }) => schema ?? []) },
  };
}

/** A map from some of the keys of `descriptions` to positive numbers. */
export function positiveNumbers(descriptions: Record<string, string>): Shape {
  const keys = Object.keys(descriptions);
  const isEntry = ([key, value]: [string, unknown]): boolean =>
    keys.includes(key) && typeof value === "number" && value > 0;
  const properties = Object.entries(descriptions).map(([key, description]) => [
    key,
    { description, type: "number", exclusiveMinimum: 0 },
  ]);
  return {
    expected: `a map from ${keys.join(", ")} to positive numbers`,
    fits: (value) => isRecord(value) && Object.entries(value).every(isEntry),
    schema: {
      type: "object",
      additionalProperties: false,
      properties: Object.fromEntries(properties),
    },
  };
}

export const BOOLEAN = ofType("boolean", "true or false");
export const STRING = ofType("string");
export const STRINGS = listOf(STRING, "a list of strings");
