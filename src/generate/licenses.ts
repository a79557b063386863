import path from "node:path";
import { warnings } from "../diagnostics/catalogue.js";
import type { DiagnosticLog } from "../diagnostics/log.js";
import { outputNotes } from "../diagnostics/output-catalogue.js";
import { decodeProse, isLegacyText } from "../fs/decode.js";
import type { BuildContext } from "../graph/context.js";
import type { ShippedSource } from "../model/build.js";
import type { Package } from "../resolve/packages.js";
import { isRecord } from "../util/json.js";
import { byText } from "../util/paths.js";

function declaredLicense({ manifest }: Package): string {
  const declared = [manifest.license ?? manifest.licenses ?? []]
    .flat()
    .map((each) => (isRecord(each) ? each.type : each));
  return declared.filter((each) => typeof each === "string").join(" OR ") || "no licence declared";
}

function textOf(context: BuildContext, owner: Package, log: DiagnosticLog): string {
  const { fs } = context;
  const { root } = owner;
  const readFile = (file: string): string => {
    const bytes = fs.read(file);
    if (isLegacyText(bytes)) log.add(outputNotes.legacyLicense(owner.name));
    return decodeProse(bytes)
      .replace(/\r*\n|\r/g, "\n")
      .trim();
  };
  const read = (pattern: RegExp): string[] =>
    fs
      .list(root)
      .filter(({ name }) => pattern.test(name))
      .map(({ name }) => path.join(root, name))
      .filter((file) => fs.isFile(file))
      .map(readFile);
  const own = read(/^(?:(?:mit-|un)?licen[cs]e|copying|notice)(?![a-z])(?!.*\.[cm]?js$)/i);
  // Many small packages keep the whole text in their README.
  const inReadme = (): string[] =>
    read(/^readme/i).flatMap(
      (text) =>
        /^(?:#+ *)?licen[cs]e\b[^]{400,}/im.exec(text)?.[0].match(/^[^]*copyright[^]*$/i) ?? [],
    );
  return (own.length ? own : inReadme()).join("\n\n");
}

/** The name, version, licence and licence text of every package that ships. */
export function licenseText(
  context: BuildContext,
  sources: ShippedSource[],
  log: DiagnosticLog,
): string {
  const owners = new Set(
    sources.filter((source) => source.package).map(({ file }) => context.packages.of(file)),
  );
  const sections = [...owners].map((owner) => {
    const text = textOf(context, owner, log);
    if (!text && owner.installed) log.add(warnings.noLicense(owner.name));
    const version = typeof owner.manifest.version === "string" ? ` ${owner.manifest.version}` : "";
    return `${owner.name}${version}\n${declaredLicense(owner)}\n${text ? `\n${text}\n` : ""}`;
  });
  return [...new Set(sections)].sort(byText).join(`\n${"-".repeat(80)}\n\n`);
}
