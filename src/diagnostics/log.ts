import type { Diagnostic, Messages } from "./diagnostic.js";

/** Messages with the same key have one cause. */
function causeKeyOf({ severity, code, message, place, dependency, subject }: Diagnostic): string {
  if (subject) return JSON.stringify([code, subject]);
  if (dependency) return JSON.stringify([severity, code, dependency]);
  return JSON.stringify([code, message, place?.file, place?.line, place?.column]);
}

/** A cause is shown in the project's own code if it can be, at the first place in a file. */
function isBetter(fresh: Diagnostic, kept: Diagnostic): boolean {
  if (fresh.severity !== kept.severity) return kept.severity === "note";
  if (Boolean(fresh.dependency) !== Boolean(kept.dependency)) return !fresh.dependency;
  return Boolean(
    fresh.place && fresh.place.file === kept.place?.file && fresh.place.line < kept.place.line,
  );
}

/** The messages of one build, one for each cause. */
export class DiagnosticLog {
  readonly #byCause = new Map<string, Diagnostic>();

  add(...diagnostics: Diagnostic[]): void {
    for (const diagnostic of diagnostics) {
      const key = causeKeyOf(diagnostic);
      const kept = this.#byCause.get(key);
      if (!kept || isBetter(diagnostic, kept)) this.#byCause.set(key, diagnostic);
    }
  }

  get all(): Diagnostic[] {
    return [...this.#byCause.values()];
  }

  get byLevel(): Messages {
    const { all } = this;
    return {
      warnings: all.filter(({ severity }) => severity === "warning"),
      notes: all.filter(({ severity }) => severity === "note"),
    };
  }
}
