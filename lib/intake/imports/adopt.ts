import type { Bucket } from '../../platform/aws/bucket.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { Platform } from '../../platform/platform.ts';
import { type Envelope, parseHead } from '../../records/raw/envelope.ts';
import { readLines } from '../../records/raw/raw-file.ts';
import { RUN_OF_FILE } from '../undo/files.ts';
import { fileSourceNames } from './file-source.ts';

/** Each import costs a read from S3 during a request, so any beyond this number are left to the next request. */
const MOST_AT_ONCE = 200;
const READS_AT_ONCE = 20;

/**
 * Adds a row for each import that is known only by its raw files: those that release 0.1.0's command made, and all of
 * them after a restore.
 */
export async function adoptImports(
  { project, db, raw }: Pick<Platform, 'project' | 'db' | 'raw'>,
  tenant: string,
): Promise<void> {
  const runs = await db.query<{ run: string; source: string; key: string; entered_at: string }>(
    `select * from (
       select ${RUN_OF_FILE} as run, source, min(key) as key, min(entered_at) as entered_at
       from ${viewsOf(tenant)}.files where source = any($2) group by 1, 2) as stored
     where run is not null
       and not exists (select from tributary.imports where tenant = $1 and coalesce(imports.run, id) = stored.run)
     order by key desc limit ${MOST_AT_ONCE}`,
    [tenant, fileSourceNames(tenantOf(project, tenant))],
  );
  for (let start = 0; start < runs.length; start += READS_AT_ONCE) {
    const imports = runs.slice(start, start + READS_AT_ONCE).map(async ({ run, source, key, entered_at }) => {
      const { headers, received_at = entered_at } = (await firstRecord(raw, key)) ?? {};
      return { id: run, source, file: headers?.file ?? 'A file', digest: headers?.digest, created_at: received_at };
    });
    await db.query(
      `insert into tributary.imports (id, tenant, source, file, digest, status, is_cleared, created_at, updated_at)
       select id, $1, source, file, digest, 'succeeded', true, created_at, created_at
       from json_populate_recordset(null::tributary.imports, $2) on conflict do nothing`,
      [tenant, JSON.stringify(await Promise.all(imports))],
    );
  }
}

/** The import is listed even if its file has expired or is damaged, since it can still be undone. */
async function firstRecord(raw: Bucket, key: string): Promise<Envelope | undefined> {
  try {
    for await (const [text] of readLines(raw, key)) if (text) return parseHead(text);
  } catch {}
  return undefined;
}
