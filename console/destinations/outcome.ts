import type { DestinationSummary } from '../../lib/activation/syncs/health.ts';
import { waitFor } from '../api/request.ts';
import { people } from '../format.ts';
import type { ActionMessage } from '../parts/actions.tsx';

const PATIENCE_MS = 6000;
/** A retry that is due sooner than this is one of the quick ones, which may yet succeed. */
const QUICK_RETRY_MS = 3000;

interface DestinationChange {
  /** What was done, which is true whatever follows. */
  done: string;
  /** The audience's segment, if the change was to one audience. */
  segment?: string;
}

/** Follows the sync that a change sets off for a few seconds, and says what came of it. `before` is the change's answer. */
export async function outcomeOf(
  before: DestinationSummary,
  { done, segment }: DestinationChange,
): Promise<ActionMessage> {
  const endsAt = Date.now() + PATIENCE_MS;
  const hasSynced = ({ synced_at }: DestinationSummary): boolean => synced_at !== before.synced_at;
  const hasFailed = ({ failures, next_attempt_at }: DestinationSummary): boolean =>
    failures > before.failures && Date.parse(next_attempt_at ?? '') > Date.now() + QUICK_RETRY_MS;
  const after = await waitFor(
    'GET /destinations/{name}',
    { params: { name: before.name } },
    (now) => now.health === 'paused' || hasSynced(now) || hasFailed(now) || Date.now() > endsAt,
  );
  const meant = ({ audiences }: DestinationSummary): DestinationSummary['audiences'] =>
    audiences.filter((audience) => (segment ? audience.segment === segment : audience.status !== 'detached'));

  const obstacle = after.obstacle ?? meant(after).find(({ obstacle }) => obstacle)?.obstacle;
  if (obstacle) return { warning: `${done} ${obstacle}` };
  const rejected = meant(after).reduce((sum, { rejected }) => sum + rejected, 0);
  if (rejected > 0) return { warning: `${done} It has rejected ${people(rejected)}: its page says why.` };
  if (meant(after).length === 0) return `${done} No segment is sent here.`;
  const isInStep = hasSynced(after) && meant(after).every((one) => one.sending + one.accepted + one.removing === 0);
  return `${done} ${isInStep ? 'The destination is up to date.' : 'The sync has yet to finish.'}`;
}
