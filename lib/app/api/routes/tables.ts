import { z } from 'zod';
import { suggest } from '../../../core/config/suggest.ts';
import { NotFoundError } from '../../../core/errors.ts';
import { lookUp } from '../../../core/values/look-up.ts';
import { queryText } from '../../../core/values/schemas.ts';
import { parseInstant } from '../../../core/values/time.ts';
import {
  capturedRowSchema,
  listTables,
  readHistory,
  readRows,
  rowVersionSchema,
  storedTableName,
  type TableName,
  tableCountsSchema,
} from '../../../records/captured-tables/read.ts';
import { hasRows, type SourceSettings, sourceFor, tablesOf } from '../../../sources/registry.ts';
import type { Tenant } from '../../project/schema.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { type ApiRequest, route } from '../route.ts';

// A "+" that was not escaped in the URL arrives as a space.
const instant = z
  .string()
  .transform((text) => parseInstant(text.replace(/ (?=\d\d:?\d\d$)/, '+')))
  .pipe(z.string({ error: 'must be an ISO 8601 time, such as 2026-01-31T09:30:00Z' }))
  .describe('an ISO 8601 time, such as 2026-01-31T09:30:00Z');

const rowsQuery = z.strictObject({ key: queryText.optional(), as_of: instant.optional(), ...pageQuery(queryText) });
const historyQuery = z.strictObject({ key: queryText, ...pageQuery(z.int32()) });

export const tableRoutes = [
  route({
    method: 'GET',
    path: '/sources/{source}/tables',
    role: 'viewer',
    summary: "List a source's tables",
    returns: z.object({ tables: z.array(tableCountsSchema) }),
    async answer(request) {
      sourceIn(request);
      return { tables: await listTables(request.db, request.tenant, request.params.source) };
    },
  }),
  route({
    method: 'GET',
    path: '/sources/{source}/tables/{table}',
    // Any column may identify someone, and so may the key.
    role: 'admin',
    summary: "List a table's rows, as they are or as they were",
    query: rowsQuery,
    returns: z.object({ rows: z.array(capturedRowSchema), ...nextCursor }),
    async answer(request) {
      const table = await tableIn(request);
      const { key, as_of, limit, cursor } = request.query;
      const filter = { key: key && storedKey(request, key), as_of, after: cursor, limit: limit + 1 };
      const { items, next_cursor } = page(await readRows(request.db, table, filter), limit, ({ key }) => key);
      return { rows: items, next_cursor };
    },
  }),
  route({
    method: 'GET',
    path: '/sources/{source}/tables/{table}/history',
    role: 'admin',
    summary: "List a row's versions, oldest first",
    query: historyQuery,
    returns: z.object({ versions: z.array(rowVersionSchema), ...nextCursor }),
    async answer(request) {
      const table = await tableIn(request);
      const { key, limit, cursor = 0 } = request.query;
      const versions = await readHistory(request.db, table, storedKey(request, key), cursor, limit + 1);
      const { items, next_cursor } = page(versions, limit, ({ version }) => version);
      return { versions: items, next_cursor };
    },
  }),
];

export function sourceName(settings: Tenant | undefined): z.ZodType<string, string> {
  return settings ? z.enum(Object.keys(settings.sources)) : z.string();
}

export function sourceIn({ settings: { sources }, params: { source } }: ApiRequest): SourceSettings {
  const found = lookUp(sources, source);
  if (!found) throw new NotFoundError('unknown_source', `No such source. ${suggest(source, Object.keys(sources))}`);
  return found;
}

/** The table that the path names. A table that has no rows yet is known from the configuration. */
async function tableIn(request: ApiRequest & { params: { source: string; table: string } }): Promise<TableName> {
  const { db, tenant, params } = request;
  const { source, table: written } = params;
  const settings = sourceIn(request);
  const known = hasRows(settings) ? Object.keys(tablesOf(settings)) : ['customers'];
  const table = known.includes(written)
    ? written
    : ((await storedTableName(db, { tenant, source, table: written })) ??
      known.find((name) => name.toLowerCase() === written.toLowerCase()));
  if (!table) throw new NotFoundError('unknown_table', `No such table. ${suggest(written, known)}`);
  return { tenant, source, table };
}

function storedKey(request: ApiRequest, key: string): string {
  return sourceFor(sourceIn(request)).storedKey?.(key) ?? key;
}
