// The progress line's state, in memory that two threads share, so that either can draw it.

export interface SharedLine {
  /** Draws at once. An empty text clears the line. */
  set(text: string): void;
  /** Counts from a time of `process.hrtime`. */
  setStart(nanoseconds: bigint): void;
  /** Draws if the clock has moved. */
  tick(): void;
  /** Never returns, so it is for a thread of its own. */
  tickForever(everyMs: number): void;
}

/** Room for the numbers, and for a text as wide as any terminal. */
export const SHARED_LINE_SIZE = 4096;

/** The other thread runs this function's text, so it names nothing from outside. */
export function openSharedLine(
  memory: SharedArrayBuffer,
  write: (text: string) => void,
): SharedLine {
  const start = new BigInt64Array(memory, 0, 1);
  const state = new Int32Array(memory, 8, 3);
  const [LOCK, LENGTH, TENTHS] = [0, 1, 2];
  const bytes = Buffer.from(memory, 20);
  const ERASE = "\r\u001b[2K";

  /** Without the lock, a frame could land after the line has made way for a message. */
  function locked(work: () => void): void {
    while (Atomics.compareExchange(state, LOCK, 0, 1) !== 0) Atomics.wait(state, LOCK, 1);
    try {
      work();
    } finally {
      Atomics.store(state, LOCK, 0);
      Atomics.notify(state, LOCK);
    }
  }

  const tenthsNow = (): number => Number((process.hrtime.bigint() - start[0]) / 100_000_000n);

  function draw(): void {
    state[TENTHS] = tenthsNow();
    const clock = `${(state[TENTHS] / 10).toFixed(1)} s`.padStart(9);
    write(`${ERASE}${clock}  ${bytes.toString("utf8", 0, state[LENGTH])}`);
  }

  function tick(): void {
    locked(() => {
      if (state[LENGTH] && state[TENTHS] !== tenthsNow()) draw();
    });
  }

  return {
    set: (text) =>
      locked(() => {
        const wasShown = state[LENGTH] > 0;
        Atomics.store(state, LENGTH, bytes.write(text));
        Atomics.notify(state, LENGTH);
        if (text) draw();
        else if (wasShown) write(ERASE);
      }),
    setStart: (nanoseconds) => locked(() => void (start[0] = nanoseconds)),
    tick,
    tickForever(everyMs) {
      const never = new Int32Array(new SharedArrayBuffer(4));
      for (;;) {
        // Between a watcher's builds it sleeps here.
        Atomics.wait(state, LENGTH, 0);
        tick();
        Atomics.wait(never, 0, 0, everyMs);
      }
    },
  };
}
