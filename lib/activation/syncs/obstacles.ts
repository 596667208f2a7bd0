// Why people are not being sent, in a sentence that the API, the command and the console all give.
import { counted } from '../../core/values/counted.ts';
import type { Brake } from './brake.ts';
import type { Hold } from './plan.ts';
import type { DestinationState } from './state.ts';

/** What stands in the way of every audience. `failure` is why the last attempt, or else the last test, failed. */
export function obstacleToAll(
  { pause, last_error, is_held }: DestinationState,
  { isRestoring, failure }: { isRestoring: boolean; failure: string | undefined },
): string | null {
  if (pause)
    return `The destination is paused, so nobody is sent or removed until it is resumed.${pause === last_error ? ` ${pause}` : ''}`;
  if (isRestoring) return 'The database is being restored, so nobody is sent or removed until that has ended.';
  if (is_held)
    return `The destination has asked for a wait, so nobody is sent or removed until that is over. ${last_error}`;
  return failure ? `The destination is failing, so nobody may get through until it works again. ${failure}` : null;
}

/** What stands in the way of one audience. `block` is why the destination has barred the audience, or lost it. */
export function obstacleToAudience(
  hold: Hold | undefined,
  brake: Brake | null,
  block: string | undefined,
): string | null {
  if (hold && hold !== 'braked') return HOLDS[hold];
  if (block) return `The audience is blocked at the destination, so nobody is sent or removed. ${block}`;
  if (!brake) return null;
  const people = counted(brake.dropping, 'person', 'people');
  return `The brake is holding back the removal of ${people}, and nobody is sent until that is approved.`;
}

const HOLDS = {
  detached: 'The segment is no longer sent here.',
  segment_missing: 'The segment no longer exists, so nobody is sent.',
  segment_pending: 'The members are still being worked out, and are sent after that.',
  segment_frozen: "The segment's rule fails, so nobody is sent until it is mended.",
};
