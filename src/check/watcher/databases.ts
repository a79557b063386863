// A database opens its files in native code, where `fs` sees nothing. So the functions that are
// given its path are watched.
import Module, { syncBuiltinESMExports } from "node:module";
import { type Look, pathOf } from "./files.js";
import { before, optionOf, watching } from "./patch.js";

/**
 * What addons call those functions: `Database` in better-sqlite3 and sqlite3, `db_open` in LevelDB
 * and RocksDB, `databaseOpen` in libSQL, and `open` or `get_or_create_from_cache` in DuckDB.
 */
const OPENS = /^Database$|(?:^|_)open(?:_|$)|[a-z]Open(?:[A-Z]|$)|create_from_cache$/;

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

/** What stands in for one export of an addon, if it may open a database. */
function watchedExport(look: Look, name: string, value: unknown): object | undefined {
  if (typeof value !== "function") return undefined;
  if (OPENS.test(name))
    return watching(value, (args, call) => {
      lookAtOpening(look, args);
      return call(...args);
    });
  if (name !== "Env") return undefined;
  // LMDB opens by a method. Its prototype is read-only, so each instance gets its own.
  return watching(value, (args, call) => {
    const instance = Object(call(...args));
    const open = watchedExport(look, "open", instance.open);
    if (open) Object.defineProperty(instance, "open", { value: open, configurable: true });
    return instance;
  });
}

/** Call it with an addon's module, once that is loaded. */
export function watchOpenings(look: Look, module: object): void {
  const exported = Object(optionOf(module, "exports"));
  const properties = Object.getOwnPropertyDescriptors(exported);
  let isReadOnly = false;
  for (const [name, property] of Object.entries(properties)) {
    const watched = watchedExport(look, name, property.value);
    if (!watched) continue;
    if (name === "Database")
      for (const method of TAKES_SQL)
        before(Object(property.value.prototype), method, (sql) => lookAtSql(look, sql));
    property.value = watched;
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
