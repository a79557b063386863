import type { Command } from "./commands.js";

export const ARCHIVE_COMMANDS: Command[] = [];
