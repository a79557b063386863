import path from "node:path";
import { exeErrors } from "../diagnostics/exe-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { readBytes } from "../fs/read.js";
import { isRecord, type Json } from "../util/json.js";
import { BLOB_NAME } from "../node-binary/inspect.js";

type ResEdit = typeof import("resedit", { with: { "resolution-mode": "import" } });

export interface WindowsDetails {
  icon: Buffer | undefined;
  versionInfo: Record<string, string>;
}

const RAW_DATA = 10;
const ENGLISH = { lang: 1033, codepage: 1200 };

export async function readIcon(file: string): Promise<Buffer> {
  const bytes = readBytes(file);
  const { Data }: ResEdit = await import("resedit");
  let count: number;
  try {
    count = bytes.readUInt32BE(0) === 0x100 ? Data.IconFile.from(bytes).icons.length : 0;
  } catch {
    count = 0;
  }
  if (!count) throw new BuildError(exeErrors.badIcon(file));
  return bytes;
}

/** The details that Windows shows for a file, as far as package.json gives them. */
export function versionInfoOf(
  { name, version, description, author }: Json,
  file: string,
): Record<string, string> {
  const text = (value: unknown, otherwise: string): string =>
    typeof value === "string" ? value : otherwise;
  const { name: stem, base } = path.parse(file);
  return {
    ProductName: text(name, stem),
    FileDescription: text(description, text(name, stem)),
    CompanyName: text(isRecord(author) ? author.name : author, "").replace(/\s*[<(].*/, ""),
    FileVersion: text(version, "0.0.0"),
    ProductVersion: text(version, "0.0.0"),
    LegalCopyright: "",
    InternalName: stem,
    OriginalFilename: base,
  };
}

function versionNumbers(version: string): [number, number, number, number] {
  const parts = (/\d+(?:\.\d+)*/.exec(version)?.[0] ?? "").split(".");
  const part = (n: number): number => Math.min(Number(parts[n] ?? 0), 0xffff);
  return [part(0), part(1), part(2), part(3)];
}

/**
 * Adds the blob as a resource. Node's own signature could not hold after that, so it is dropped.
 */
export async function addResources(
  node: Buffer,
  blob: Buffer,
  { icon, versionInfo }: WindowsDetails,
): Promise<Buffer> {
  const { Data, NtExecutable, NtExecutableResource, Resource }: ResEdit = await import("resedit");
  const executable = NtExecutable.from(node, { ignoreCert: true });
  const resources = NtExecutableResource.from(executable);
  const { entries } = resources;
  entries.push({
    type: RAW_DATA,
    id: BLOB_NAME,
    lang: 0,
    codepage: 0,
    bin: new Uint8Array(blob).buffer,
  });
  if (icon) {
    const [{ id, lang } = { id: 1, lang: ENGLISH.lang }] =
      Resource.IconGroupEntry.fromEntries(entries);
    const images = Data.IconFile.from(icon).icons.map(({ data }) => data);
    Resource.IconGroupEntry.replaceIconsForResource(entries, id, lang, images);
  }
  const [details = Resource.VersionInfo.createEmpty()] = Resource.VersionInfo.fromEntries(entries);
  const [language = ENGLISH] = details.getAllLanguagesForStringValues();
  details.setFileVersion(...versionNumbers(versionInfo.FileVersion), language.lang);
  details.setProductVersion(...versionNumbers(versionInfo.ProductVersion), language.lang);
  details.setStringValues(language, versionInfo);
  details.outputToResourceEntries(entries);
  resources.outputResource(executable);
  return Buffer.from(executable.generate());
}
