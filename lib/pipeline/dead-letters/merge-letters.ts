import { tenantOf } from '../../platform/bundled-project.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { type Engines, toPostgres } from '../../platform/duckdb/transfer.ts';
import type { Platform } from '../../platform/platform.ts';
import { configVersion } from '../../platform/runs/record.ts';
import { LETTER_ID } from './letters.ts';
import { storeOptOuts } from './opt-outs.ts';
import { readReplay } from './replays.ts';

// The parts of a merge that deal with dead letters. They commit with the rest, so the accounts always balance.

/** A file in a merge, and the number of the replay that sent it there. */
export interface ReplayedFile {
  file_id: number;
  replay: number;
}

export async function storeLetters(engines: Engines): Promise<void> {
  const { postgres, duck } = engines;
  await storeOptOuts(engines);
  if ((await duck.rows('select 1 from clean_records where fault is not null limit 1')).length === 0) return;
  await postgres.query(`
    create temporary table refused on commit drop as
    select file_id, line, record_id, error_type, rule, reason, counted_as, failed_at, attempts from dead_letters limit 0`);
  await toPostgres(
    engines,
    'refused',
    'select file_id, line, record_id, reason as counted_as, unnest(fault) from clean_records where fault is not null',
  );
  await postgres.query(`
    insert into dead_letters
    select file_id, line, ${LETTER_ID}, record_id, error_type, rule, reason, counted_as, failed_at, refused.attempts
    from refused join files on files.id = file_id`);
}

/** Notes what became of each replayed line. */
export async function settleLines(engines: Engines, replayed: ReplayedFile[]): Promise<void> {
  const { postgres } = engines;
  await postgres.query('create temporary table settled (file_id bigint, line integer, outcome text) on commit drop');
  await toPostgres(
    engines,
    'settled',
    `select file_id, line,
       case
         when outcome <> 'loaded' then outcome
         when not is_counted then 'duplicate'
         when clean_records.record_id in (select record_id from violations where severity = 'error') then 'quarantined'
         else 'loaded'
       end as outcome
     from clean_records left join arrivals using (file_id, line) where file_id in (${replayed.map(({ file_id }) => file_id)})`,
  );
  await postgres.query('set local enable_hashjoin = on; analyze settled');
  // Once a line has left quarantine, any later replay that waits on it is settled too.
  await postgres.query(
    `update replay_lines as lines set outcome = settled.outcome
     from settled join json_to_recordset($1) as replayed (file_id bigint, replay bigint) using (file_id)
     where (lines.file_id, lines.line) = (settled.file_id, settled.line) and lines.outcome is null
       and (lines.replay = replayed.replay or settled.outcome <> 'quarantined')`,
    [JSON.stringify(replayed)],
  );
}

/** Ends the replays that have no line left. A replay spans several invocations, so its whole run is recorded here. */
export async function finishReplays(
  generation: Queryable,
  { project, now }: Pick<Platform, 'project' | 'now'>,
  tenant: string,
): Promise<void> {
  const finished = await generation.query<{ id: string }>(
    `update replays set finished_at = $1
     where finished_at is null and not exists (select from replay_lines where replay = number and outcome is null)
     returning id`,
    [now()],
  );
  for (const { id } of finished) {
    const { pending: _, ...counts } = (await readReplay(generation, tenant, id))?.records ?? {};
    await generation.query(
      `insert into tributary.runs
         (tenant, job, status, started_at, finished_at, duration_ms, inputs, counts, config_version, correlation_id)
       select $1, 'replay', 'succeeded', requested_at, finished_at,
         least(1000 * extract(epoch from finished_at - requested_at), 2 ^ 31 - 1),
         (select json_agg(key order by key) from files where files.id in (select file_id from replay_lines where replay = number)),
         $3, $4, id
       from replays where id = $2`,
      [tenant, id, counts, configVersion(tenantOf(project, tenant))],
    );
  }
}
