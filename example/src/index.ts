import { readFileSync } from "node:fs";
import { join } from "node:path";
import { closest } from "fastest-levenshtein";
import { parse } from "jsonc-parser";

interface Planet {
  name: string;
  daysPerOrbit: number;
}

const planets: Planet[] = parse(readFileSync(join(__dirname, "planets.jsonc"), "utf8"));
const typed = process.argv[2] ?? "Jupitr";
const meant = closest(
  typed,
  planets.map(({ name }) => name),
);
const { daysPerOrbit } = planets.find(({ name }) => name === meant)!;

console.log(`A year on ${meant} lasts ${daysPerOrbit} days.`);
