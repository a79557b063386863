import type { Caller } from "./callers.js";
import type { ErrorNotice, InvocationNotice } from "./watcher/protocol.js";

/** What a run has done, beside its lookups. */
export class Activity {
  /** By their names, the programs that Node does not run, each with the calls that started it. */
  readonly otherPrograms = new Map<string, Caller[]>();
  readonly invocations: InvocationNotice[] = [];
  /** The last error that went uncaught or was printed. */
  lastError: ErrorNotice | undefined;
  hasReadInput = false;
  hasListened = false;
  /** Settles once the program listens on a port. */
  readonly listening: Promise<void>;
  #resolveListening!: () => void;

  constructor() {
    this.listening = new Promise((resolve) => (this.#resolveListening = resolve));
  }

  noteListening(): void {
    this.hasListened = true;
    this.#resolveListening();
  }
}
