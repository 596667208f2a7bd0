import type { Queryable } from '../db/database.ts';
import { type DestinationSettings, destinationFor } from '../destinations/registry.ts';
import type { CommonSettings } from '../destinations/settings.ts';
import type { Tenant, Token } from '../project/schema.ts';
import { lookUp } from '../values/look-up.ts';
import type { Kind } from './apply.ts';
import type { Brake } from './brake.ts';
import { isSavedWebhook } from './destinations.ts';
import { type Hold, readHolds } from './plan.ts';
import { type DestinationState, type Place, readState } from './state.ts';
import { readTroubles } from './troubles.ts';

interface Figures {
  /** The people whom the destination has taken: `confirmed`, and `accepted` into a job that has yet to end. */
  held: number;
  confirmed: number;
  accepted: number;
  /** In the delivery that is under way, or failing. */
  sending: number;
  /** No longer `held`, though their removal has yet to be confirmed. */
  removing: number;
  rejected: number;
  /** Those of `rejected` whom the destination would not remove, and so still holds. They are tried again. */
  refused_removals: number;
  /** As of the last sync, by reason. */
  excluded: Record<string, number>;
  brake: Brake | null;
  remote_id: string | null;
}

export interface AudienceSummary extends Figures {
  segment: string;
  status: 'ok' | 'blocked' | 'retrying' | Hold;
  /** Why it is blocked or retrying. */
  reason: string | null;
  /** It cannot be detached by API. */
  is_configured: boolean;
}

type Shown = 'failures' | 'failing_since' | 'next_attempt_at' | 'synced_at' | 'last_test';

export interface DestinationSummary extends Pick<DestinationState, Shown> {
  name: string;
  type: DestinationSettings['type'];
  kind: Kind;
  origin: 'configured' | 'saved';
  health: 'ok' | 'retrying' | 'paused' | 'braked';
  /** Why it is paused or retrying. */
  reason: string | null;
  settings: CommonSettings & { url?: string; batch_size?: number };
  audiences: AudienceSummary[];
}

const UNSENT = {
  held: 0,
  confirmed: 0,
  accepted: 0,
  sending: 0,
  removing: 0,
  rejected: 0,
  refused_removals: 0,
  excluded: {},
  brake: null,
  remote_id: null,
};

export async function summarizeDestination(
  request: { db: Queryable; tenant: string; settings: Tenant; role: Token['role'] },
  name: string,
  settings: DestinationSettings,
): Promise<DestinationSummary> {
  const { db, tenant, role } = request;
  const place = { tenant, destination: name };
  const state = await readState(db, place);
  const { pause, last_error, failures, failing_since, synced_at, last_test } = state;
  const troubles = await readTroubles(db, place, state);
  const [figures, holdOn] = [await readFigures(db, place, settings), await readHolds(db, tenant, request.settings)];
  const { type, segments, fields, consent, holdout_percent, brake } = settings;
  const former = [...figures].flatMap(([segment, { held }]) => (held > 0 ? segment : []));
  const audiences = [...new Set([...segments, ...former])].map((segment): AudienceSummary => {
    const own = figures.get(segment) ?? UNSENT;
    const trouble = troubles.find((one) => one.segment === segment);
    const failing = trouble && (trouble.kind === 'blocked' ? 'blocked' : 'retrying');
    const status = holdOn(segment, segments) ?? (own.brake ? 'braked' : (failing ?? 'ok'));
    const is_configured = lookUp(request.settings.destinations, name)?.segments.includes(segment) ?? false;
    return { segment, status, reason: trouble?.reason ?? null, is_configured, ...own };
  });
  const isBraked = audiences.some(({ status }) => status === 'braked');
  // A URL may have a token in it.
  const webhook = isSavedWebhook(settings) &&
    role === 'admin' && { url: settings.url, batch_size: settings.batch_size };
  return {
    ...{ name, type, kind: destinationFor(settings).kind, origin: isSavedWebhook(settings) ? 'saved' : 'configured' },
    health: pause ? 'paused' : failures > 0 || troubles.length > 0 ? 'retrying' : isBraked ? 'braked' : 'ok',
    reason: pause ?? last_error ?? troubles[0]?.reason ?? null,
    next_attempt_at: state.next_attempt_at ?? troubles[0]?.retry_at ?? null,
    ...{ failures, failing_since, synced_at, last_test },
    settings: { ...webhook, segments, fields, consent, holdout_percent, brake },
    audiences,
  };
}

async function readFigures(db: Queryable, place: Place, settings: DestinationSettings): Promise<Map<string, Figures>> {
  const audiences = await db.query<Figures & { segment: string; target: string }>(
    `select segment, target, confirmed + accepted as held, people.*,
       (select coalesce(sum(profile_count - rejected_count), 0) from tributary.deliveries
        where (tenant, destination, audience) = ($1, $2, audiences.id) and status <> 'confirmed' and change = 'exited') as removing,
       (select count(*) from tributary.rejections where audience = audiences.id) as rejected,
       (select count(*) from tributary.rejections where audience = audiences.id and change = 'exited') as refused_removals,
       excluded, brake, remote_id
     from tributary.audiences, lateral (
       select count(*) filter (where stage = 0) as confirmed, count(*) filter (where stage = 1) as accepted,
         count(*) filter (where stage = 2) as sending
       from (
         -- Each person counts once, at the earliest stage that they are in.
         select max(stage) as stage from (
           select profile_id, 0 as stage from tributary.sent_keys where audience = audiences.id and key <> '' and not is_rejected
           union all
           select profile_id, 1 from tributary.pending_keys where audience = audiences.id and change = 'entered'
           union all
           select json_array_elements(rows) ->> 'id', 2 from tributary.deliveries
           where (tenant, destination, audience) = ($1, $2, audiences.id) and status = 'sending' and change = 'entered'
           union all
           select profile_id, 3 from tributary.rejections where audience = audiences.id and change = 'entered') as stages
         group by profile_id) as each) as people
     where (tenant, destination) = ($1, $2) order by segment`,
    [place.tenant, place.destination],
  );
  return new Map(
    audiences.flatMap(({ segment, target, ...figures }) =>
      target === destinationFor(settings).target(settings, segment) ? [[segment, figures]] : [],
    ),
  );
}
