import { z } from 'zod';
import { type TestNote, type TestRequest, testNoteKey } from '../../intake/ingest/test-record.ts';
import { readObject } from '../../platform/aws/bucket.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { Platform } from '../../platform/platform.ts';
import { readLines } from '../../records/raw/raw-file.ts';
import { TEST_FILES } from '../../records/raw/test-stream.ts';

export const testRecordSchema = z
  .object({
    id: z.string(),
    status: z
      .enum(['queued', 'pending', 'succeeded', 'failed'])
      .describe('`queued` until it is sent, and `pending` from when it is kept until it has been through the pipeline'),
    error: z.string().nullable(),
  })
  .meta({ id: 'TestRecord' });
export type TestRecord = z.output<typeof testRecordSchema>;

export async function readTestRecord(
  { spool, raw, db }: Pick<Platform, 'spool' | 'raw' | 'db'>,
  request: TestRequest,
): Promise<TestRecord> {
  const { tenant, source, correlation_id: id } = request;
  if (!(await spool.head(testNoteKey(request)))) return { id, status: 'queued', error: null };
  const { sent_at, error }: TestNote = JSON.parse(String(await readObject(spool, testNoteKey(request))));
  if (error) return { id, status: 'failed', error };

  const files = await db.query<{ key: string; is_loaded: boolean; error: string | null }>(
    `select key, loaded_at is not null as is_loaded, case when state = 'parked' then last_error end as error
     from ${viewsOf(tenant)}.files
     where source = $1 and entered_at >= $2::timestamptz - interval '1 minute' and key like $3 order by id limit 100`,
    [source, sent_at, TEST_FILES],
  );
  for (const { key, is_loaded, error } of files) {
    const lines = (await Array.fromAsync(readLines(raw, key))).flat();
    if (!lines.some((line) => line.includes(`"id":"${id}"`))) continue;
    if (is_loaded) return { id, status: 'succeeded', error: null };
    if (error) return { id, status: 'failed', error: `It was kept, and its file is parked. ${error}` };
  }
  return { id, status: 'pending', error: null };
}
