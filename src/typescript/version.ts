export function isAtLeast({ version }: { version: string }, major: number, minor: number): boolean {
  const [itsMajor, itsMinor] = version.split(".").map(Number);
  return itsMajor > major || (itsMajor === major && itsMinor >= minor);
}
