// Writes schema.json, with which editors check a configuration, from the table of options.
import fs from "node:fs";
import path from "node:path";
import { OPTIONS } from "../dist/options/table.js";

const properties = {
  $schema: { description: "the place of this schema, for editors", type: "string" },
  version: { description: "the version of the configuration's format", const: 1 },
};
for (const [name, { shape, help }] of Object.entries(OPTIONS))
  if (shape.schema) properties[name] = { description: help, ...shape.schema };

const schema = {
  $schema: "http://json-schema.org/draft-07/schema#",
  title: "nodecc configuration",
  description: 'The file that --config names, or the value of "ncc" in package.json.',
  type: "object",
  additionalProperties: false,
  properties,
};
const file = path.join(import.meta.dirname, "../schema.json");
fs.writeFileSync(file, `${JSON.stringify(schema, null, 2)}\n`);
