import { secondsUntilPoll } from '../../core/retry-policy.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Change, Delivery, DeliveryResult } from '../destinations/destination.ts';
import { ask } from './context.ts';
import { combine, doubtRemoval } from './deliver.ts';
import { record, type Sync } from './sync.ts';

type Accepted = Delivery<undefined> & { change: Change; jobs: string[]; delivered_at: Instant };

/** How long to wait for a job to end: twice the longest that any destination says a job takes. */
const PATIENCE_HOURS = 48;

const ACCEPTED = `tributary.deliveries as open where (open.tenant, open.destination) = ($1, $2) and status = 'accepted'`;
const DUE_AT = 'coalesce(next_poll_at, delivered_at + make_interval(secs => $3))';

/** Polls the segment's accepted jobs that are due, oldest first. A flush polls all of them. */
export async function confirmJobs(sync: Sync, segment: string, isFlush: boolean): Promise<void> {
  const { db, tenant, destination, vendor, context } = sync;
  const { poll, pollSeconds = 0 } = vendor;
  if (!poll) return;
  for (let after = 0; !(await sync.mustStop()); ) {
    const [delivery] = await db.query<Accepted>(
      `select open.*, (select remote_id from tributary.audiences where id = audience) as audience
       from ${ACCEPTED} and (${DUE_AT} <= $4 or $5) and number > $6 and segment = $7 order by number limit 1`,
      [tenant, destination, pollSeconds, context.now(), isFlush, after, segment],
    );
    if (!delivery) return;
    after = delivery.number;

    const age = (context.now().getTime() - Date.parse(delivery.delivered_at)) / 1000;
    const outcomes: DeliveryResult[] = [];
    const running: string[] = [];
    if (age > PATIENCE_HOURS * 3600) {
      outcomes.push({ unnamed: { [`Not confirmed in ${PATIENCE_HOURS} hours`]: delivery.rows.length } });
    } else {
      for (const job of delivery.jobs) {
        const outcome = await ask(context, () => poll(job, delivery, context));
        if (outcome) outcomes.push(outcome);
        else running.push(job);
      }
    }
    if (outcomes.length > 0) {
      const outcome = doubtRemoval(delivery, combine(...outcomes, { jobs: running }));
      await record(sync, { type: 'receipt', delivery: after, ...outcome });
    }
    await db.query('update tributary.deliveries set next_poll_at = $2 where id = $1', [
      delivery.id,
      new Date(context.now().getTime() + secondsUntilPoll(age, pollSeconds) * 1000),
    ]);
  }
}

/** When the next poll is due. The `failing` segments are left out, since their jobs wait for their next attempt. */
export async function nextPollAt(
  { db, tenant, destination, vendor }: Sync,
  failing: string[],
): Promise<Instant | undefined> {
  const [next] = await db.query<{ at: Instant | null }>(
    `select min(${DUE_AT}) as at from ${ACCEPTED} and segment <> all($4)`,
    [tenant, destination, vendor.pollSeconds ?? 0, failing],
  );
  return next?.at ?? undefined;
}
