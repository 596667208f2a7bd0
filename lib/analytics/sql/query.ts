import pg from 'pg';
import { z } from 'zod';
import { ConflictError, InvalidError, type RequestError, TooManyError } from '../../core/errors.ts';
import type { Database } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { readersOf } from './roles.ts';

export interface SqlQuery {
  sql: string;
  limit: number;
  timeout_seconds: number;
}

export const queryResultSchema = z.object({
  columns: z.array(z.object({ name: z.string(), type: z.string() })),
  rows: z
    .array(z.array(z.union([z.string(), z.boolean(), z.null()])))
    .describe("Values are PostgreSQL's own text, so that no number is rounded on the way"),
  is_truncated: z.boolean(),
});
export type QueryResult = z.output<typeof queryResultSchema>;
type ResultRow = QueryResult['rows'][number];

const MAX_BYTES = 5 * 2 ** 20;
/**
 * PostgreSQL accepts only a query after this prefix, so there is no `do`, `set`, `copy` or `commit` to guard against.
 */
const DECLARE = 'declare result no scroll cursor for ';
const AS_TEXT = {
  getTypeParser: (type: number) => (text: string) => (type === pg.types.builtins.BOOL ? text === 't' : text),
} as pg.CustomTypesConfig;

const ONE_SELECT = 'Send one select statement. Nothing can be changed from here.';
const SEE_VIEWS = 'The views that can be read are listed in docs/analytics/sql.md.';
const ADVICE: Record<string, string> = {
  '0A000': ONE_SELECT,
  '25006': ONE_SELECT,
  '42601': ONE_SELECT,
  '42501': SEE_VIEWS,
  '42P01': SEE_VIEWS,
};

/**
 * Runs one statement as the tenant's read-only role. The connection logs in as that role, since a query could undo
 * `set role`. The transaction is never committed and the connection never reused, so the query leaves nothing behind.
 */
export async function runQuery(db: Database, tenant: string, query: SqlQuery): Promise<QueryResult> {
  const { query_role, query_password } = await readersOf(db, tenant);
  const client = await db.clientFor(query_role, query_password);
  await client.connect().catch((error) => {
    if (error.code === '53300')
      throw new TooManyError('too_many_queries', 'Too many queries are running. Try again when one has ended.');
    if (!error.code?.startsWith('28')) throw error;
    throw new ConflictError('reader_refused', `The database refuses the role ${query_role}. Allow it in pg_hba.conf.`);
  });
  const { fields, rows } = await fetchWithinLimits(db, client, tenant, query).finally(() => client.end());
  const columns = await db.query<QueryResult['columns'][number]>(
    'select name, format_type(type, null) as type from unnest($1::text[], $2::oid[]) as fields (name, type)',
    [fields.map(({ name }) => name), fields.map(({ dataTypeID }) => dataTypeID)],
  );
  const result = { columns, rows: rows.slice(0, query.limit), is_truncated: rows.length > query.limit };
  // Lambda's limit applies to the answer as a string within JSON, so it is encoded twice to be measured.
  if (Buffer.byteLength(JSON.stringify(JSON.stringify(result))) > MAX_BYTES) throw tooLarge();
  return result;
}

/**
 * Fetches a query's rows. The limits on time and size are enforced in this process, where the query cannot alter them.
 */
async function fetchWithinLimits(
  db: Database,
  client: pg.Client,
  tenant: string,
  { sql, limit, timeout_seconds }: SqlQuery,
): Promise<pg.QueryArrayResult<ResultRow>> {
  const [{ pid }] = (await client.query('select pg_backend_pid() as pid')).rows;
  // The server's `statement_timeout` is a backstop, in case this process dies first.
  await client.query(`begin read only; set search_path = ${viewsOf(tenant)}; set time zone 'UTC'; set datestyle = 'ISO';
    set cursor_tuple_fraction = 1; set statement_timeout = '${Math.ceil(timeout_seconds) + 2}s'`);

  const socket = client.connection.stream;
  let [bytes, breach] = [0, undefined as RequestError | undefined];
  const stop = (reason: RequestError): void => {
    breach ??= reason;
    socket.destroy();
  };
  socket.on('data', ({ length }: Buffer) => {
    bytes += length;
    if (bytes > MAX_BYTES) stop(tooLarge());
  });
  const timer = setTimeout(() => stop(tooSlow(timeout_seconds)), timeout_seconds * 1000);
  try {
    // The extended protocol refuses more than one statement.
    await client.query({ text: DECLARE + sql, queryMode: 'extended' } as pg.QueryConfig);
    return await client.query<ResultRow>({ text: `fetch ${limit + 1} from result`, rowMode: 'array', types: AS_TEXT });
  } catch (error) {
    if (!breach) throw error instanceof pg.DatabaseError ? explained(error) : error;
    await db.query('select pg_terminate_backend(pid, 1000) from pg_stat_activity where pid = $1 and usename = $2', [
      pid,
      client.user,
    ]);
    throw breach;
  } finally {
    clearTimeout(timer);
  }
}

function explained({ message, position, hint, code = '' }: pg.DatabaseError): RequestError {
  const place = position ? `, at character ${Number(position) - DECLARE.length}` : '';
  return new InvalidError('query_failed', `PostgreSQL says: ${message}${place}. ${hint ?? ADVICE[code] ?? ''}`.trim());
}

function tooLarge(): RequestError {
  return new InvalidError('result_too_large', 'The result is over 5 MB. Ask for less, or use: tributary export');
}

function tooSlow(seconds: number): RequestError {
  const advice = 'Narrow it, or run it from your own client: tributary sql --login';
  return new InvalidError('query_timed_out', `The query was stopped after ${seconds} s. ${advice}`);
}
