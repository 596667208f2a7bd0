import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { Fix } from '../../platform/files/fixes.ts';
import { OVERDUE_MS } from '../../platform/jobs/job.ts';
import { isInLine } from '../../platform/turns/line.ts';
import { RUN_OF_FILE } from '../undo/files.ts';
import type { Headings } from './form.ts';
import type { ImportOptions } from './options.ts';
import type { Report } from './report.ts';

export const UPLOAD_STATUSES = [
  'awaiting_upload',
  'queued',
  'running',
  'previewed',
  'succeeded',
  'failed',
  'expired',
] as const;

/** An import through the API. */
export interface Upload {
  id: string;
  source: string;
  file: string;
  status: (typeof UPLOAD_STATUSES)[number];
  options: ImportOptions & { replaces?: string[]; withdraw_opt_outs?: boolean };
  /** `headings` may hold a row of data, so they are kept in `report` and `error`, which expiry and erasure clear. */
  report: (Report & { headings?: Headings[] }) | null;
  error: { code: string; message: string; fixes?: Fix[]; headings?: Headings[] } | null;
  created_at: string;
}

type Tally = Pick<Report, 'counts' | 'totals'>;

/** A row of `tributary.imports`. An import made by the command has a row too, with a `tally` and no report. */
export interface StoredImport extends Upload {
  /** The run id in the names of the import's raw files. */
  run: string;
  attempts: number;
  tally: Tally | null;
}

const COLUMNS =
  'id, source, file, status, options, report, error, created_at, coalesce(run, id) as run, attempts, tally';
export const TIMED_OUT = {
  code: 'timed_out',
  message: 'It did not end within 15 minutes. Start it again, split the file, or use the command: tributary import',
};

const INTERRUPTED = {
  code: 'interrupted',
  message: 'The command stopped before the end of the file. Run it again for the rest, or undo what it stored.',
};

export function uploadKey(tenant: string, id: string): string {
  return `uploads/${tenant}/${id}`;
}

export async function addUpload(
  db: Queryable,
  tenant: string,
  { id, source, file }: Pick<Upload, 'id' | 'source' | 'file'>,
  now: Date,
): Promise<void> {
  await db.query(
    'insert into tributary.imports (id, tenant, source, file, created_at, updated_at) values ($1, $2, $3, $4, $5, $5)',
    [id, tenant, source, file, now],
  );
}

/**
 * Records an import that the command makes, which has no upload to clear. Returns false if the id belongs to an upload
 * or to another tenant.
 */
export async function noteCommandImport(
  db: Queryable,
  tenant: string,
  given: Pick<Upload, 'id' | 'source' | 'file' | 'options'> & { digest?: string; tally?: Tally },
  now: Date,
  status: Upload['status'],
): Promise<boolean> {
  const { id, source, file, options, digest, tally } = given;
  const noted = await db.query(
    `insert into tributary.imports as known
       (id, tenant, source, file, options, digest, tally, status, error, is_cleared, created_at, updated_at)
     values ($1, $2, $3, $4, $5, $6, $7, $8, $9, true, $10, $10)
     on conflict (id) do update set (digest, tally, status, error, updated_at) = ($6, $7, $8, $9, $10)
     where known.tenant = $2 and known.is_cleared and known.report is null returning id`,
    [id, tenant, source, file, options, digest, tally, status, status === 'failed' ? INTERRUPTED : null, now],
  );
  return noted.length > 0;
}

export async function findImport(
  db: Queryable,
  tenant: string,
  id: string,
  now: Date,
): Promise<StoredImport | undefined> {
  await failOverdue(db, tenant, now);
  const query = `select ${COLUMNS} from tributary.imports where tenant = $1 and id = $2`;
  return (await db.query<StoredImport>(query, [tenant, id]))[0];
}

/** Passes over an import that release 0.1.0 is running, known by its 0 attempts, since that release takes no lock. */
export async function findUnfinished(db: Queryable, tenant: string, id: string): Promise<StoredImport | undefined> {
  const query = `select ${COLUMNS} from tributary.imports
    where tenant = $1 and id = $2 and (status = 'queued' or status = 'running' and attempts > 0)`;
  return (await db.query<StoredImport>(query, [tenant, id]))[0];
}

/** A tenant's imports, newest first. `isStarted` leaves out the uploads that have only been previewed. */
export async function listImports(
  db: Queryable,
  tenant: string,
  {
    source,
    isStarted = false,
    before,
    limit,
  }: { source?: string; isStarted?: boolean; before?: [created_at: string, id: string]; limit: number },
  now: Date,
): Promise<StoredImport[]> {
  await failOverdue(db, tenant, now);
  return db.query<StoredImport>(
    `select ${COLUMNS} from tributary.imports
     where tenant = $1 and source = coalesce($2, source) and (created_at, id) < ($3::timestamptz, $4)
       and (not $6 or status not in ('awaiting_upload', 'expired') and options ->> 'dry_run' is distinct from 'true'
         or exists (select from ${viewsOf(tenant)}.files where ${RUN_OF_FILE} = coalesce(run, imports.id)))
     order by created_at desc, id desc limit $5`,
    [tenant, source, ...(before ?? ['infinity', '']), limit, isStarted],
  );
}

/** Fails the imports that have stood still. The command may take any time, but reports in with each raw file. */
async function failOverdue(db: Queryable, tenant: string, now: Date): Promise<void> {
  await db.query(
    `update tributary.imports set (status, error) = ('failed', case when is_cleared then $3::json else $2::json end)
     where tenant = $1 and status in ('queued', 'running') and updated_at < $4
       and not ${isInLine('import_id', 'imports.id')}`,
    [tenant, TIMED_OUT, INTERRUPTED, new Date(now.getTime() - OVERDUE_MS)],
  );
}

/** Updates an import only if its status is among `from`, so that a repeated request or event runs it only once. */
export async function advance(
  db: Queryable,
  { tenant, id, from }: { tenant: string; id: string; from: Upload['status'][] },
  { status, options, report, error, digest }: Pick<Upload, 'status'> & Partial<Upload> & { digest?: string },
  now: Date,
): Promise<StoredImport | undefined> {
  const [upload] = await db.query<StoredImport>(
    `update tributary.imports set (status, options, report, error, digest, updated_at) = ($4, coalesce($5, options), $6, $7, $8, $9),
       attempts = attempts + ($4 = 'running')::int
     where tenant = $1 and id = $2 and status = any($3) returning ${COLUMNS}`,
    [tenant, id, from, status, options, report, error, digest, now],
  );
  return upload;
}
