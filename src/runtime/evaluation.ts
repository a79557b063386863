// Runs chunks of ES modules in the order that ECMA-262 gives for Cyclic Module Records.
import type { ChunkRecord, Linker } from "./types.js";

/** For `--fast`: holds each chunk until something links it. */
export function addDeclarations(linker: Linker): void {
  const unlinked = new Map<number, Parameters<Linker["begin"]>>();
  linker.exported = {};
  linker.declare = (...chunk) => void unlinked.set(chunk[0], chunk);
  linker.link = (id) => {
    const chunk = unlinked.get(id);
    if (unlinked.delete(id)) linker.begin(...chunk!);
    return linker.exported[id];
  };
}

/** A chunk runs once. If one throws, so do its importers and its whole cycle, from then on. */
export function addEvaluation(linker: Linker): void {
  const records: Linker["records"] = (linker.records = {});
  const stack: ChunkRecord[] = [];
  let importer: ChunkRecord | undefined;

  linker.begin = (id, body) => {
    const record = (records[id] = { steps: body() } as ChunkRecord);
    try {
      return record.steps.next();
    } catch (error) {
      record.failure = { error };
      throw error;
    }
  };
  linker.execute = (record) => record.steps.next();

  linker.evaluate = (id) => {
    const record = records[id];
    const outer = importer;
    if (record.failure) throw record.failure.error;
    if (record.lowest === undefined) {
      const position = (record.lowest = stack.length);
      stack.push((importer = record));
      try {
        linker.execute(record);
      } catch (error) {
        for (const member of stack.splice(position)) member.failure = { error };
        throw error;
      } finally {
        importer = outer;
      }
      if (record.lowest === position)
        for (const member of stack.splice(position)) member.root = record;
    }
    if (outer && !record.root) outer.lowest = Math.min(outer.lowest!, record.lowest);
    return record;
  };
}

/** Top-level `await`. A chunk that may wait starts once all that it imports have finished. */
export function addWaiting(linker: Linker): void {
  const { begin, execute, records } = linker;
  const linking = new Set<Promise<unknown>>();
  let count = 0;

  linker.begin = (id, body, imports, external) => {
    const step = begin(id, body);
    const record = Object.assign(records[id], { imports, external, pending: 0, parents: [] });
    record.hasAwait = "then" in step;
    if ("then" in step) {
      const linked = step.then(undefined, (error) => (record.failure = { error }));
      linking.add(linked);
      linked.then(() => linking.delete(linked));
    }
    return step;
  };

  const finish = (record: ChunkRecord) => {
    record.order = 0;
    if (record.wake) record.wake();
  };
  const fail = (record: ChunkRecord, error: unknown) => {
    if (record.failure) return;
    record.failure = { error };
    finish(record);
    for (const parent of record.parents) fail(parent, error);
  };
  const gather = (record: ChunkRecord, ready: ChunkRecord[]) => {
    for (const parent of record.parents) {
      if (parent.failure || parent.root!.failure || --parent.pending > 0) continue;
      ready.push(parent);
      if (!parent.hasAwait) gather(parent, ready);
    }
    return ready;
  };
  const follow = (record: ChunkRecord, running: unknown) =>
    (running as Promise<unknown>).then(
      () => goOnAfter(record),
      (error) => fail(record, error),
    );
  const goOnAfter = (record: ChunkRecord) => {
    if (record.failure) return;
    finish(record);
    for (const next of gather(record, []).sort((a, b) => a.order - b.order)) {
      if (next.failure) continue;
      try {
        const step = execute(next);
        if (next.hasAwait) follow(next, step);
        else finish(next);
      } catch (error) {
        fail(next, error);
      }
    }
  };

  linker.execute = (record) => {
    for (const id of record.imports || []) {
      const imported = linker.evaluate(id);
      const awaited = imported.root || imported;
      if (awaited.failure) throw awaited.failure.error;
      if (!awaited.order) continue;
      record.pending++;
      awaited.parents.push(record);
    }
    const loading = record.external && linker.loadLate(record.external);
    if (!record.pending && !record.hasAwait && !loading) return execute(record);
    record.order = ++count;
    if (loading)
      return follow(
        record,
        loading.then(() => execute(record)),
      );
    return record.pending || follow(record, execute(record));
  };

  // An async generator goes on at once only when its first step is over, which takes a moment.
  linker.settle = async (id, isDynamic) => {
    linker.link(id);
    await Promise.all(linking);
    if (linker.approach) await linker.approach(id, isDynamic);
    const record = linker.evaluate(id);
    const root = record.root!;
    // Node gives a module that had finished before its cycle failed.
    if (root.failure && !record.order && !record.failure) return;
    if (root.order) await (root.finished ||= new Promise((wake) => (root.wake = wake)));
    if (root.failure) throw root.failure.error;
  };
}
