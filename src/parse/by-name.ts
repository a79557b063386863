import { push } from "../util/lists.js";

/**
 * Lists of items by name. A large tree has a million names, few of which are ever asked about, and
 * a `Map` would hash each. So items go into buckets by a glance at their names, and a bucket is
 * sorted out when it is first needed.
 */
export class ByName<Item> {
  readonly #buckets = new Map<number, { names: string[]; items: Item[] }>();
  readonly #lists = new Map<string, Item[]>();

  add(name: string, item: Item): void {
    const key = bucketOf(name);
    const bucket = this.#buckets.get(key);
    if (!bucket) return void this.#buckets.set(key, { names: [name], items: [item] });
    bucket.names.push(name);
    bucket.items.push(item);
  }

  /** In the order that they were added. */
  get(name: string): Item[] {
    this.#sortOut(bucketOf(name));
    return this.#lists.get(name) ?? [];
  }

  get names(): string[] {
    for (const key of this.#buckets.keys()) this.#sortOut(key);
    return [...this.#lists.keys()];
  }

  #sortOut(key: number): void {
    const bucket = this.#buckets.get(key);
    if (!bucket) return;
    this.#buckets.delete(key);
    for (let n = 0; n < bucket.names.length; n++)
      push(this.#lists, bucket.names[n], bucket.items[n]);
  }
}

function bucketOf(name: string): number {
  const { length } = name;
  return length && ((length & 63) << 14) ^ (name.charCodeAt(0) << 7) ^ name.charCodeAt(length - 1);
}
