// A database opens its files in native code, where `fs` sees nothing. So the functions that are
// given its path are watched.
import Module, { syncBuiltinESMExports } from "node:module";
import { type Look, pathOf } from "./files.js";
import { before, optionOf, watching } from "./patch.js";

/**
 * The exports that open a database. A name such as `open` may mean anything, so it counts only
 * beside another that the same addon has.
 */
const OPENERS: { name: string; beside: string; method?: string }[] = [
  // better-sqlite3 and sqlite3
  { name: "Database", beside: "Database.prototype.loadExtension" },
  // LevelDB and RocksDB
  { name: "db_open", beside: "iterator_init" },
  // libSQL
  { name: "databaseOpen", beside: "databaseOpenWithSync" },
  { name: "databaseOpenWithSync", beside: "databaseOpen" },
  // DuckDB
  { name: "open", beside: "column_logical_type" },
  { name: "get_or_create_from_cache", beside: "column_logical_type" },
  // LMDB
  { name: "Env", beside: "Env.prototype.beginTxn", method: "open" },
];

/** In `ATTACH DATABASE 'more.db' AS more`. */
const ATTACHED = /\battach\s+(?:database\s+)?['"]([^'"]+)['"]/gi;
/** The methods of a connection that take SQL. */
const TAKES_SQL = ["exec", "prepare"];

/** SQLite also takes a URI, such as `file:shop.db?mode=ro`. */
function databasePathOf(given: unknown): string | undefined {
  const text = pathOf(given);
  const inUri = /^file:(?:\/\/(?:localhost)?)?([^?#]*)/.exec(text ?? "")?.[1];
  const name = inUri?.replace(/(?:%[\da-f]{2})+/gi, (escapes) =>
    Buffer.from(escapes.replaceAll("%", ""), "hex").toString(),
  );
  return text?.startsWith(":memory:") ? undefined : (name ?? text);
}

/** The path is the first text among the arguments, or else the option `path`, as in LMDB. */
function lookAtOpening(look: Look, args: unknown[]): void {
  const given = args.find((arg) => typeof arg === "string") ?? optionOf(args[0], "path");
  look("open", databasePathOf(given));
}

function lookAtSql(look: Look, sql: unknown): void {
  if (typeof sql !== "string") return;
  for (const [, name] of sql.matchAll(ATTACHED)) look("open", databasePathOf(name));
}

const watchedOpener = (look: Look, opener: object): object =>
  watching(opener, (args, call) => {
    lookAtOpening(look, args);
    return call(...args);
  });

/** LMDB's prototype is read-only, so each instance gets a method of its own. */
const watchedClass = (look: Look, kind: object, method: string): object =>
  watching(kind, (args, call) => {
    const instance = call(...args) as object;
    const value = watchedOpener(look, Reflect.get(instance, method));
    return Object.defineProperty(instance, method, { value, configurable: true });
  });

/** Whether there is a property such as "a.b". No getter runs, since that may be an addon's code. */
function has(owner: unknown, names: string): boolean {
  const own = (object: unknown, name: string): unknown =>
    Object.getOwnPropertyDescriptor(Object(object), name)?.value;
  return names.split(".").reduce(own, owner) !== undefined;
}

/** Call it with an addon's module, once that is loaded. */
export function watchOpenings(look: Look, module: object): void {
  const exported = Object(optionOf(module, "exports"));
  const properties = Object.getOwnPropertyDescriptors(exported);
  let isReadOnly = false;
  for (const { name, beside, method } of OPENERS) {
    const property = properties[name];
    if (typeof property?.value !== "function" || !has(exported, beside)) continue;
    if (name === "Database")
      for (const method of TAKES_SQL)
        before(Object(property.value.prototype), method, (sql) => lookAtSql(look, sql));
    property.value = method
      ? watchedClass(look, property.value, method)
      : watchedOpener(look, property.value);
    if (!Reflect.defineProperty(exported, name, property)) isReadOnly = true;
  }
  if (isReadOnly && typeof exported === "object")
    Reflect.set(module, "exports", copyOf(exported, properties));
}

/**
 * DuckDB's exports cannot be changed, so a copy takes their place. Its functions must still get the
 * real object as `this`, which holds the addon's state.
 */
function copyOf(real: object, properties: PropertyDescriptorMap): object {
  const copy: object = Object.create(Object.getPrototypeOf(real));
  const onReal: ProxyHandler<() => unknown> = {
    apply: (target, self, args) => Reflect.apply(target, self === copy ? real : self, args),
  };
  for (const property of Object.values(properties))
    for (const key of ["value", "get", "set"] as const)
      if (typeof property[key] === "function") property[key] = new Proxy(property[key], onReal);
  return Object.defineProperties(copy, properties);
}

/**
 * Gives a function that hears each name which the program imports. Loading `node:sqlite` prints a
 * warning, so it is watched only once the program asks for it.
 */
export function watchSqlite(look: Look): (specifier: unknown) => void {
  const { getBuiltinModule } = process;
  let isWatched = false;
  const hear = (specifier: unknown): void => {
    if (specifier !== "node:sqlite" || isWatched) return;
    isWatched = true;
    const sqlite = getBuiltinModule(specifier as string);
    if (!sqlite) return;
    const connection = Object(optionOf(optionOf(sqlite, "DatabaseSync"), "prototype"));
    for (const method of TAKES_SQL) before(connection, method, (sql) => lookAtSql(look, sql));
    before(connection, "loadExtension", (file) => look("read", file));
    before(sqlite, "DatabaseSync", (file) => look("open", databasePathOf(file)));
    before(sqlite, "backup", (_, file) => look("write", databasePathOf(file)));
    syncBuiltinESMExports();
  };
  before(Module, "_load", hear);
  before(process, "getBuiltinModule", hear);
  return hear;
}
