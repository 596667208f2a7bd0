import { z } from 'zod';
import { ConflictError, NotFoundError, type RequestError, UnanswerableError } from '../../core/errors.ts';
import { instant } from '../../core/values/schemas.ts';
import { asWriter } from '../../platform/db/as-writer.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { addToOutbox, publishOutbox } from '../../platform/db/outbox.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { Platform } from '../../platform/platform.ts';
import { runningRebuild } from '../generations/requests.ts';
import { addCorrection } from './corrections.ts';
import { type DeadLetter, findLetters, type LetterFilter, matchingLetters } from './letters.ts';

// A replay sends a loaded file through the ledger's states again, for some of its lines. So a replay is retried, swept
// up and parked as any file is, and its records stay quarantined until the merge that loads them commits.

export const replaySchema = z
  .object({
    id: z.string(),
    status: z.enum(['running', 'succeeded', 'parked']),
    requested_at: instant,
    finished_at: instant.nullable(),
    records: z.object({
      replayed: z.int(),
      loaded: z.int(),
      duplicate: z.int(),
      ignored: z.int(),
      quarantined: z.int(),
      pending: z.int(),
    }),
    success_rate: z
      .number()
      .nullable()
      .describe('Of the records that are done, the share that left quarantine. Null while there are none'),
    error: z.string().nullable(),
  })
  .meta({ id: 'Replay' });
export type Replay = z.output<typeof replaySchema>;

/** The lines of one file that a replay covers. */
export interface ReplayedLines {
  id: string;
  number: number;
  /** For each line, the number of the attempt that this replay makes. */
  attempts: Map<number, number>;
}

/** Starts a replay of the dead letters that match. With a `body`, the filter must name the one record to correct. */
export async function requestReplay(
  { db, bus, journal, now }: Pick<Platform, 'db' | 'bus' | 'journal' | 'now'>,
  tenant: string,
  { id, filter, body }: { id: string; filter: LetterFilter; body?: string },
): Promise<void> {
  const { sql, values } = matchingLetters(tenant, filter);
  await asWriter(
    db,
    tenant,
    async (session) => {
      if (await runningRebuild(session, tenant)) {
        throw new ConflictError(
          'busy',
          'A rebuild is running, and judges every record again. Try again when it has ended.',
        );
      }
      if (body !== undefined) {
        const { raw_key, line, error_type, rule, reason, failed_at } = await correctable(session, tenant, filter);
        const first_fault = { error_type, rule, reason, failed_at };
        await addCorrection(journal, raw_key, { line, body, corrected_at: now().toISOString(), first_fault });
      }
      await session.query(
        `with chosen as (${sql}),
         replay as (
           insert into replays (id, requested_at, finished_at)
           select $5, $6, case when not exists (select from chosen) then $6::timestamptz end returning number),
         noted as (insert into replay_lines select number, file_id, line from replay, chosen)
         update files set state = 'received', attempts = 0, queued_at = 'epoch'
         where id in (select file_id from chosen) and (state in ('loaded', 'parked')
           -- A cleaned file with no open replay was waiting only for an undo, so it has yet to be cleaned for this
           -- replay.
           or state = 'cleaned' and not exists (select from replay_lines where file_id = files.id and outcome is null))`,
        [...values, id, now()],
      );
      await addToOutbox(session, { type: 'sweep.requested', detail: { tenant, correlation_id: id } });
    },
    { waitSeconds: 20 },
  );
  await publishOutbox(db, bus);
}

export function unknownLetter(): RequestError {
  return new NotFoundError('not_found', 'No quarantined record has this id. It may have been replayed already.');
}

async function correctable(generation: Queryable, tenant: string, filter: LetterFilter): Promise<DeadLetter> {
  const [letter] = await findLetters(generation, tenant, { ...filter, limit: 1 });
  if (!letter) throw unknownLetter();
  if (letter.error_type === 'invalid_envelope') {
    throw new UnanswerableError(
      'not_correctable',
      'This line has no body to replace. Send the record to its source again.',
    );
  }
  // A replay under way might load the old body, and the tables would then differ from those that a restore makes.
  const open = await generation.query('select from replay_lines where (file_id, line) = ($1, $2) and outcome is null', [
    letter.file_id,
    letter.line,
  ]);
  if (open.length > 0)
    throw new ConflictError('busy', 'This record is being replayed. Correct it when that has ended.');
  return letter;
}

/**
 * The lines of the oldest replay that waits on the file. The result is the same when the file is cleaned and merged.
 */
export async function replayedLines(db: Queryable, tenant: string, fileId: number): Promise<ReplayedLines | undefined> {
  const views = viewsOf(tenant);
  const rows = await db.query<{ id: string; number: number; line: number; attempt: number }>(
    `select id, number, line,
       2 + (select count(outcome) from ${views}.replay_lines as past where (past.file_id, past.line) = ($1, lines.line)) as attempt
     from ${views}.replay_lines as lines join ${views}.replays on number = replay
     where file_id = $1 and outcome is null
       and replay = (select min(replay) from ${views}.replay_lines where file_id = $1 and outcome is null)`,
    [fileId],
  );
  const attempts = new Map(rows.map(({ line, attempt }) => [line, attempt]));
  return rows[0] && { id: rows[0].id, number: rows[0].number, attempts };
}

export async function readReplay(db: Queryable, tenant: string, id: string): Promise<Replay | undefined> {
  const views = viewsOf(tenant);
  const [row] = await db.query<Pick<Replay, 'requested_at' | 'finished_at' | 'error'> & Replay['records']>(
    `select requested_at, finished_at,
       max(last_error) filter (where outcome is null and state = 'parked') as error,
       count(line) as replayed,
       count(*) filter (where outcome = 'loaded') as loaded,
       count(*) filter (where outcome = 'duplicate') as duplicate,
       count(*) filter (where outcome = 'ignored') as ignored,
       count(*) filter (where outcome = 'quarantined') as quarantined,
       count(line) - count(outcome) as pending
     from ${views}.replays left join ${views}.replay_lines on replay = number left join ${views}.files on files.id = file_id
     where replays.id = $1 group by 1, 2`,
    [id],
  );
  if (!row) return undefined;
  const { requested_at, finished_at, error, ...records } = row;
  const done = records.replayed - records.pending;
  const status = finished_at ? 'succeeded' : error ? 'parked' : 'running';
  const success_rate = done > 0 ? (done - records.quarantined) / done : null;
  return { id, status, requested_at, finished_at, records, success_rate, error };
}
