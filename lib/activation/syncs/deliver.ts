import { randomUUID } from 'node:crypto';
import { log } from '../../core/log.ts';
import { DeliveryError } from '../destinations/delivery-error.ts';
import type { Change, Delivery, DeliveryResult, MemberRow } from '../destinations/destination.ts';
import { ask } from './context.ts';
import type { KeyedMember } from './entries.ts';
import { carryOver } from './failed-syncs.ts';
import { noteRecovery } from './faults.ts';
import { describePeople, prepareMembers } from './members.ts';
import { openAudience } from './open-audience.ts';
import { withoutOptOuts } from './opt-outs.ts';
import { audienceOf, record, type Sync } from './sync.ts';

/** A delivery that is in the journal, and has no receipt yet. */
export interface OpenDelivery extends Omit<Delivery, 'rows'> {
  number: number;
  change: Change;
  rows: (MemberRow & KeyedMember)[];
  was_refused?: boolean;
}

/**
 * If this many additions are refused one by one with none taken, the destination is presumed to be at fault, and is
 * paused. If the same happens once an operator has resumed it, the rows are rejected after all.
 */
const MOST_REFUSALS = 20;
const UNCERTAIN = 'It may or may not have gone, so it is not sent again.';

/** Journals a batch of rows, sends it, and journals the receipt. */
export async function deliver(
  sync: Sync,
  { segment, audience, change, rows }: Pick<OpenDelivery, 'segment' | 'audience' | 'change' | 'rows'>,
): Promise<void> {
  const planned = {
    id: `msg_${randomUUID().replaceAll('-', '')}`,
    segment,
    change,
    correlation_id: sync.correlation_id,
  };
  const created_at = sync.context.now().toISOString();
  const keyed = rows.map(({ id, keys, fingerprint }) => ({ id, keys, fingerprint }));
  const number = await sync.log({ type: 'delivery', at: created_at, ...planned, rows: keyed }, rows);
  await attempt(sync, { ...planned, number, audience, rows, created_at }, rows);
}

/**
 * Resumes the segment's delivery that failed or was cut short, if there is one, so that no later delivery overtakes it.
 */
export async function resumeDelivery(sync: Sync, segment: string): Promise<void> {
  const [delivery] = await sync.db.query<
    OpenDelivery & { audience_id: number; target: string | null; remote_id: string | null }
  >(
    `select deliveries.*, audience as audience_id, target, remote_id
     from tributary.deliveries left join tributary.audiences on audiences.id = audience
     where (deliveries.tenant, deliveries.destination, deliveries.segment) = ($1, $2, $3) and status = 'sending'`,
    [sync.tenant, sync.destination, segment],
  );
  if (!delivery) return;
  const { vendor, context } = sync;
  if (vendor.kind === 'message') {
    return finish(sync, delivery, { rejected: delivery.rows.map(({ id }) => ({ id, reason: UNCERTAIN })) }, []);
  }
  if (delivery.target !== vendor.target(context.settings, delivery.segment)) return attempt(sync, delivery, []);
  if (delivery.remote_id !== null)
    return attempt(sync, { ...delivery, audience: delivery.remote_id }, await stillAllowed(sync, delivery));
  // After a resync, opening the audience may make a new one, which voids this delivery.
  await openAudience(sync, segment);
  await resumeDelivery(sync, segment);
}

/**
 * The rows of a resumed delivery that may still be sent. Consent may have been withdrawn since the delivery was
 * planned, and after a restore the rows also lack their data, which is read again here.
 */
async function stillAllowed(sync: Sync, delivery: OpenDelivery & { audience_id: number }): Promise<MemberRow[]> {
  const { change, rows, segment, audience_id } = delivery;
  const [audience, ids] = [audienceOf(sync, audience_id, segment), rows.map(({ id }) => id)];
  if (change === 'exited') return rows;
  if (sync.vendor.kind === 'feed') {
    const people = await describePeople(sync.db, audience, ids);
    const allowed = rows
      .filter(({ id }) => people.get(id)?.objection === null)
      .map((row) => ({ ...row, data: row.data ?? people.get(row.id)?.data }));
    return withoutOptOuts(sync.db, audience, allowed, sync.tenantSettings.country);
  }
  const planned = new Set(rows.map(({ id, fingerprint }) => `${id} ${fingerprint}`));
  const current = await prepareMembers(sync.db, audience, ids, sync.tenantSettings.country);
  return current.flatMap((row) => ('keys' in row && planned.has(`${row.id} ${row.fingerprint}`) ? row : []));
}

async function attempt(sync: Sync, delivery: OpenDelivery, rows: MemberRow[]): Promise<void> {
  await sync.run.start(sync.db, sync.correlation_id, sync.context.settings.segments);
  const sent = new Set(rows.map(({ id }) => id));
  const unsent = delivery.rows.flatMap(({ id }) => (sent.has(id) ? [] : id));
  try {
    const outcome = await sendGoodRows(sync, delivery, rows);
    if (rows.length > 0) await carryOver(sync, delivery.id);
    await finish(sync, delivery, doubtRemoval(delivery, outcome), unsent);
  } catch (error) {
    if (error instanceof DeliveryError && sync.vendor.kind === 'message') {
      const { unsent = [], outcome } = error.advice;
      const rejected = rows.flatMap(({ id }) => (unsent.includes(id) ? [] : { id, reason: UNCERTAIN }));
      await finish(sync, delivery, outcome ?? { rejected }, unsent);
    }
    throw error;
  }
  await noteRecovery(sync, delivery.segment);
}

/** Sends the rows, and rejects those that spoil the call. If the destination does not name them, halving finds them. */
async function sendGoodRows(
  { db, vendor, context, mustStop }: Sync,
  delivery: OpenDelivery,
  all: MemberRow[],
): Promise<DeliveryResult> {
  const isRemoval = delivery.change === 'exited';
  const method = isRemoval ? vendor.remove : vendor.add;
  let refusalsBeforeAnyWasTaken = 0;

  async function send(rows: MemberRow[], id: string): Promise<DeliveryResult> {
    if (rows.length === 0 || !method) return {};
    try {
      const outcome = await ask(context, () => method({ ...delivery, id, rows }, context));
      refusalsBeforeAnyWasTaken = Number.NEGATIVE_INFINITY;
      return outcome;
    } catch (error) {
      const { advice, message } = error as DeliveryError;
      if (advice.action !== 'set_aside') throw error;
      const named = new Set(advice.rejected?.map(({ id }) => id));
      const rest = rows.filter(({ id }) => !named.has(id));
      if (rest.length < rows.length) return combine({ rejected: advice.rejected }, await send(rest, `${id}r`));
      // A refused removal is tried again later, so it is not narrowed down when time is short, and never causes a
      // pause.
      if (rows.length > 1 && !(isRemoval && (await mustStop()))) {
        const half = Math.ceil(rows.length / 2);
        return combine(await send(rows.slice(0, half), `${id}a`), await send(rows.slice(half), `${id}b`));
      }
      if (!isRemoval && ++refusalsBeforeAnyWasTaken >= MOST_REFUSALS && !delivery.was_refused) {
        await db.query('update tributary.deliveries set was_refused = true where id = $1', [delivery.id]);
        throw new DeliveryError(`Every row is refused. ${message}`, { action: 'pause' });
      }
      return { rejected: rows.map(({ id }) => ({ id, reason: message })) };
    }
  }
  return send(all, delivery.id);
}

/**
 * Counts every row of a removal as refused if the destination counted failures without naming them, since it may still
 * hold any of the rows.
 */
export function doubtRemoval(
  { change, rows }: { change: Change; rows: { id: string }[] },
  outcome: DeliveryResult,
): DeliveryResult {
  const [reason] = Object.keys(outcome.unnamed ?? {});
  if (change !== 'exited' || reason === undefined) return outcome;
  const named = new Map(outcome.rejected?.map(({ id, reason }) => [id, reason]));
  return { ...outcome, rejected: rows.map(({ id }) => ({ id, reason: named.get(id) ?? reason })) };
}

export function combine(...outcomes: DeliveryResult[]): DeliveryResult {
  const unnamed: Record<string, number> = {};
  for (const [reason, count] of outcomes.flatMap((outcome) => Object.entries(outcome.unnamed ?? {})))
    unnamed[reason] = (unnamed[reason] ?? 0) + count;
  return {
    rejected: outcomes.flatMap(({ rejected = [] }) => rejected),
    jobs: outcomes.flatMap(({ jobs = [] }) => jobs),
    unnamed,
  };
}

async function finish(sync: Sync, delivery: OpenDelivery, outcome: DeliveryResult, unsent: string[]): Promise<void> {
  const { id, number, segment, change, rows, correlation_id } = delivery;
  await record(sync, { type: 'receipt', delivery: number, ...outcome, unsent });
  const rejected = outcome.rejected?.length ?? 0;
  const profiles = rows.length - unsent.length - rejected;
  sync.run.outputs = [sync.destination];
  for (const [name, count] of Object.entries({ [change]: profiles, rejected }))
    if (count > 0) sync.run.counts[name] = (sync.run.counts[name] ?? 0) + count;
  log.info('Delivered', { correlation_id, delivery: id, segment, change, profiles, rejected });
}
