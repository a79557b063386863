const START = "\n//# sourceMappingURL=data:application/json;base64,";

/** The JSON of the map in a script's last line, if it has one there. */
export function inlineMapOf(script: Buffer): string | undefined {
  const at = script.lastIndexOf(START);
  const encoded = at < 0 ? "" : script.toString("latin1", at + START.length).trimEnd();
  return /^[\w+/=]+$/.test(encoded) ? Buffer.from(encoded, "base64").toString() : undefined;
}
