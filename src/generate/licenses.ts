import { isUtf8 } from "node:buffer";
import path from "node:path";
import { warnings } from "../diagnostics/catalogue.js";
import type { DiagnosticLog } from "../diagnostics/log.js";
import { decode, utf16Order } from "../fs/read.js";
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

/**
 * Whatever is not UTF-8 is taken for Windows-1252, which has all the letters of Latin-1. One file
 * may mix the two.
 */
function readProse(
  context: BuildContext,
  owner: Package,
  file: string,
  log: DiagnosticLog,
): string {
  const bytes = context.fs.read(file);
  if (utf16Order(bytes) || isUtf8(bytes)) return decode(file, bytes, true);
  const western = new TextDecoder("windows-1252");
  return bytes.toString("latin1").replace(/[\x80-\xff]+/g, (beyondAscii) => {
    const run = Buffer.from(beyondAscii, "latin1");
    if (isUtf8(run)) return run.toString();
    // Western text has few such characters in a row. More are a sign of another script's code page.
    if (new Set(run).size > 2) log.add(warnings.licenseEncoding(owner.name, file));
    // Without `stream`, several versions of Node turn curly quotes and dashes into control
    // characters.
    return western.decode(run, { stream: true });
  });
}

function textOf(context: BuildContext, owner: Package, log: DiagnosticLog): string {
  const { fs } = context;
  const { root } = owner;
  const read = (pattern: RegExp): string[] =>
    fs
      .list(root)
      .filter(({ name }) => pattern.test(name) && fs.isFile(path.join(root, name)))
      .map(({ name }) =>
        readProse(context, owner, path.join(root, name), log)
          .replace(/\r*\n|\r/g, "\n")
          .trim(),
      );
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
