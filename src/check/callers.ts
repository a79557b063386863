// From a stack trace in the output to the modules among the sources.
import path from "node:path";
import { fileURLToPath } from "node:url";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { locationAt, offsetAt, type SourceLocation } from "../diagnostics/diagnostic.js";
import { decode } from "../fs/decode.js";
import { isFile, readBytes } from "../fs/read.js";
import type { Build } from "../model/build.js";
import type { BuildOptions } from "../model/options.js";
import { inlineMapOf } from "../runtime/inline-map.js";
import { needsCompiling } from "../util/file-types.js";
import type { Places } from "./places.js";
import type { Sandbox } from "./sandbox.js";
import type { Frame } from "./watcher/protocol.js";

/** A call in a source file. It has no position in a file that the check compiled. */
export type Caller = Pick<Frame, "file"> & Partial<Frame>;

/** As in `at read (/app/index.js:3:9)` or `at async file:///app/index.js:3:9`. */
const PRINTED_FRAME = /^ +at (?:.*? \(|async )?(.+?):(\d+):(\d+)\)?$/gm;

export class Callers {
  #maps: Map<string, TraceMap> | undefined;
  readonly #copied = new Map<string, string>();

  constructor(
    private readonly build: Build,
    private readonly options: BuildOptions,
    private readonly places: Places,
    private readonly sandbox: Sandbox,
  ) {
    for (const file of build.files)
      if (file.kind === "copied") this.#copied.set(path.join(places.top, file.name), file.source);
  }

  /** The nearest call comes first. Those of Node and of the output's runtime are left out. */
  of(frames: Frame[]): Caller[] {
    return frames.flatMap((frame) =>
      frame.file.startsWith("node:") ? [] : (this.#callerAt(frame) ?? []),
    );
  }

  /** The same for a stack trace as it is printed. */
  inStack(stack: string): Caller[] {
    const { sourceMap, projectRoot } = this.options;
    return [...stack.matchAll(PRINTED_FRAME)].flatMap(([, name, line, column]) => {
      const file = name.startsWith("file:///") ? fileURLToPath(name) : name;
      const frame = { file, line: Number(line), column: Number(column) };
      const found = this.of([frame]);
      if (found.length || !sourceMap || !sourceMap.register) return found;
      // The output applies its own source map, and names the sources from its top.
      const root = path.resolve(this.places.top, decodeURIComponent(sourceMap.basePrefix));
      const source = path.join(projectRoot, path.relative(root, file));
      return path.isAbsolute(file) && isFile(source) ? { ...frame, file: source } : [];
    });
  }

  /** Whether a place holds bundled modules. */
  isBundle(place: string): boolean {
    return (
      this.#allMaps().has(place) ||
      this.build.scripts.some((name) => path.join(this.places.top, name) === place)
    );
  }

  #callerAt(frame: Frame): Caller | undefined {
    // Code from V8's cache has only its file's name.
    const place = path.resolve(this.places.top, frame.file);
    const map = this.#allMaps().get(place);
    if (!map) {
      const file = this.sandbox.supplied.get(place) ?? this.#copied.get(place);
      return file === undefined ? undefined : needsCompiling(file) ? { file } : { ...frame, file };
    }
    const { source, line, column } = originalPositionFor(map, {
      line: frame.line,
      column: frame.column - 1,
    });
    if (source === null || source === "nodecc:runtime") return undefined;
    const { sourceMap, projectRoot } = this.options;
    const name = map.sources[map.resolvedSources.indexOf(source)]!.slice(
      sourceMap ? sourceMap.basePrefix.length : 0,
    );
    return { file: path.resolve(projectRoot, decodeURIComponent(name)), line, column: column + 1 };
  }

  /** By the name that the code runs under. */
  #allMaps(): Map<string, TraceMap> {
    if (this.#maps) return this.#maps;
    this.#maps = new Map();
    for (const file of this.build.files) {
      if (file.kind !== "generated") continue;
      const content = Buffer.from(file.content);
      const json = file.name.endsWith(".map") ? content.toString() : inlineMapOf(content);
      if (!json) continue;
      const map = JSON.parse(json);
      const all = { [file.name.replace(/\.map$/, "")]: map, ...map.x_nodecc_modules };
      for (const name in all)
        this.#maps.set(path.join(this.places.top, name), new TraceMap(all[name]));
    }
    return this.#maps;
  }
}

/** The place of a call, with its source line. */
export function locationOf({ file, line, column }: Caller): SourceLocation | undefined {
  if (line === undefined || column === undefined || !isFile(file)) return undefined;
  const text = decode(file, readBytes(file), true);
  const start = offsetAt(text, line, column);
  return locationAt(
    file,
    text,
    start,
    start + /^[\w$]*/.exec(text.slice(start, start + 80))![0].length,
  );
}
