import { hash } from 'node:crypto';
import pg from 'pg';
import { log } from '../../core/log.ts';
import { type Database, quoteName } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import {
  type CapturedColumnType,
  type CapturedTable,
  parseColumnType,
} from '../../records/captured-tables/settings.ts';
import { hides } from '../../records/rules/transforms.ts';
import { type TenantSources, tablesOf } from '../../sources/registry.ts';

const SQL_TYPES: Record<Exclude<CapturedColumnType, 'json'>, string> = {
  string: 'text',
  integer: 'bigint',
  number: 'double precision',
  decimal: 'numeric',
  boolean: 'boolean',
  date: 'date',
  timestamp: 'timestamptz',
};

const HISTORY_COLUMNS = [
  'version',
  'valid_from',
  'valid_to',
  'is_current',
  'change_type',
  'changed_fields',
  'record_id',
];
const MAX_NAME_BYTES = 63;
const HAS_DEPENDENTS = '2BP01';

/** Gives each configured table two views with typed columns: `<source>__<table>` and `<source>__<table>_history`. */
export async function defineTableViews(db: Database, tenant: string, { sources }: TenantSources): Promise<void> {
  for (const [source, settings] of Object.entries(sources)) {
    for (const [name, table] of Object.entries(tablesOf(settings))) {
      const rows = `from ${viewsOf(tenant)}.row_versions
        where source = ${pg.escapeLiteral(source)} and table_name = ${pg.escapeLiteral(name)}`;
      const own = [...columnsOf(table), 'row_key as _key', 'data as _data'];
      const history = HISTORY_COLUMNS.map((column) =>
        Object.hasOwn(table.columns, column) ? `${column} as _${column}` : column,
      );
      const [current, past] = viewNames(source, name);
      await define(db, tenant, current, `select ${own.join(', ')}, record_id as _record_id ${rows} and is_current`);
      await define(db, tenant, past, `select ${[...own, ...history].join(', ')} ${rows}`);
    }
  }
}

export function tableViewsOf({ sources }: TenantSources): string[] {
  return Object.entries(sources).flatMap(([source, settings]) =>
    Object.keys(tablesOf(settings)).flatMap((table) => viewNames(source, table)),
  );
}

function viewNames(source: string, table: string): [current: string, history: string] {
  const view = `${source}__${table}`.toLowerCase();
  return [fitted(view), fitted(`${view}_history`)];
}

/**
 * SQL for a table's typed columns. A value stored before its column's type was changed reads as null, since a plain
 * cast would fail the whole query.
 */
function columnsOf({ columns, transforms }: CapturedTable): string[] {
  return Object.entries(columns).map(([column, written]) => {
    const type = transforms.some((one) => hides(one) && one.column === column)
      ? 'string'
      : parseColumnType(written).type;
    const [key, name] = [pg.escapeLiteral(column), quoteName(fitted(column))];
    if (type === 'json') return `data -> ${key} as ${name}`;
    const sqlType = SQL_TYPES[type];
    return `case when pg_input_is_valid(data ->> ${key}, '${sqlType}') then (data ->> ${key})::${sqlType} end as ${name}`;
  });
}

async function define(db: Database, tenant: string, name: string, query: string): Promise<void> {
  const view = `${viewsOf(tenant)}.${quoteName(name)}`;
  // Replacing keeps grants and dependent views, but works only while the columns stay as they were.
  await db
    .query(`create or replace view ${view} as ${query}`)
    .catch(() => db.query(`drop view if exists ${view}; create view ${view} as ${query}`))
    .catch((error) => {
      if (error.code !== HAS_DEPENDENTS) throw error;
      log.warn('A view keeps its old columns, because views of yours depend on it. Drop those and deploy again', {
        view,
      });
    });
}

/** Shortens a long name and adds a hash. PostgreSQL would only truncate it, and two names might then be the same. */
function fitted(name: string): string {
  if (Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  return `${name.replace(/\P{ASCII}/gu, '_').slice(0, MAX_NAME_BYTES - 9)}_${hash('md5', name).slice(0, 8)}`;
}
