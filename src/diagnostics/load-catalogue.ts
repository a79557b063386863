import { type Site, warning } from "./catalogue.js";
import type { Diagnostic } from "./diagnostic.js";

export const sharedInstance = (site: Site): Diagnostic =>
  warning(
    "shared-instance",
    "Node runs a module once for each query, but a bundled module runs only once",
    "Export a function that makes the fresh state, and call it.",
    site,
  );
