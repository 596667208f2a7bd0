import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { destinationFor } from '../destinations/registry.ts';
import { isSavedWebhook, webhookIdOf } from '../destinations/tenant-destinations.ts';
import { readOutages } from './failed-syncs.ts';
import { type DestinationState, type DestinationWithSettings, readState } from './state.ts';
import { readTroubles, type Trouble } from './troubles.ts';

/** What is known of whether a destination works. */
export interface DestinationCondition {
  state: DestinationState;
  troubles: Trouble[];
  /** Whether the destination has answered a delivery, passed a test or opened an audience at its present address. */
  is_tried: boolean;
  /** Why the destination's last test failed, unless it has taken a delivery since. */
  failed_test: string | undefined;
  /** The chief reason to show, if the destination is paused or anything is failing. */
  reason: string | null;
}

export async function readCondition(db: Queryable, place: DestinationWithSettings): Promise<DestinationCondition> {
  const { tenant, destination, settings } = place;
  const state = await readState(db, place);
  const troubles = await readTroubles(db, place, state);
  const unmended = [...(await readOutages(db, place))].flatMap(([segment, reason]): Trouble[] =>
    Object.hasOwn(state.audience_faults, segment) ? [] : [{ kind: 'failing', segment, reason, retry_at: null }],
  );
  const [{ delivered_at, is_opened }] = (await db.query(
    `select max(delivered_at) as delivered_at,
       exists (select from tributary.audiences where (tenant, destination) = ($1, $2) and remote_id <> segment) as is_opened
     from tributary.deliveries
     where (tenant, destination) = ($1, $2) and webhook_id is not distinct from $3 and profile_count > 0
       and delivered_at >= coalesce($4::timestamptz, '-infinity')`,
    [tenant, destination, webhookIdOf(settings), isSavedWebhook(settings) ? settings.moved_at : null],
  )) as [{ delivered_at: Instant | null; is_opened: boolean }];
  const { last_test: test, pause, last_error } = state;
  const failed_test = test && !test.is_ok && test.tested_at >= (delivered_at ?? '') ? test.message : undefined;
  const all = [...unmended, ...troubles];
  return {
    state,
    troubles: all,
    is_tried: Boolean(delivered_at || test?.is_ok || (is_opened && destinationFor(settings).open)),
    failed_test,
    reason: pause ?? last_error ?? all[0]?.reason ?? failed_test ?? null,
  };
}
