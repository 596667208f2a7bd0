import { TributaryError } from '../../core/errors.ts';
import type { EventDetail } from '../../platform/aws/bus.ts';
import { locks } from '../../platform/db/locks.ts';
import { updateRows } from '../../platform/db/update-rows.ts';
import type { Checkpoint, RetryPolicy } from '../../platform/jobs/job.ts';
import { type JobPlatform, runJob } from '../../platform/jobs/run-job.ts';
import type { Platform } from '../../platform/platform.ts';
import type { Snapshot } from './snapshot.ts';
import { type Export, snapshotKey, TIMED_OUT } from './store.ts';

export type ExportPlatform = JobPlatform & Pick<Platform, 'spool'>;

type StoredExport<Selection> = Omit<Export, 'selection'> & { tenant: string; selection: Selection; started_at: Date };

/**
 * Someone is waiting for the export, so a failure is final. Only an outage is retried, for as long as an export is
 * kept.
 */
const POLICY: RetryPolicy = { backOffSeconds: [], outageHours: 24 };
const DIED = new TributaryError('timed_out', TIMED_OUT);

/** Runs an export, unless it has already ended. `take` stores a snapshot of the selection under `key`. */
export async function runExport<Selection extends object>(
  platform: ExportPlatform,
  detail: EventDetail,
  take: (selection: Selection, key: string) => Promise<Snapshot>,
): Promise<void> {
  type Stored = StoredExport<Selection>;
  const { db, spool, now } = platform;
  const { tenant, correlation_id } = detail;
  const id = String(detail.export_id);
  const key = snapshotKey(tenant, id);
  const save = (changes: Partial<Stored>): Promise<Stored[]> =>
    updateRows<Stored>(db, 'exports', { id, status: ['queued', 'running'] }, changes);
  // A person's identifiers are kept only until their export ends.
  const end = ({ selection }: Stored, changes: Partial<Stored>): Promise<Stored[]> =>
    save({ ...changes, selection: { ...selection, identifiers: undefined } });

  await runJob<Stored & Checkpoint>(platform, {
    ...{ name: 'export', tenant, correlation_id, lock: locks.export(id), policy: POLICY },
    wakeUp: { type: 'export.requested', detail },
    async read(session) {
      const query = "select * from tributary.exports where (tenant, id) = ($1, $2) and status in ('queued', 'running')";
      const [open] = await session.query<Stored>(query, [tenant, id]);
      return open && { ...open, patient_since: open.created_at, death: open.status === 'running' ? DIED : undefined };
    },
    async step(queued) {
      await save({ status: 'running', started_at: now() });
      const ended = await end(queued, { status: 'succeeded', snapshot: await take(queued.selection, key) });
      // An erasure or its owner discarded the export meanwhile.
      if (ended.length === 0) await spool.remove([key]);
      return 'done';
    },
    retry: () => save({ status: 'queued' }),
    giveUp: (open, { error }) => end(open, { status: 'failed', error }),
  });
}
