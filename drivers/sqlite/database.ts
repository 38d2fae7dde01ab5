/** Opens an SQLite file. The library is WebAssembly, so it needs no addon on ARM. Every call waits for the disk. */
import { renameSync, rmSync } from "node:fs";
import sqlite from "node-sqlite3-wasm";
import { InputError, messageOf } from "../samples/input-error";

export type Value = number | string | null;

export interface Database {
  /** Returns how many rows it changed. */
  run(sql: string, ...values: Value[]): number;
  all<Row>(sql: string, ...values: Value[]): Row[];
  /** The first column of the first row, or null. */
  value<Found extends Value>(sql: string, ...values: Value[]): Found | null;
  /** Returns once the changes are on disk. If `work` throws, none of them is made. */
  transaction(work: () => void): void;
  usedBytes(): number;
  close(): void;
}

const CACHE_KIB = 16_384;
const MAX_LOG_BYTES = 16 << 20;

/**
 * `migrations[n]` takes the file from version n to version n + 1. A null path gives a database in memory. The caller must
 * have made sure that no other process uses the file. A damaged file is set aside, and a new one is begun.
 */
export function openDatabase(path: string | null, migrations: string[], warn: (message: string) => void): Database {
  try {
    return open(path, migrations);
  } catch (error) {
    if (path === null || !/malformed|not a database/.test(messageOf(error))) throw error;
    renameSync(path, `${path}.damaged`);
    rmSync(`${path}-wal`, { force: true });
    warn(`${path} is damaged, so it is kept as ${path}.damaged and a new history is begun`);
    return open(path, migrations);
  }
}

function open(path: string | null, migrations: string[]): Database {
  // The library locks the file by making a folder, which a killed process leaves behind.
  if (path !== null) rmSync(`${path}.lock`, { recursive: true, force: true });
  const raw = new sqlite.Database(path ?? undefined);
  const database = wrap(raw);
  try {
    // That lock also stops SQLite from rolling back an ordinary journal after a crash. A write-ahead log is recovered.
    raw.exec(`PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
      PRAGMA cache_size = -${CACHE_KIB}; PRAGMA journal_size_limit = ${MAX_LOG_BYTES}`);
    const version = Number(database.value("PRAGMA user_version"));
    if (version > migrations.length)
      throw new InputError(`${path} has format version ${version}, which needs a later release of modewatch`);
    for (const [from, sql] of migrations.entries())
      if (from >= version) database.transaction(() => raw.exec(`${sql}; PRAGMA user_version = ${from + 1}`));
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

function wrap(raw: sqlite.Database): Database {
  const statements = new Map<string, sqlite.Statement>();

  function using<Result>(sql: string, use: (statement: sqlite.Statement) => Result): Result {
    const statement = statements.get(sql) ?? raw.prepare(sql);
    statements.set(sql, statement);
    try {
      return use(statement);
    } catch (error) {
      // A statement that has failed reports that failure again at its next use.
      statements.delete(sql);
      finalize(statement);
      throw error;
    }
  }

  // The library gives large integers as bigints, and ours all fit a double.
  const plain = (row: object): object =>
    Object.fromEntries(
      Object.entries(row).map(([key, value]) => [key, typeof value === "bigint" ? Number(value) : value]),
    );
  const all = <Row>(sql: string, ...values: Value[]): Row[] =>
    using(sql, (statement) => statement.all(values).map(plain) as Row[]);
  const value = <Found extends Value>(sql: string, ...values: Value[]): Found | null =>
    Object.values(all<Record<string, Found>>(sql, ...values)[0] ?? {})[0] ?? null;
  return {
    run: (sql, ...values) => using(sql, (statement) => statement.run(values).changes),
    all,
    value,
    transaction(work) {
      raw.exec("BEGIN");
      try {
        work();
        raw.exec("COMMIT");
      } finally {
        if (raw.inTransaction) raw.exec("ROLLBACK");
      }
    },
    usedBytes: () =>
      (Number(value("PRAGMA page_count")) - Number(value("PRAGMA freelist_count"))) * Number(value("PRAGMA page_size")),
    close() {
      statements.forEach(finalize);
      raw.close();
    },
  };
}

function finalize(statement: sqlite.Statement): void {
  try {
    statement.finalize();
  } catch {
    // It repeats the statement's last error, which has been reported.
  }
}
