import type { Build } from "./build.js";

export function treemapPage(_build: Build, _root: string): string {
  throw new Error("not written yet");
}
