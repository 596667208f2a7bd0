import { mkdtempDisposable } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { TributaryError } from '../../core/errors.ts';
import { DAY_MS } from '../../core/values/time.ts';
import { download } from '../../platform/aws/bucket.ts';
import type { EventDetail } from '../../platform/aws/bus.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import { locks } from '../../platform/db/locks.ts';
import { fixesOf } from '../../platform/files/fixes.ts';
import type { Checkpoint, Progress, RetryPolicy } from '../../platform/jobs/job.ts';
import { runJob } from '../../platform/jobs/run-job.ts';
import type { Platform } from '../../platform/platform.ts';
import type { Run } from '../../platform/runs/record.ts';
import { bucketSink } from '../bulk/sink.ts';
import { findOverlap } from './corrections/overlap.ts';
import { saveCorrections } from './corrections/save.ts';
import type { Headings } from './form.ts';
import { importFile } from './import-file.ts';
import type { Comparison } from './open-preview.ts';
import type { Sample } from './preview/sample.ts';
import { advance, findUnfinished, type StoredImport, TIMED_OUT, uploadKey } from './store.ts';

export type ImportPlatform = Pick<Platform, 'project' | 'db' | 'now' | 'spool' | 'raw' | 'journal' | 'bus'>;

/** Tries a sample of the file against the tenant's tables. */
type Trial = (tenant: string, sample: Sample) => Promise<Comparison>;

/** An attempt may leave raw files behind, so only an outage is retried, for as long as the upload is kept. */
const POLICY: RetryPolicy = { backOffSeconds: [], outageHours: 24, isQuiet: true };
const DIED = new TributaryError(TIMED_OUT.code, TIMED_OUT.message);

/** Previews or imports an uploaded file, unless that has been done already. */
export async function importUpload(platform: ImportPlatform, detail: EventDetail, trial: Trial): Promise<void> {
  const { project, db, now, spool, raw } = platform;
  const { tenant, correlation_id } = detail;
  const id = String(detail.import_id);
  const key = uploadKey(tenant, id);
  const save = (changes: Parameters<typeof advance>[2]): Promise<StoredImport | undefined> =>
    advance(db, { tenant, id, from: ['queued', 'running'] }, changes, now());
  let headings: Headings[] = [];

  async function step(_queued: StoredImport, run: Run): Promise<Progress> {
    const upload = await save({ status: 'running' });
    if (!upload) return 'done';
    const { source, file: name } = upload;
    const { replaces, withdraw_opt_outs = false, ...options } = upload.options;
    let digest: string | undefined;

    await run.start(db, correlation_id, [key]);
    await using folder = await mkdtempDisposable(join(tmpdir(), 'tributary-'));
    const path = join(folder.path, 'upload');
    await download(spool, key, path);
    const report = await importFile(
      { name, path },
      {
        ...{ tenant, settings: tenantOf(project, tenant), source, options, now, sink: bucketSink(raw, now) },
        // A failed attempt may have stored files, so each attempt names its files differently.
        run: `${id}-${upload.attempts}`,
        compare: (sample) => trial(tenant, sample),
        onHeadings(all) {
          headings = all;
        },
        findOverlap: (digest) => findOverlap(platform, tenant, { id, source, digest, replaces }),
        onStored(stored) {
          digest = stored.digest;
          return saveCorrections(platform, tenant, { id, files: stored.files }, { ...stored, withdraw_opt_outs });
        },
      },
    );
    Object.assign(run, { counts: report.counts, outputs: report.raw_files });
    if (report.dry_run) await save({ status: 'previewed', report: { ...report, headings } });
    // `values` quotes cells, so it is left out of this report, which is kept for good.
    else await save({ status: 'succeeded', report: { ...report, values: undefined }, digest });
    if (!report.dry_run) await spool.remove([key]);
    return 'done';
  }

  await runJob<StoredImport & Checkpoint>(platform, {
    ...{ name: 'import', tenant, correlation_id, lock: locks.import(id), policy: POLICY, step },
    wakeUp: { type: 'import.requested', detail },
    async read(session) {
      const upload = await findUnfinished(session, tenant, id);
      const death = upload?.status === 'running' ? DIED : undefined;
      return upload && { ...upload, patient_since: upload.created_at, death };
    },
    retry: () => save({ status: 'queued' }),
    async giveUp({ options }, { error: message, cause, run }) {
      const code = cause instanceof TributaryError ? cause.code : 'import_failed';
      await save({ status: 'failed', error: { code, message, fixes: fixesOf(cause), headings } });
      if (!run || !(cause instanceof TributaryError)) return;
      // A preview is there to find such faults, so it has not failed and alerts nobody.
      if (options.dry_run) Object.assign(run, { counts: { refused: 1 }, error: undefined });
      else run.error = `The file was refused: ${code}.`;
    },
  });
}

/** Uploads and previews hold personal data, so they last a day. */
export async function expireUploads({ db, now, spool }: ImportPlatform): Promise<void> {
  const due = await db.query<{ tenant: string; id: string }>(
    `select tenant, id from tributary.imports
     where created_at < $1 and not is_cleared and (status not in ('queued', 'running') or updated_at < $1)`,
    [new Date(now().getTime() - DAY_MS)],
  );
  if (due.length === 0) return;
  await spool.remove(due.map(({ tenant, id }) => uploadKey(tenant, id)));
  await db.query(
    `update tributary.imports set
       is_cleared = true,
       status = case when status = 'succeeded' then status else 'expired' end,
       report = case when status = 'succeeded' then report end,
       error = null
     where id = any($1)`,
    [due.map(({ id }) => id)],
  );
}
