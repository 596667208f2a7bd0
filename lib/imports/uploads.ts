import { mkdtempDisposable } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { download } from '../aws/bucket.ts';
import type { EventDetail } from '../aws/bus.ts';
import { bucketSink } from '../bulk/sink.ts';
import { describeError, TributaryError } from '../errors.ts';
import type { Platform } from '../platform.ts';
import { tenantOf } from '../project/bundled.ts';
import { recordRun } from '../runs/record.ts';
import { DAY_MS } from '../values/time.ts';
import { guessHeadings, type Headings } from './form.ts';
import { importFile } from './import-file.ts';
import { compareSample } from './preview/run-trial.ts';
import type { Sample } from './preview/sample.ts';
import { advance, uploadKey } from './store.ts';

type ImportPlatform = Pick<Platform, 'project' | 'db' | 'now' | 'spool' | 'raw'>;

/** Previews or imports an uploaded file, if it is still waiting for that. */
export async function importUpload(
  platform: ImportPlatform,
  { tenant, correlation_id, import_id }: EventDetail,
): Promise<void> {
  const { project, db, now, spool, raw } = platform;
  const id = String(import_id);
  const upload = await advance(db, { tenant, id, from: ['queued'] }, { status: 'running' }, now());
  if (!upload) return;
  const { source, options, file: name } = upload;
  const key = uploadKey(tenant, id);
  const running = { tenant, id, from: [upload.status] };
  const headings: Headings[] = [];
  function onHeader(file: string, columns: string[]): void {
    if (!headings.some((seen) => isDeepStrictEqual(seen.columns, columns)))
      headings.push(guessHeadings(file, columns, options));
  }

  await recordRun(platform, tenant, 'import', async (run) => {
    try {
      await run.start(db, correlation_id, [key]);
      await using folder = await mkdtempDisposable(join(tmpdir(), 'tributary-'));
      const path = join(folder.path, 'upload');
      await download(spool, key, path);
      const job = { tenant, settings: tenantOf(project, tenant), source, options, now, run: correlation_id };
      const compare = (sample: Sample) => compareSample(platform, tenant, sample);
      const report = await importFile({ name, path }, { ...job, onHeader, compare, sink: bucketSink(raw, now) });
      Object.assign(run, { counts: report.counts, outputs: report.raw_files });
      if (report.dry_run) await advance(db, running, { status: 'previewed', report: { ...report, headings } }, now());
      else await advance(db, running, { status: 'succeeded', report }, now());
      if (!report.dry_run) await spool.remove([key]);
    } catch (cause) {
      const error = {
        code: cause instanceof TributaryError ? cause.code : 'import_failed',
        message: describeError(cause),
        headings,
      };
      await advance(db, running, { status: 'failed', error }, now());
      // A file that is refused is the user's to mend, and raises no alarm.
      if (!(cause instanceof TributaryError)) throw cause;
      run.error = `The file was refused: ${error.code}.`;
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
