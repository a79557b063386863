/**
 * Keeps the results of tools from one build to the next. What a build neither recalls nor keeps is
 * dropped.
 */
export interface WorkCache {
  /** A value is anything that JSON can hold. */
  recall<Value>(key: string): Value | undefined;
  keep(key: string, value: unknown): void;
}
