import { z } from 'zod';
import { type ExportPlatform, runExport } from '../../../analytics/exports/job.ts';
import { putSnapshot, snapshotSchema } from '../../../analytics/exports/snapshot.ts';
import type { EventDetail } from '../../../platform/aws/bus.ts';
import type { Deadline } from '../../../platform/aws/lambda.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import type { Platform } from '../../../platform/platform.ts';
import { tenantWithLocales } from '../../../sources/locales.ts';
import type { PersonSelection } from '../person/person.ts';
import { gatherForExport } from './gather.ts';
import { waitForQueues } from './queues.ts';
import { rawRecords } from './raw-records.ts';
import { SECTIONS } from './sections.ts';

type PersonExportPlatform = ExportPlatform & Pick<Platform, 'raw' | 'journal' | 'queueDepth'>;

/**
 * The snapshot of a person's export. Its lines are `{"v": 1, "section": ..., "data": {...}}`, and `sections` counts
 * them.
 */
export const personSnapshotSchema = snapshotSchema.extend({
  sections: z.record(z.string(), z.int()).describe('The number of lines in each section'),
});
export type PersonSnapshot = z.output<typeof personSnapshotSchema>;

/** Rows as JSON text, which is never parsed here, since that would round long numbers. */
type Batch = [section: string, rows: string[]];

const BATCH_ROWS = 2000;

/**
 * Writes all that is held on a person, if the export is still waiting. The result is kept and fetched like any other
 * export.
 */
export function takePersonExport(
  platform: PersonExportPlatform,
  detail: EventDetail,
  deadline: Deadline = Number.POSITIVE_INFINITY,
): Promise<void> {
  const { db, spool, now } = platform;
  const { tenant } = detail;
  return runExport(platform, detail, async (selection: PersonSelection, key): Promise<PersonSnapshot> => {
    const settings = await tenantWithLocales(platform, tenant);
    const queues = await waitForQueues(platform);
    const taken_at = now().toISOString();
    const sections: PersonSnapshot['sections'] = {};
    const sha256 = await db.withSession((session) =>
      session.transaction(async () => {
        await session.query(
          `set transaction isolation level repeatable read; set local search_path = ${viewsOf(tenant)}`,
        );
        const identifiers = await gatherForExport(session, tenant, settings, selection);
        async function* batches(): AsyncGenerator<Batch> {
          yield* tableRows(session, tenant);
          const search = { ...platform, tables: session, tenant, settings, deadline };
          for await (const [section, data] of rawRecords(search, identifiers)) yield [section, [JSON.stringify(data)]];
          for (const data of queues) yield ['unreached', [JSON.stringify(data)]];
        }
        return putSnapshot(spool, key, linesOf(batches(), sections));
      }),
    );
    const rows = Object.values(sections).reduce((all, count) => all + count, 0);
    return { v: 1, taken_at, columns: [], rows, sections, sha256 };
  });
}

/** Counts each section's lines in `sections` as they pass. */
async function* linesOf(batches: AsyncIterable<Batch>, sections: PersonSnapshot['sections']): AsyncGenerator<string> {
  for await (const [section, rows] of batches) {
    sections[section] = (sections[section] ?? 0) + rows.length;
    yield rows.map((data) => `{"v":1,"section":"${section}","data":${data}}\n`).join('');
  }
}

async function* tableRows(tables: Queryable, tenant: string): AsyncGenerator<Batch> {
  for (const { name: section, query, omitted } of SECTIONS) {
    // Numeric columns are written as strings, since money is always a decimal string.
    await tables.query(
      `declare section no scroll cursor for
       select (select json_object_agg(key, case when key = any(decimals) then to_json(value #>> '{}') else value end)
               from json_each(to_json(found)) where key <> all($2))::text as data
       from (${query}) as found, (
         select array(select column_name::text from information_schema.columns
           where (table_schema, table_name, data_type) = ('tenant_' || $1::text, $3, 'numeric')) as decimals) as types`,
      [tenant, omitted, section],
    );
    for (let isFull = true; isFull; ) {
      const rows = await tables.query<{ data: string }>(`fetch ${BATCH_ROWS} from section`);
      isFull = rows.length === BATCH_ROWS;
      yield [section, rows.map(({ data }) => data.replace(/[\r\n]/g, ' '))];
    }
    await tables.query('close section');
  }
}
