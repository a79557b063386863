// The files that hold credentials, by their names and by their content.
import path from "node:path";
import type { TrackedFs } from "../fs/tracked-fs.js";
import { isScript } from "../util/file-types.js";
import { MEGABYTE } from "../util/text.js";

const SECRET_FOLDERS = new Set([
  ".aws",
  ".azure",
  ".docker",
  ".git",
  ".gnupg",
  ".kube",
  ".secrets",
  ".ssh",
  ".terraform",
]);

const SECRET_FILES = [
  /^\.env|\.env$|^\.flaskenv$|^\.dev\.vars/,
  /^\.(?:npmrc|yarnrc.*|pypirc|git-credentials|dockercfg|sentryclirc|terraformrc|vault-token)$/,
  /^[._]netrc$|^\.(?:pgpass|my\.cnf|s3cfg|boto|secrets)$|^\.?ht(?:passwd|digest)$|(?:^|\.)kubeconfig$/,
  /^id_(?:rsa|dsa|ecdsa|ed25519)(?:_sk)?$/,
  /^credentials$|^\.?(?:credentials|secrets?)(?:\.[\w-]+)?\.(?:json|ya?ml|toml|ini|csv|txt)$/,
  /^(?:token|client_secrets?(?:_.*)?|application_default_credentials|local\.settings)\.json$/,
  /^token\.pickle$|accesskeys\.csv$/,
  /\.(?:p12|pfx|ppk|jks|keystore|keytab|kdbx|tfstate|tfvars|tfvars\.json)$/,
  // Rails' master.key, but not the public.key that checks a signature.
  /^(?!.*pub).+\.key$/i,
];

/** Extensions that are used for nothing but keys, certificates and settings with secrets. */
const KEY_EXTENSION =
  /^\.(?:pem|key|crt|env|p8|p12|pfx|ppk|jks|keystore|keytab|kdbx|tfstate|tfvars)$/;

export const hasKeyExtension = (file: string): boolean => KEY_EXTENSION.test(path.extname(file));

/**
 * How editors, file managers and people name a copy. The first group is the original's name, the
 * second its extension.
 */
const BACKUPS = [
  /^\.?(.+)\.sw[nop]()$/,
  /^(\..+)\.sw[nop]()$/,
  /^#(.+)#()$/,
  /^(.+?)(?:~+|[._-](?:bak|backup|bk|old|orig|save|copy|tmp|\d[\d-]*))()$/i,
  /^(.+?)(?: - copy| copy(?: \d+)?| \(\d+\)|[._-](?:bak|backup|old|orig|copy))(\.\w+|)$/,
];

/**
 * Whether one part of a path has the name of a secret, or of a backup of one, as `.prod.env.swp`
 * has.
 */
export function isSecretName(name: string): boolean {
  // `Token.json` is a contract's description.
  const names = new Set([name === "Token.json" ? name : name.toLowerCase()]);
  for (const each of names) {
    if (SECRET_FOLDERS.has(each) || SECRET_FILES.some((pattern) => pattern.test(each))) return true;
    for (const backup of BACKUPS) if (backup.test(each)) names.add(each.replace(backup, "$1$2"));
  }
  return false;
}

/**
 * The parts of a relative path that mark it as a secret. A folder such as `credentials/` may be a
 * program's own.
 */
export function secretPartsOf(name: string, isFolder: boolean): string[] {
  const folders = name.split(path.sep);
  const file = isFolder ? undefined : folders.pop()!;
  const parts = folders.filter((folder) => SECRET_FOLDERS.has(folder) || folder.startsWith(".env"));
  return file !== undefined && isSecretName(file) ? [...parts, file] : parts;
}

const LARGEST_KEY_FILE = 64 * 1024;
const LONGEST_SEARCH = 16 * MEGABYTE;

const KEY_HEADER = String.raw`-----BEGIN [A-Z\d ]*PRIVATE KEY(?: BLOCK)?-----`;
const START_OF_KEY = new RegExp(`${KEY_HEADER}(?!["'\`])`);
/**
 * Libraries that read keys hold the header too, so in code and in large files a line of the key
 * must follow it.
 */
const KEY_WITH_BODY = new RegExp(
  String.raw`${KEY_HEADER}[^-]{0,20}?(?:Proc-Type:|[A-Za-z\d+/]{40})`,
);
/**
 * A sequence that starts with a version of 0 or 1. Certificates and public keys start otherwise.
 */
const START_OF_DER_KEY = /^30(?:82....|81..|[2-7].)02010[01](?:30|02|04)/;
const OTHER_CREDENTIALS = [
  /^PuTTY-User-Key-File-\d/,
  /^AGE-SECRET-KEY-1[A-Z\d]{58}/m,
  /^aws_secret_access_key *= *(?!.*EXAMPLE)[\w/+]{40}\s*$/m,
  // A JSON Web Key with its private part.
  /^(?=[^]*"kty": *")[^]*"d": *"[\w-]{40}/,
  // What Google's tools save after a login.
  /"refresh_token": *"1\/\/[\w-]{20}/,
];

export function holdsSecret(fs: TrackedFs, file: string, size: number): boolean {
  const bytes = fs.readHead(file, Math.min(size, LONGEST_SEARCH));
  const isSmall = size < LARGEST_KEY_FILE;
  if (isSmall && START_OF_DER_KEY.test(bytes.toString("hex", 0, 8))) return true;
  if (!isSmall && !bytes.includes("PRIVATE KEY")) return false;
  // Without its zeros, a key that PowerShell saved as UTF-16 reads like any other.
  const text = bytes.toString("latin1").replaceAll("\0", "");
  if (!isSmall || isScript(file)) return KEY_WITH_BODY.test(text);
  return START_OF_KEY.test(text) || OTHER_CREDENTIALS.some((pattern) => pattern.test(text));
}
