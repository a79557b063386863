import path from "node:path";
import { REGISTER_NAMES } from "../generate/source-map.js";
import { BuildError } from "../diagnostics/format.js";
import type { RunContext } from "./context.js";
import { ModuleLookups } from "./loads.js";
import { PathLookups } from "./paths.js";
import { otherProgramsIn } from "./programs.js";
import type { Frame, Question } from "./watcher/protocol.js";

/** Gives the function that answers the watchers of one run. */
export function answererFor(context: RunContext): (question: Question) => string | undefined {
  const { starts, activity, callers } = context;
  const paths = new PathLookups(context);
  const modules = new ModuleLookups(context);
  const registers = REGISTER_NAMES.map((name) => path.join(context.places.top, name));
  /**
   * Who imported a specifier or started a script, for the lookup that follows in another thread.
   */
  const starters = new Map<string, Frame[]>();

  const answer = (question: Question): string | undefined => {
    const { frames } = question;
    switch (question.type) {
      case "module": {
        const isCalled = frames.some(({ file }) => !file.startsWith("node:"));
        const starter = starters.get(question.asWritten ?? "") ?? starters.get(question.specifier);
        return modules.look(isCalled ? question : { ...question, frames: starter ?? [] });
      }
      case "library":
        return paths.library(question);
      case "path":
        if (question.use === "start") starters.set(question.path, frames);
        // The script that applies source maps looks for the file of every line in a stack trace.
        return registers.includes(frames[0]?.file) ? undefined : paths.look(question);
      case "glob":
        paths.glob(question);
        break;
      case "import":
        starters.set(question.specifier, frames);
        break;
      case "join":
        starts.noteJoin(question);
        break;
      case "chdir":
        starts.noteChdir(question);
        break;
      case "cwd":
        starts.noteCwd();
        break;
      case "program":
        for (const name of otherProgramsIn(question, context))
          if (!activity.otherPrograms.has(name))
            activity.otherPrograms.set(name, callers.of(frames));
        break;
      case "error":
        activity.lastError = question;
        break;
      case "invocation":
        activity.invocations.push(question);
        break;
      case "stdin":
        activity.hasReadInput = true;
        break;
      case "listening":
        activity.noteListening();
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
