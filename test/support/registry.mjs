// An npm registry on loopback.
import { createHash, randomUUID } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import * as tar from "tar";
import { tempFolder, writeFiles } from "./helpers.mjs";

/** `npm test` hands its own settings on, and they would outrank a project's. */
export const WITHOUT_NPM_SETTINGS = Object.fromEntries(
  Object.keys(process.env).flatMap((name) => (/^npm_config/i.test(name) ? [[name]] : [])),
);

/**
 * It asks for a token, which `npmrc` has, unless it `isOpen`. `downloads` lists the tarballs that
 * were asked for, and `credentials` what it was sent.
 */
export async function startRegistry(t, { isOpen = false } = {}) {
  const token = randomUUID();
  const releases = [];
  const downloads = [];
  const credentials = new Set();
  const server = http.createServer((request, response) => {
    const { authorization } = request.headers;
    if (authorization) credentials.add(authorization);
    if (!isOpen && authorization !== `Bearer ${token}`) return response.writeHead(401).end();
    const asked = decodeURIComponent(request.url.slice(1));
    const release = releases.findLast(({ file }) => file === asked);
    if (release) {
      downloads.push(`${release.manifest.name}@${release.manifest.version}`);
      return response.end(release.tarball);
    }
    const own = releases.filter(({ manifest }) => manifest.name === asked);
    if (!own.length) return response.writeHead(404).end("{}");
    const byVersion = (valueOf) =>
      Object.fromEntries(own.map((each) => [each.manifest.version, valueOf(each)]));
    const versions = byVersion(({ manifest, file, integrity }) => ({
      ...manifest,
      dist: { tarball: url + file, integrity },
    }));
    const latest = own.at(-1).manifest.version;
    response.setHeader("content-type", "application/json").end(
      JSON.stringify({
        name: asked,
        "dist-tags": { latest },
        versions,
        time: byVersion(({ time }) => time),
      }),
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close());
  const url = `http://127.0.0.1:${server.address().port}/`;

  return {
    url,
    token,
    downloads,
    credentials,
    npmrc: `registry=${url}\n${url.slice("http:".length)}:_authToken=${token}\nnoproxy=127.0.0.1\n`,
    stop: () => new Promise((resolve) => server.close(resolve)),
    /** Gives the tarball's checksum. It replaces an earlier release of the same version. */
    publish(manifest, files = {}, time = "2020-01-01T00:00:00Z") {
      const folder = tempFolder(t);
      writeFiles(`${folder}/package`, { "package.json": manifest, ...files });
      tar.create({ cwd: folder, file: `${folder}/made.tgz`, gzip: true, sync: true }, ["package"]);
      const tarball = fs.readFileSync(`${folder}/made.tgz`);
      const integrity = `sha512-${createHash("sha512").update(tarball).digest("base64")}`;
      const { name, version } = manifest;
      const file = `${name}/-/${name.split("/").at(-1)}-${version}.tgz`;
      releases.push({ manifest, tarball, integrity, time, file });
      return integrity;
    },
  };
}
