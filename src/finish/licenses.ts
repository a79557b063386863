import path from "node:path";
import { byText } from "../assets/paths.js";
import type { Context } from "../bundle/context.js";
import type { Package } from "../bundle/packages.js";
import { warnings } from "../diagnostics/catalogue.js";
import { isRecord } from "../options/text.js";
import type { ShippedSource } from "../output/build.js";

function declaredLicense({ manifest }: Package): string {
  const declared = [manifest.license ?? manifest.licenses ?? []]
    .flat()
    .map((each) => (isRecord(each) ? each.type : each));
  return declared.filter((each) => typeof each === "string").join(" OR ") || "no licence declared";
}

function textOf({ inputs }: Context, { root }: Package): string {
  const read = (pattern: RegExp): string[] =>
    inputs
      .list(root)
      .filter(({ name }) => pattern.test(name) && inputs.isFile(path.join(root, name)))
      .map(({ name }) => inputs.readText(path.join(root, name), true).replaceAll("\r\n", "\n").trim());
  const own = read(/^(?:(?:mit-|un)?licen[cs]e|copying|notice)(?![a-z])(?!.*\.[cm]?js$)/i);
  // Many small packages keep the whole text in their README.
  const inReadme = (): string[] =>
    read(/^readme/i).flatMap(
      (text) => /^(?:#+ *)?licen[cs]e\b[^]{400,}/im.exec(text)?.[0].match(/^[^]*copyright[^]*$/i) ?? [],
    );
  return (own.length ? own : inReadme()).join("\n\n");
}

/** The name, version, licence and licence text of every package that ships. */
export function licenseText(context: Context, sources: ShippedSource[]): string {
  const owners = new Set(sources.filter((source) => source.package).map(({ file }) => context.packages.of(file)));
  const sections = [...owners].map((owner) => {
    const text = textOf(context, owner);
    if (!text && owner.installed) context.report(warnings.noLicense(owner.name));
    const version = typeof owner.manifest.version === "string" ? ` ${owner.manifest.version}` : "";
    return `${owner.name}${version}\n${declaredLicense(owner)}\n${text ? `\n${text}\n` : ""}`;
  });
  return [...new Set(sections)].sort(byText).join(`\n${"-".repeat(80)}\n\n`);
}
