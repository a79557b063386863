import fs from "node:fs";
import { describe, test } from "node:test";
import { CDK_SECTION, follow, HEAVY_PAGES, RECIPES, sectionsOf } from "../test/support/recipes.mjs";

describe("recipes", { concurrency: 2 }, () => {
  for (const page of fs.readdirSync(RECIPES).filter((name) => !HEAVY_PAGES.includes(name))) {
    const sections = sectionsOf(page);
    sections.delete(CDK_SECTION);
    test(page, (t) => follow(t, [...sections.values()].join("")));
  }
});
