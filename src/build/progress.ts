// Puts what a build is busy with into words.
import type { Program } from "../assets/program.js";
import { statOf } from "../fs/read.js";
import type { BuildOptions } from "../model/options.js";
import { isHost, targetName } from "../util/platform.js";
import { count } from "../util/text.js";

/** With `isLarge`, one step of a tool may hold the event loop for long. */
export type ShowProgress = (text: string, isLarge?: boolean) => void;

/** terser takes about a second over this many bytes. */
const LARGE_PROGRAM = 500_000;
const COUNT_EVERY_MS = 50;

type Phase = "reading" | "linking" | "checking";

/** The stages may start again, and a phase that has been left is then not shown a second time. */
export class Progress {
  readonly #entered: Phase[] = [];
  readonly #files = new Set<string>();
  #size = 0;
  #text = "";
  #shownAt = 0;

  constructor(
    private readonly options: BuildOptions,
    private readonly show: ShowProgress,
  ) {}

  reading(detail?: string): void {
    this.#report("reading", detail ? `reading the program: ${detail}` : "reading the program");
  }

  /** Called before a module is read, since parsing it may be the long step. */
  countModule(file: string): void {
    if (this.#files.has(file)) return;
    this.#files.add(file);
    const wasLarge = this.#isLarge;
    if (!wasLarge) this.#size += statOf(file)?.size ?? 0;
    const isDue = performance.now() - this.#shownAt > COUNT_EVERY_MS;
    if (isDue || wasLarge !== this.#isLarge) this.reading(count(this.#files.size, "module"));
  }

  linking(programs: Program[]): void {
    const modules = programs.flatMap(({ graph }) => graph.bundled);
    const files = new Set(modules.map(({ file }) => file));
    const packages = new Set(modules.map(({ owner }) => owner).filter((each) => each.installed));
    const verb = this.options.minify ? "linking and minifying" : "linking";
    const from = packages.size ? `, with ${count(packages.size, "package")}` : "";
    this.#report("linking", `${verb} ${count(files.size, "module")}${from}`);
  }

  checkingTypes(): void {
    this.#report("checking", "checking types");
  }

  get #isLarge(): boolean {
    return this.#size > LARGE_PROGRAM;
  }

  #report(phase: Phase, text: string): void {
    if (!this.#entered.includes(phase)) this.#entered.push(phase);
    if (this.#entered.at(-1) !== phase || text === this.#text) return;
    this.#text = text;
    this.#shownAt = performance.now();
    // `ncc exe` builds once for each platform.
    const { platform } = this.options;
    this.show(isHost(platform) ? text : `${targetName(platform)}: ${text}`, this.#isLarge);
  }
}
