// Follows a page of docs/recipes word for word, in a new project with nodecc installed from its tarball.
import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import { buffer } from "node:stream/consumers";
import { execute, project, ROOT, writeFiles } from "./helpers.mjs";

export const RECIPES = path.join(ROOT, "docs/recipes");
/** These install too much for the integration tests, so `npm run test:targets` follows them. */
export const HEAVY_PAGES = ["frameworks.md", "nestjs.md"];
export const CDK_SECTION = "CDK's NodejsFunction";
const BLOCK = /(?:^Write `(?<file>[^`]+)`:\n\n)?^```(?<language>\w+)\n(?<body>[^]*?)^```$/gm;

/** The part of Turborepo's remote cache that its client needs. */
async function remoteCache(t) {
  const artifacts = new Map();
  const server = http.createServer(async (request, response) => {
    const name = path.posix.basename(new URL(request.url, "http://host").pathname);
    const body = await buffer(request);
    if (request.method === "PUT") artifacts.set(name, body);
    if (name === "status") return response.end('{ "status": "enabled" }');
    if (request.method === "PUT" || request.method === "POST") return response.end("{}");
    response.writeHead(artifacts.has(name) ? 200 : 404).end(artifacts.get(name));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

async function freePort() {
  const server = http.createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return String(port);
}

async function environmentFor(t, app) {
  return {
    ...app.env,
    PORT: await freePort(),
    TURBO_API: await remoteCache(t),
    TURBO_TEAM: "team",
    TURBO_TOKEN: "token",
    TURBO_TELEMETRY_DISABLED: "1",
    TURBO_NO_UPDATE_NOTIFIER: "1",
    NEXT_TELEMETRY_DISABLED: "1",
    ASTRO_TELEMETRY_DISABLED: "1",
    npm_config_audit: "false",
    npm_config_fund: "false",
    GIT_AUTHOR_NAME: "test",
    GIT_COMMITTER_NAME: "test",
    EMAIL: "test@example.invalid",
  };
}

/** A page's opening, which has the heading "", and its sections by their headings. */
export function sectionsOf(page) {
  const parts = fs.readFileSync(path.join(RECIPES, page), "utf8").split(/^(?=## )/m);
  return new Map(parts.map((text) => [/^## (.*)/.exec(text)?.[1] ?? "", text]));
}

/** Returns the project, and a function that runs a script in it. */
export async function follow(t, text, variables = {}) {
  const app = project(t);
  const env = { ...(await environmentFor(t, app)), ...variables };
  const run = async (script) => {
    const { code, stdout } = await execute("bash", ["-ec", `exec 2>&1\n${script}`], {
      cwd: app.root,
      env,
    });
    assert.equal(code, 0, `${script}\n${stdout}`);
    return stdout;
  };
  // `npm pack` would build dist/ anew, under the other tests.
  const { files } = JSON.parse(fs.readFileSync(path.join(ROOT, "package.json")));
  for (const name of [...files, "package.json"])
    fs.cpSync(path.join(ROOT, name), path.join(app.scratch, "package", name), { recursive: true });
  await run(
    "tar czf nodecc.tgz -C .. package && npm init -y && npm install --save-dev ./nodecc.tgz",
  );

  let printed = "";
  let compared = 0;
  for (const { groups } of text.matchAll(BLOCK)) {
    const { file, language, body } = groups;
    if (file) writeFiles(app.root, { [file]: body });
    else if (language === "sh") printed = await run(body);
    else if (language === "text")
      for (const line of body.trim().split("\n")) {
        assert.ok(printed.includes(line), `"${line}" is not in:\n${printed}`);
        compared++;
      }
  }
  assert.ok(compared > 0);
  return { app, run };
}
