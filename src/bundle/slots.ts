import type { Engine, Linked, LinkJob } from "./engine.js";

type StatsModule = { name?: string; size?: number; sizes?: object; source?: string };

/**
 * An engine copies an unparsed module as it is, but first carries its text to and fro and hashes it. So it links
 * a short slot in each one's place, and the text goes in afterwards. A source map needs the engine to see the text.
 */
export async function linkWithSlots(job: LinkJob, runtime: string, link: Engine): Promise<Linked> {
  if (job.withMap) return link(job);
  const modules = new Map(job.modules);
  // No module of the program holds the runtime's name, so none can be taken for a slot.
  for (const name of modules.keys())
    if (/^\d+\.js$/.test(name)) modules.set(name, { code: `${runtime}.slot("${name}");` });
  const linked = await link({ ...job, modules });
  const pieces = linked.script.code.split(new RegExp(String.raw`\b${runtime}\.slot\("(\d+\.js)"\);`));
  // Adding strings, unlike `join`, copies nothing until the script is written.
  const code = pieces.reduce((sofar, piece, n) => sofar + (n % 2 ? job.modules.get(piece)!.code : piece));

  const stats = (options?: unknown): Record<string, unknown> => {
    const json = linked.stats(options) as {
      modules?: StatsModule[];
      assets?: { size: number }[];
      chunks?: { modules?: StatsModule[] }[];
    };
    for (const module of [json, ...(json.chunks ?? [])].flatMap((holder) => holder.modules ?? [])) {
      const text = job.modules.get(/\d+\.js$/.exec(module.name ?? "")?.[0] ?? "")?.code;
      if (text === undefined) continue;
      const size = Buffer.byteLength(text);
      Object.assign(module, { size, sizes: { javascript: size } }, "source" in module && { source: text });
    }
    for (const asset of json.assets ?? []) asset.size = Buffer.byteLength(code);
    return json;
  };
  return { ...linked, script: { code }, stats };
}
