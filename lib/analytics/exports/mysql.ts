import { randomBytes } from 'node:crypto';
import mysql, { type Connection, type RowDataPacket } from 'mysql2/promise';
import { describeError, TributaryError } from '../../core/errors.ts';
import { decimalTypes, readBatches, type SnapshotFile } from './snapshot.ts';

/**
 * MySQL's type for each of PostgreSQL's. Other types become text, as does JSON, whose long numbers MySQL would round.
 */
const TYPES: Record<string, string> = {
  integer: 'int',
  bigint: 'bigint',
  'double precision': 'double',
  boolean: 'boolean',
  date: 'date',
  'timestamp with time zone': 'datetime(6)',
};
const MARK = 'Exported by Tributary';

const quoteName = (name: string): string => mysql.escapeId(name, true);

/** Fails before an export starts if `replaceTable` could not connect, or would refuse to replace the table. */
export function checkTable(url: string, table: string): Promise<void> {
  return connected(url, async (connection) => void (await isThere(connection, table)));
}

/** Fills a table beside the one in use, and swaps them in one statement. */
export async function replaceTable(url: string, table: string, snapshot: SnapshotFile): Promise<void> {
  const decimals = await decimalTypes(snapshot, { precision: 65, scale: 30 });
  const columns = snapshot.columns.map(
    ({ name, type }, index) => `${quoteName(name)} ${decimals[index] ?? TYPES[type] ?? 'longtext'}`,
  );
  const types = snapshot.columns.map(({ type }) => type);
  const scratch = `_tributary_${randomBytes(6).toString('hex')}`;
  const [target, next, old] = [table, `${scratch}_next`, `${scratch}_old`].map(quoteName);

  await connected(url, async (connection) => {
    // In strict mode, a value that does not fit is an error. Setting the mode also clears NO_BACKSLASH_ESCAPES, which
    // `mysql.escape` needs to be off.
    await connection.query("set names utf8mb4, sql_mode = 'STRICT_ALL_TABLES', lock_wait_timeout = 60, autocommit = 1");
    try {
      await connection.query(
        `create table ${next} (${columns.join(', ')}) character set utf8mb4 collate utf8mb4_bin comment '${MARK}'`,
      );
      for await (const rows of readBatches(snapshot)) {
        const tuples = rows.map((row) => `(${row.map((text, index) => literalOf(text, types[index])).join(',')})`);
        await connection.query(`insert into ${next} values ${tuples.join(',')}`);
      }
      const aside = (await isThere(connection, table)) ? `${target} to ${old}, ` : '';
      await connection.query(`rename table ${aside}${next} to ${target}`);
    } finally {
      // A failure to tidy up must not hide the error that came first, such as a lost connection.
      await connection.query(`drop table if exists ${next}, ${old}`).catch(() => {});
    }
  });
}

function literalOf(text: string | null, type: string | undefined): string {
  if (text === null) return 'null';
  if (type === 'boolean') return text === 'true' ? '1' : '0';
  return mysql.escape(type === 'timestamp with time zone' ? text.replace('T', ' ').replace('+00:00', '') : text);
}

/**
 * Whether the table exists. Throws if no export made it, so that a mistyped name cannot cost someone their own table.
 */
async function isThere(connection: Connection, table: string): Promise<boolean> {
  const [[found]] = await connection.execute<RowDataPacket[]>(
    'select table_comment as mark from information_schema.tables where table_schema = database() and table_name = ?',
    [table],
  );
  if (!found || found.mark === MARK) return Boolean(found);
  throw new TributaryError('table_in_use', `No export made the table ${table}. Drop it, or choose another with --to.`);
}

async function connected(url: string, work: (connection: Connection) => Promise<void>): Promise<void> {
  const { protocol, pathname = '' } = URL.parse(url) ?? {};
  if (protocol !== 'mysql:' || pathname.length < 2)
    throw new TributaryError('bad_mysql_url', 'Set TRIBUTARY_MYSQL_URL to mysql://user:password@host:3306/database');
  let connection: Connection | undefined;
  try {
    connection = await mysql.createConnection(url);
    await work(connection);
  } catch (error) {
    if (error instanceof TributaryError) throw error;
    throw new TributaryError('mysql_failed', `The MySQL table was not replaced. ${describeError(error)}`);
  } finally {
    connection?.destroy();
  }
}
