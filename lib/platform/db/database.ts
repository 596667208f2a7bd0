import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import copyStreams from 'pg-copy-streams';
import { LockBusy } from '../../core/errors.ts';
import { IDLE_MS, liveConnection, noteIdle } from './live-connection.ts';
import type { Lock } from './locks.ts';

export interface Queryable {
  query<Row = Record<string, unknown>>(sql: string, values?: unknown[]): Promise<Row[]>;
}

/** A connection that is held for one piece of work. */
export interface Session extends Queryable {
  /** Commits what `work` did, or rolls it back if `work` throws. A nested call joins the outer transaction. */
  transaction<T>(work: () => Promise<T>): Promise<T>;
  /** Files are CSV without a header. */
  copyIn(table: string, columns: string[], file: string): Promise<void>;
  copyOut(query: string, file: string): Promise<void>;
}

export interface LockOptions {
  /** How long to wait for the lock, for a caller that handles `LockBusy` itself. With 0, there is no wait. */
  waitSeconds?: number;
  /** The lock is only ever held for a moment, so even a background function waits for it. */
  isBrief?: boolean;
  /** The caller has saved all its work so far, so a background function loses nothing by giving way here. */
  isStep?: boolean;
}

/** As long as a request can wait, and still answer before API Gateway gives up. */
export const WAIT_SECONDS = 20;

export interface Database extends Queryable {
  /** Lends `work` a connection of its own, which is closed if `work` throws. */
  withSession<T>(work: (session: Session) => Promise<T>): Promise<T>;
  /** Runs `work` while holding the advisory lock, which a crash releases. Throws `LockBusy` if its wait runs out. */
  locked<T>(lock: Lock, work: (session: Session) => Promise<T>, options?: LockOptions): Promise<T>;
  /** A new client of the same database, as another user. The caller must connect it and end it. */
  clientFor(user: string, password: string): Promise<pg.Client>;
  close(): Promise<void>;
}

export const quoteName = pg.escapeIdentifier;

/** The prefix of the names of the tenants' read-only roles. */
export const READER_PREFIX = 'tributary_read_';

// Counts come back as numbers and instants as ISO text. Decimals stay text, as pg leaves them.
const types = new pg.TypeOverrides();
const parseTime = pg.types.getTypeParser(pg.types.builtins.TIMESTAMPTZ);
types.setTypeParser(pg.types.builtins.INT8, Number);
types.setTypeParser(pg.types.builtins.TIMESTAMPTZ, (text) => parseTime(text).toISOString());

/** `settings` is called on first use, since it may have to read a secret, and again when no connection can be made. */
export function openDatabase(settings: () => Promise<pg.PoolConfig>): Database {
  let opening: Promise<pg.Pool> | undefined;

  async function open(): Promise<pg.Pool> {
    const pool = new pg.Pool({
      max: 4,
      connectionTimeoutMillis: 25_000,
      idleTimeoutMillis: IDLE_MS,
      allowExitOnIdle: true,
      // A NAT gateway forgets a connection after 350 silent seconds, which a long statement or a held lock can outlast.
      keepAlive: true,
      keepAliveInitialDelayMillis: 60_000,
      application_name: 'tributary',
      // CSV carries instants without a zone. JIT is off because compiling small queries costs more than it saves.
      onConnect: (client) => client.query("set time zone 'UTC'; set datestyle = 'ISO'; set jit = off"),
      types,
      ...(await settings()),
    });
    pool.on('release', (_error, client) => noteIdle(client));
    // A broken connection fails its next query. Without these listeners, its error would end the process instead.
    return pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  }

  function pool(): Promise<pg.Pool> {
    opening ??= open().catch((error) => {
      opening = undefined;
      throw error;
    });
    return opening;
  }

  async function connectionOf(connections: pg.Pool): Promise<pg.PoolClient> {
    try {
      return await liveConnection(connections);
    } catch (error) {
      // The URL is read again, since a failed deploy may have taken it back or its password may have changed.
      const { connectionString } = await settings().catch(() => connections.options);
      connections.options.connectionString = connectionString;
      throw error;
    }
  }

  async function withSession<T>(work: (session: Session) => Promise<T>): Promise<T> {
    const connections = await pool();
    // The pool grows by one for each session. Locally a function's invocations share a pool, and four that each held a
    // session and wanted a second connection would wait for one another forever.
    connections.options.max++;
    let client: pg.PoolClient | undefined;
    try {
      client = await connectionOf(connections);
      const result = await work(sessionOn(client));
      client.release();
      return result;
    } catch (error) {
      // Closing the connection rolls back and unlocks, whatever state it was left in.
      client?.release(true);
      throw error;
    } finally {
      connections.options.max--;
    }
  }

  return {
    async query(sql, values) {
      const client = await connectionOf(await pool());
      try {
        const { rows } = await client.query(sql, values);
        client.release();
        return rows;
      } catch (error) {
        client.release(true);
        throw error;
      }
    },

    withSession,

    locked: (lock, work, { waitSeconds = WAIT_SECONDS } = {}) =>
      withSession(async (session) => {
        await takeLock(session, lock, waitSeconds);
        const result = await work(session);
        await releaseLock(session, lock);
        return result;
      }),

    async clientFor(user, password) {
      // A URL overrules a user given beside it, so pg is first left to take it apart.
      const { host, port, database, ssl } = new pg.Client((await pool()).options);
      const client = new pg.Client({ host, port, database, ssl, user, password, connectionTimeoutMillis: 10_000 });
      return client.on('error', () => {});
    },

    close: async () => (await opening)?.end(),
  };
}

/** The same database, with `seconds` as the default wait for a lock. */
export function withLockWait(db: Database, seconds: number): Database {
  return {
    ...db,
    locked: (lock, work, { isBrief, waitSeconds = Math.max(seconds, isBrief ? WAIT_SECONDS : 0) } = {}) =>
      db.locked(lock, work, { waitSeconds }),
  };
}

/** Runs `work` under the lock, or returns undefined if another session keeps the lock for all of `waitSeconds`. */
export function ifFree<T>(
  db: Database,
  lock: Lock,
  work: (session: Session) => Promise<T>,
  waitSeconds = 1,
): Promise<T | undefined> {
  return db.locked(lock, work, { waitSeconds }).catch((error) => {
    if (error instanceof LockBusy && error.lock === lock) return undefined;
    throw error;
  });
}

const LOCK_NOT_AVAILABLE = '55P03';

/**
 * Disconnects any read-only role that holds the lock or waits for it. PostgreSQL lets any role take any advisory lock,
 * and only a superuser could forbid that.
 */
export async function evictReaders(db: Queryable, lock: Lock): Promise<void> {
  await db.query(
    `select pg_terminate_backend(pid) from pg_locks join pg_stat_activity using (pid)
     where locktype = 'advisory' and datname = current_database()
       and (classid::bigint << 32 | objid::bigint) = hashtextextended($1, 0)
       and starts_with(usename, $2) and pg_has_role(usesysid, 'usage')`,
    [lock, READER_PREFIX],
  );
}

/** Takes a lock that the session holds until it is released or the session ends. Call this outside a transaction. */
export async function takeLock(session: Session, lock: Lock, waitSeconds: number): Promise<void> {
  const taken = await session.query('select where pg_try_advisory_lock(hashtextextended($1, 0))', [lock]);
  if (taken.length > 0) return;
  await evictReaders(session, lock);
  await session
    .query("select pg_advisory_lock(hashtextextended($1, 0)) from set_config('lock_timeout', $2, true)", [
      lock,
      // To PostgreSQL, 0 is a wait without end.
      `${Math.max(1, Math.ceil(waitSeconds * 1000))}ms`,
    ])
    .catch((error) => {
      throw error.code === LOCK_NOT_AVAILABLE ? new LockBusy(lock) : error;
    });
}

export async function releaseLock(session: Session, lock: Lock): Promise<void> {
  await session.query('select pg_advisory_unlock(hashtextextended($1, 0))', [lock]);
}

function sessionOn(client: pg.PoolClient): Session {
  let isInTransaction = false;
  return {
    query: async (sql, values) => (await client.query(sql, values)).rows,

    async transaction(work) {
      if (isInTransaction) return work();
      await client.query('begin');
      isInTransaction = true;
      try {
        const result = await work();
        await client.query('commit');
        return result;
      } catch (error) {
        // The caller may go on using the session. If the connection is broken, the server has rolled back already.
        await client.query('rollback').catch(() => {});
        throw error;
      } finally {
        isInTransaction = false;
      }
    },

    copyIn: (table, columns, file) =>
      pipeline(
        createReadStream(file),
        client.query(copyStreams.from(`copy ${table} (${columns.map(quoteName).join(', ')}) from stdin (format csv)`)),
      ),

    copyOut: (query, file) =>
      pipeline(client.query(copyStreams.to(`copy (${query}) to stdout (format csv)`)), createWriteStream(file)),
  };
}
