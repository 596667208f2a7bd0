import type { Bucket } from '../../platform/aws/bucket.ts';
import type { EventDetail } from '../../platform/aws/bus.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import { type Queryable, quoteName } from '../../platform/db/database.ts';
import { type ExportPlatform, runExport } from './job.ts';
import { queryFor, type Selection } from './selection.ts';
import { putSnapshot, type Snapshot } from './snapshot.ts';

const BATCH_ROWS = 2000;

/** Takes the snapshot for an export of a view or a segment, unless the export has already ended. */
export function takeSnapshot(platform: ExportPlatform, detail: EventDetail): Promise<void> {
  const { project, db, spool, now } = platform;
  const { tenant } = detail;
  return runExport(platform, detail, async (selection: Selection, key) => {
    const taken_at = now().toISOString();
    const query = queryFor(tenant, selection, tenantOf(project, tenant).currency);
    const stored = await db.withSession((session) => session.transaction(() => store(session, query, spool, key)));
    return { v: 1, taken_at, ...stored };
  });
}

/** Streams the query's rows to the bucket. A single cursor reads them, so they all show the same moment. */
async function store(
  transaction: Queryable,
  query: string,
  bucket: Bucket,
  key: string,
): Promise<Pick<Snapshot, 'columns' | 'rows' | 'sha256'>> {
  const columns = await columnsOf(transaction, query);
  const texts = columns.map(({ name, type }) =>
    type === 'timestamp with time zone' ? `to_json(${quoteName(name)}) #>> '{}'` : `${quoteName(name)}::text`,
  );
  await transaction.query(`set local cursor_tuple_fraction = 1; declare snapshot no scroll cursor for
    select to_json(array[${texts.map((text) => `(${text}) collate "C"`).join(', ')}])::text as line from (${query}) as selected`);

  let rows = 0;
  async function* lines(): AsyncGenerator<string> {
    for (let isFull = true; isFull; ) {
      const batch = await transaction.query<{ line: string }>(`fetch ${BATCH_ROWS} from snapshot`);
      rows += batch.length;
      isFull = batch.length === BATCH_ROWS;
      yield batch.map(({ line }) => `${line}\n`).join('');
    }
  }
  const sha256 = await putSnapshot(bucket, key, lines());
  return { columns, rows, sha256 };
}

/** The names and types of a query's columns, read from the one row of typed nulls that an outer join gives. */
async function columnsOf(transaction: Queryable, query: string): Promise<Snapshot['columns']> {
  const blank = `from (select) as one left join (${query} limit 0) as selected on true`;
  const names = await transaction.query<{ name: string }>(`select json_object_keys(to_json(blank.*)) as name
    from (select selected.* ${blank}) as blank`);
  const types = names.map(({ name }) => `pg_typeof(${quoteName(name)})::text`);
  const typed = await transaction.query<{ type: string }>(`select unnest(array[${types.join(', ')}]) as type ${blank}`);
  return names.map(({ name }, index) => ({ name, type: typed[index]?.type ?? 'text' }));
}
