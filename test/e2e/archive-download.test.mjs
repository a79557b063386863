import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import { test } from "node:test";
import { assertRefused, ownTemp, packed, started } from "../support/archive-helpers.mjs";
import { project } from "../support/helpers.mjs";

const NO_PROXIES = Object.fromEntries(
  ["http_proxy", "https_proxy", "all_proxy", "no_proxy"]
    .flatMap((name) => [name, name.toUpperCase()])
    .map((name) => [name, undefined]),
);
const basic = (pair) => `Basic ${Buffer.from(pair).toString("base64")}`;

/** A loopback server that notes what it is asked. */
async function serve(t, answer) {
  const requests = [];
  const server = http.createServer((request, response) => {
    requests.push({ url: request.url, ...request.headers });
    answer(request, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => (server.closeAllConnections(), server.close()));
  const host = `127.0.0.1:${server.address().port}`;
  return { server, requests, host, url: `http://${host}` };
}

async function setUp(t) {
  const app = project(t, {
    "index.js": `console.log("ran", process.argv[2], process.env.NCC_AUTH);`,
  });
  const { file, sha256 } = await packed(app, ".");
  const temp = ownTemp(app);
  const env = { ...NO_PROXIES, ...temp.env };
  const run = async (url, flags = [], more = {}) => {
    const result = await app.ncc(["run", url, ...flags, "--", "arg"], { env: { ...env, ...more } });
    assert.deepEqual(temp.left(), []);
    assert.doesNotMatch(result.stdout + result.stderr, /s3cr|czNj/);
    return result;
  };
  return { app, temp, env, run, sha256, bytes: fs.readFileSync(file) };
}

const RAN = "ran arg undefined\n";

test("a download follows redirects, and its password stays with the first host", async (t) => {
  const { run, bytes, sha256 } = await setUp(t);
  const other = await serve(t, (_, response) => response.end(bytes));
  const first = await serve(t, ({ url, headers }, response) => {
    if (headers.authorization !== basic("me:s3cr@t")) response.writeHead(401).end();
    else
      response
        .writeHead(302, { location: url === "/next" ? `${other.url}/file` : "/next" })
        .end("moved");
  });
  const ways = [
    [`http://me:s3cr%40t@${first.host}/latest?token=s3cr`, ["--sha256", sha256.toUpperCase()]],
    [first.url, ["--auth", "me:s3cr@t"]],
    [first.url, [], { NCC_AUTH: "me:s3cr@t" }],
  ];
  for (const way of ways) {
    const { stdout, stderr } = await run(...way);
    assert.equal(stdout, RAN, stderr);
    assert.match(stderr, /^Downloaded http:\S+ \(.*B\)\n$/);
  }
  assert.deepEqual(
    other.requests.map(({ authorization }) => authorization),
    [undefined, undefined, undefined],
  );
  assertRefused(
    await run(`http://you:s3cr@${first.host}/`),
    "download-failed",
    /401 Unauthorized[^]*--auth/,
  );
  assertRefused(await run("http://me:s3cr@[/"), "usage");
});

test("a download goes through the proxy that the variables name", async (t) => {
  const { run, bytes } = await setUp(t);
  const origin = await serve(t, (_, response) => response.end(bytes));
  const proxy = await serve(t, (_, response) => response.end(bytes));
  const tunnels = [];
  proxy.server.on(
    "connect",
    ({ url }, socket) => (tunnels.push(url), socket.end("HTTP/1.1 403 Forbidden\r\n\r\n")),
  );
  const url = `${origin.url}/app.zip`;
  const address = `http://gate:s3cr@${proxy.host}`;
  assert.equal((await run(url, [], { HTTP_PROXY: address })).stdout, RAN);
  assert.deepEqual(
    proxy.requests.map((each) => [each.url, each["proxy-authorization"]]),
    [[url, basic("gate:s3cr")]],
  );
  assert.equal(
    (await run(url, [], { http_proxy: address, no_proxy: "example.test, 127.0.0.1" })).stdout,
    RAN,
  );
  assert.deepEqual([proxy.requests.length, origin.requests.length], [1, 1]);
  assertRefused(
    await run(`https://${origin.host}/`, [], { https_proxy: address }),
    "download-failed",
    /403/,
  );
  assert.deepEqual(tunnels, [origin.host]);
});

test("a bad download runs nothing", async (t) => {
  const { run, bytes } = await setUp(t);
  const answers = {
    "/good": (response) => response.end(bytes),
    "/missing": (response) => response.writeHead(404).end("no"),
    "/loop": (response) => response.writeHead(307, { location: "/loop" }).end(),
    "/elsewhere": (response) => response.writeHead(301, { location: "data:,text" }).end(),
    "/stalls": (response) => response.write(bytes.subarray(0, 10)),
    "/cut": (response) =>
      response
        .writeHead(200, { "content-length": bytes.length })
        .write("PK", () => response.destroy()),
    "/huge": (response) => (response.write(Buffer.alloc(2 ** 21)), response.end()),
  };
  const { url } = await serve(t, (request, response) => answers[request.url](response));
  const cases = [
    ["/good", ["--sha256", "a".repeat(64)], "wrong-checksum"],
    ["/missing", [], "download-failed", /404 Not Found/],
    ["/loop", [], "download-failed", /more than 10 times/],
    ["/elsewhere", [], "download-failed", /not an http/],
    ["/stalls", ["--timeout", "0.3"], "download-failed", /more than 0.3 s/],
    ["/cut", [], "download-failed"],
    ["/huge", ["--max-size", "1"], "archive-limit"],
  ];
  for (const [name, flags, code, message] of cases) {
    const result = await run(url + name, flags);
    assertRefused(result, code, message);
    assert.equal(result.stdout, "");
  }
});

test("an interrupted download leaves nothing", async (t) => {
  const { app, temp, env } = await setUp(t);
  const { url, server } = await serve(t, (_, response) => response.write("PK"));
  const { child, ended } = started(t, app, ["run", url], env);
  await once(server, "request");
  child.kill("SIGINT");
  assert.equal((await ended).signal, "SIGINT");
  assert.deepEqual(temp.left(), []);
});
