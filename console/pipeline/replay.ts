import type { Replay } from '../../lib/pipeline/dead-letters/replays.ts';
import { waitFor } from '../api/request.ts';
import { counted, tally } from '../format.ts';
import type { ActionMessage } from '../parts/actions.tsx';

/** Waits for a replay, and gives what became of its records. */
export async function followReplay(started: Promise<Replay>): Promise<Replay['records']> {
  const { id } = await started;
  const { status, records, error } = await waitFor(
    'GET /replays/{id}',
    { params: { id } },
    ({ status }) => status !== 'running',
  );
  if (status === 'parked') throw new Error(`The replay failed, and will wait until you retry. ${error}`);
  return records;
}

/** A replay's outcome in words. It is a warning if any record is still in quarantine. */
export function replayWords({ replayed, quarantined, ...others }: Replay['records']): ActionMessage {
  if (replayed === 0) return { warning: 'Nothing was replayed, since no such record is quarantined.' };
  const outcomes = tally({ ...others, still_quarantined: quarantined });
  const said = `Replayed${replayed > 1 ? ` ${counted(replayed, 'record')}` : ''}${outcomes && `: ${outcomes}`}.`;
  return quarantined > 0 ? { warning: said } : said;
}
