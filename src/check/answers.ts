import path from "node:path";
import { REGISTER_NAMES } from "../generate/source-map.js";
import { BuildError } from "../diagnostics/format.js";
import type { Asker, RunContext } from "./context.js";
import { ModuleLookups } from "./loads.js";
import { PathLookups } from "./paths.js";
import type { Frame, Question } from "./watcher/protocol.js";

/** Gives the function that answers the watchers of one run. */
export function answererFor(
  context: RunContext,
  onListening: () => void,
): (question: Question) => string | undefined {
  const paths = new PathLookups(context);
  const modules = new ModuleLookups(context);
  const registers = REGISTER_NAMES.map((name) => path.join(context.places.top, name));
  /**
   * Who imported a specifier or started a script, for the lookup that follows in another thread.
   */
  const starters = new Map<string, Frame[]>();

  const askerOf = (frames: Frame[]): Asker => {
    const first = frames.find(({ file }) => !file.startsWith("node:"));
    return {
      callers: context.callers.of(frames),
      isIndirect: context.sandbox.supplied.has(first?.file ?? ""),
    };
  };

  const answer = (question: Question): string | undefined => {
    const { frames } = question;
    const asker = (): Asker => askerOf(frames);
    switch (question.type) {
      case "module": {
        const isCalled = frames.some(({ file }) => !file.startsWith("node:"));
        return modules.look(
          question,
          isCalled
            ? asker
            : () =>
                askerOf(
                  starters.get(question.asWritten ?? "") ?? starters.get(question.specifier) ?? [],
                ),
        );
      }
      case "library":
        return paths.library(question, asker);
      case "path":
        if (question.use === "start") starters.set(question.path, frames);
        // The script that applies source maps looks for the file of every line in a stack trace.
        if (!registers.includes(frames[0]?.file)) paths.look(question, asker);
        break;
      case "glob":
        paths.glob(question, asker);
        break;
      case "import":
        starters.set(question.specifier, frames);
        break;
      case "listening":
        onListening();
    }
    return undefined;
  };

  return (question) => {
    try {
      return answer(question);
    } catch (thrown) {
      // A source that cannot be read or parsed fails among the sources too, and the program sees
      // Node's own error.
      if (thrown instanceof BuildError && thrown.code !== "unwritable") return undefined;
      throw thrown;
    }
  };
}
