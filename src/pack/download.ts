import fs from "node:fs";
import { STATUS_CODES } from "node:http";
import { unescape } from "node:querystring";
import { Agent, type Dispatcher, ProxyAgent, request } from "undici";
import { archiveErrors } from "../diagnostics/archive-catalogue.js";
import { BuildError } from "../diagnostics/format.js";
import { writing } from "../fs/errors.js";
import { MEGABYTE } from "../util/text.js";

const MOST_REDIRECTS = 10;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);

export interface Download {
  url: URL;
  /** `USER:PASSWORD`. Any in the URL come first. */
  credentials: string | undefined;
  /** For the whole download, in seconds. */
  timeout: number;
  /** In megabytes. */
  maxSize: number;
  /** A checksum makes up for a redirect from https to http. */
  hasChecksum: boolean;
  progress(received: number, total: number | undefined): void;
}

/** A URL without its password, or the query that may hold a token. */
export const publicName = ({ origin, pathname }: URL): string => origin + pathname;

const variable = (name: string): string | undefined =>
  process.env[name] || process.env[name.toUpperCase()] || undefined;

/**
 * Reads `http_proxy`, `https_proxy`, `all_proxy` and `no_proxy`, where `example.com` covers its
 * subdomains too. The package proxy-from-env leaves those out, and undici's own reader prints a
 * warning.
 */
function proxyFor({ protocol, hostname, port }: URL): string | undefined {
  const isSecure = protocol === "https:";
  const isExempt = (variable("no_proxy") ?? "").split(/[\s,]+/).some((rule) => {
    const [, host, wantedPort] = /^(?:\*?\.)?(.*?)(?:(?<!:):(\d+))?$/.exec(rule.toLowerCase())!;
    const isHost =
      host !== "" && ([host, `[${host}]`].includes(hostname) || hostname.endsWith(`.${host}`));
    return (
      rule === "*" ||
      (isHost && (!wantedPort || wantedPort === (port || (isSecure ? "443" : "80"))))
    );
  });
  const proxy = isExempt
    ? undefined
    : (variable(isSecure ? "https_proxy" : "http_proxy") ?? variable("all_proxy"));
  return proxy && (proxy.includes("://") ? proxy : `http://${proxy}`);
}

function dispatcherFor(url: URL): Dispatcher {
  const proxy = proxyFor(url);
  if (!proxy) return new Agent();
  if (!URL.canParse(proxy) || !/^https?:/i.test(proxy))
    throw new Error("the proxy variable is not an http or https URL");
  // Many proxies open tunnels only to port 443.
  return new ProxyAgent({ uri: proxy, proxyTunnel: url.protocol === "https:" });
}

const credentialsOf = ({ url, credentials }: Download): string | undefined =>
  url.username || url.password
    ? `${unescape(url.username)}:${unescape(url.password)}`
    : credentials;

function nextUrl(from: URL, location: string, { hasChecksum }: Download): URL {
  const next = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (!next || !/^https?:$/.test(next.protocol))
    throw new Error("it redirects to something that is not an http or https URL");
  if (from.protocol === "https:" && next.protocol === "http:" && !hasChecksum)
    throw new Error("it redirects from https to http, which is followed only with --sha256");
  return next;
}

async function save(
  { headers, body }: Dispatcher.ResponseData,
  file: string,
  download: Download,
): Promise<void> {
  const { url, maxSize } = download;
  const total = Number(headers["content-length"]) || undefined;
  let received = 0;
  writing(file, () => fs.writeFileSync(file, "", { flag: "wx" }));
  for await (const chunk of body) {
    received += chunk.length;
    if (Math.max(received, total ?? 0) > maxSize * MEGABYTE)
      throw new BuildError(
        archiveErrors.tooLarge(publicName(url), `is larger than ${maxSize} MB`, "--max-size MB"),
      );
    writing(file, () => fs.appendFileSync(file, chunk));
    download.progress(received, total);
  }
}

/** Makes one request. It saves the answer, or gives the URL that it redirects to. */
async function get(
  url: URL,
  file: string,
  download: Download,
  signal: AbortSignal,
): Promise<URL | undefined> {
  const dispatcher = dispatcherFor(url);
  // The signal alone does not stop a connection that is still being made.
  const stop = (): void => void dispatcher.destroy();
  signal.addEventListener("abort", stop);
  try {
    const authorization =
      download.credentials && `Basic ${Buffer.from(download.credentials).toString("base64")}`;
    const headers = { "user-agent": "nodecc", ...(authorization && { authorization }) };
    const limits = { signal, headersTimeout: 0, bodyTimeout: 0 };
    const response = await request(publicName(url) + url.search, {
      dispatcher,
      headers,
      ...limits,
    });
    const status = response.statusCode;
    if (status === 200) return void (await save(response, file, download));
    await response.body.dump({ limit: 1 });
    const { location } = response.headers;
    if (REDIRECTS.has(status) && typeof location === "string")
      return nextUrl(url, location, download);
    const hint =
      status === 401 ? "Give a user and password with --auth, or in NCC_AUTH." : undefined;
    const answer = `${url.host} answered ${status} ${STATUS_CODES[status] ?? ""}`.trimEnd();
    throw new BuildError(archiveErrors.download(publicName(download.url), answer, hint));
  } finally {
    signal.removeEventListener("abort", stop);
    await dispatcher.destroy();
  }
}

/** Saves a URL's content as a new file. Credentials go only to the origin that the user named. */
export async function downloadTo(file: string, download: Download): Promise<void> {
  const signal = AbortSignal.timeout(Math.ceil(download.timeout * 1000));
  let credentials = credentialsOf(download);
  let url: URL | undefined = download.url;
  try {
    for (let redirects = 0; url; redirects++) {
      if (redirects > MOST_REDIRECTS)
        throw new Error(`it redirects more than ${MOST_REDIRECTS} times`);
      if (url.origin !== download.url.origin) credentials = undefined;
      url = await get(url, file, { ...download, credentials }, signal);
    }
  } catch (thrown) {
    if (thrown instanceof BuildError) throw thrown;
    const { message, code } = thrown as NodeJS.ErrnoException;
    const cause = signal.aborted
      ? `it took more than ${download.timeout} s`
      : message || String(code);
    const hint = signal.aborted ? "To wait longer, add --timeout SECONDS." : undefined;
    throw new BuildError(archiveErrors.download(publicName(download.url), cause, hint));
  }
}
