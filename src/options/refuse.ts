import { errors } from "../diagnostics/catalogue.js";
import { BuildError } from "../diagnostics/format.js";

export function refuseOption(message: string, suggestion?: string): never {
  throw new BuildError(errors.badOption(message, suggestion));
}

/** A value of the wrong shape. The command line words it anew, with the flag's name. */
export class OptionValueError extends BuildError {
  constructor(
    readonly option: string,
    readonly requirement: string,
    where: string,
  ) {
    super(errors.badOption(`"${option}"${where} ${requirement}`));
  }
}
