import type { DecisionView } from '../../lib/pipeline/identity/decisions.ts';
import { waitFor } from '../api/request.ts';
import type { ActionMessage } from '../parts/actions.tsx';

const PATIENCE_MS = 30_000;
const PENDING =
  'The decision is recorded, but the profiles do not show it yet. It is carried out once the work ahead of it is done.';

/** Follows a decision about who is who, and says `done` only once the profiles show it. */
export async function decide(deciding: Promise<DecisionView>, done: string): Promise<ActionMessage> {
  const { number } = await deciding;
  const end = Date.now() + PATIENCE_MS;
  // A failed wait is not an error, since the decision stands either way.
  const last = await waitFor(
    'GET /decisions/{number}',
    { params: { number } },
    ({ is_applied }) => is_applied || Date.now() > end,
  ).catch(() => undefined);
  return last?.is_applied ? done : { warning: PENDING };
}
