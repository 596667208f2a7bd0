import type { DecisionView } from '../../lib/pipeline/identity/decisions.ts';
import { ApiError, untypedApi, waitForUntyped } from '../api/request.ts';
import { refresh } from '../api/use-answer.ts';
import type { Said } from '../parts/actions.tsx';

const PATIENCE_MS = 30_000;
const PENDING =
  'The decision is recorded, but the profiles do not show it yet. It is carried out once the work ahead of it is done.';

/** Makes a decision about who is who, and says `done` only once the profiles show it. */
export async function decide(path: string, body: object, done: string): Promise<Said> {
  const { number } = await sendAsRead<DecisionView>(path, body);
  const end = Date.now() + PATIENCE_MS;
  // Whatever becomes of the wait, the decision stands.
  const last = await waitForUntyped<DecisionView>(
    `/decisions/${number}`,
    ({ is_applied }) => is_applied || Date.now() > end,
  ).catch(() => undefined);
  return last?.is_applied ? done : { warning: PENDING };
}

/** Sends a request that rests on what is on show. If that is out of date, the page is brought up to date. */
export function sendAsRead<Answer>(path: string, body: object): Promise<Answer> {
  return untypedApi<Answer>('POST', path, body).catch((error) => {
    if (
      error instanceof ApiError &&
      ['version_conflict', 'kept_apart', 'same_profile', 'unknown_match'].includes(error.code)
    )
      refresh();
    throw error;
  });
}
