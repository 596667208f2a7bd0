import { mkdtempDisposable } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describeError, TributaryError } from '../../core/errors.ts';
import { DAY_MS } from '../../core/values/time.ts';
import { download } from '../../platform/aws/bucket.ts';
import type { EventDetail } from '../../platform/aws/bus.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import { fixesOf } from '../../platform/files/fixes.ts';
import type { Platform } from '../../platform/platform.ts';
import { recordRun } from '../../platform/runs/record.ts';
import { bucketSink } from '../bulk/sink.ts';
import { findOverlap } from './corrections/overlap.ts';
import { saveCorrections } from './corrections/save.ts';
import type { Headings } from './form.ts';
import { importFile } from './import-file.ts';
import type { Comparison } from './open-preview.ts';
import type { Sample } from './preview/sample.ts';
import { advance, uploadKey } from './store.ts';

export type ImportPlatform = Pick<Platform, 'project' | 'db' | 'now' | 'spool' | 'raw' | 'journal' | 'bus'>;

/** Tries a sample of the file against the tenant's tables. */
type Trial = (tenant: string, sample: Sample) => Promise<Comparison>;

/** Previews or imports an uploaded file, if it is still waiting for that. */
export async function importUpload(
  platform: ImportPlatform,
  { tenant, correlation_id, import_id }: EventDetail,
  trial: Trial,
): Promise<void> {
  const { project, db, now, spool, raw } = platform;
  const id = String(import_id);
  const upload = await advance(db, { tenant, id, from: ['queued'] }, { status: 'running' }, now());
  if (!upload) return;
  const { source, file: name } = upload;
  const { replaces, withdraw_opt_outs = false, ...options } = upload.options;
  const key = uploadKey(tenant, id);
  const running = { tenant, id, from: [upload.status] };
  let headings: Headings[] = [];
  let digest: string | undefined;

  await recordRun(platform, tenant, 'import', async (run) => {
    try {
      await run.start(db, correlation_id, [key]);
      await using folder = await mkdtempDisposable(join(tmpdir(), 'tributary-'));
      const path = join(folder.path, 'upload');
      await download(spool, key, path);
      const report = await importFile(
        { name, path },
        {
          ...{ tenant, settings: tenantOf(project, tenant), source, options, now, sink: bucketSink(raw, now) },
          // An attempt that failed may have stored files, whose names this one must not take.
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
      if (report.dry_run) await advance(db, running, { status: 'previewed', report: { ...report, headings } }, now());
      // Its values quote cells, and this report is kept for good.
      else await advance(db, running, { status: 'succeeded', report: { ...report, values: undefined }, digest }, now());
      if (!report.dry_run) await spool.remove([key]);
    } catch (cause) {
      const error = {
        code: cause instanceof TributaryError ? cause.code : 'import_failed',
        message: describeError(cause),
        fixes: fixesOf(cause),
        headings,
      };
      await advance(db, running, { status: 'failed', error }, now());
      // A file that is refused is the user's to mend, and raises no alarm.
      if (!(cause instanceof TributaryError)) throw cause;
      // A preview is there to find such faults, so it has not failed and alerts nobody.
      if (options.dry_run) run.counts = { refused: 1 };
      else run.error = `The file was refused: ${error.code}.`;
    }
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
