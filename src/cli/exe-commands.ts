import type { Command } from "./commands.js";

export const EXE_COMMANDS: Command[] = [];
