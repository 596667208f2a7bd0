import type { Queryable } from '../../platform/db/database.ts';
import type { Change, MemberRow } from '../destinations/destination.ts';
import { additions } from './additions.ts';
import { brakeOf, noteBrake } from './brake.ts';
import { deliver } from './deliver.ts';
import { foldRefusals } from './failed-syncs.ts';
import { enrol } from './holdout.ts';
import { PAGE_SIZE, pagesOf } from './members.ts';
import { openAudience } from './open-audience.ts';
import { holdBack, planSync } from './plan.ts';
import { dropNeedlessRefusals } from './rejections.ts';
import { removals } from './removals.ts';
import { audienceOf, type Sync } from './sync.ts';
import { beginSync, endSync } from './syncs.ts';
import { inTurns } from './turns.ts';

/** Makes one audience equal to its segment. Returns false if it had to stop before the end. */
export async function syncAudience(sync: Sync, segment: string): Promise<boolean> {
  const { db, vendor, context } = sync;
  const { id, remote_id } = await openAudience(sync, segment);
  const audience = audienceOf(sync, id, segment);
  const { difference, hold } = await planSync(sync, audience);
  await db.query('update tributary.audiences set excluded = $2 where id = $1', [id, difference.excluded]);
  await dropNeedlessRefusals(db, id, audience.now);
  await noteBrake(db, id, hold === 'braked' ? brakeOf(difference) : null);
  const begun = await beginSync(sync, audience, difference, hold ?? 'ok');
  if (hold) await holdBack(db, hold);
  else if (context.settings.holdout_percent > 0) await enrol(sync, audience);

  // A message cannot be taken back, so its rows are sent at once, and never wait for a batch to fill.
  const isMessage = vendor.kind === 'message';
  async function send(change: Change, pages: AsyncIterable<MemberRow[]>): Promise<boolean> {
    const batches = isMessage ? pages : fill(pages, vendor.batchSize(context.settings, change));
    for await (const rows of change === 'exited' ? urgentApart(db, batches) : batches) {
      if (rows.length === 0) continue;
      await deliver(sync, { segment, audience: remote_id, change, rows });
      if (await sync.mustStop()) return false;
    }
    return true;
  }
  // Removals go first, so that someone whose identifier has changed ends up a member.
  if (difference.outdated_keys > 0 && !(await send('exited', removals(sync, audience)))) return false;
  // A page is no more than a batch, so that consent is not read long before it is acted on.
  const pageSize = Math.min(vendor.batchSize(context.settings, 'entered'), PAGE_SIZE);
  const pages = pagesOf(db, 'missing', 'id', pageSize);
  const entering = additions(sync, audience, isMessage ? inTurns(db, sync.tenant, pages) : pages);
  if (difference.sending > 0 && !(await send('entered', entering))) return false;
  await endSync(db, begun);
  await foldRefusals(sync, segment);
  return true;
}

/**
 * Splits a batch that has removals which were refused before, so that people who opted out or were erased go first, by
 * themselves. A destination that refuses the whole batch, as Meta does to keep an audience large, may take those few.
 */
async function* urgentApart(db: Queryable, batches: AsyncIterable<MemberRow[]>): AsyncGenerator<MemberRow[]> {
  for await (const rows of batches) {
    const found = await db.query<{ profile_id: string }>(
      `select profile_id from outdated where profile_id = any($1) and is_urgent
         and exists (select from outdated where profile_id = any($1) and is_retried)`,
      [rows.map(({ id }) => id)],
    );
    const urgent = new Set(found.map(({ profile_id }) => profile_id));
    yield rows.filter(({ id }) => urgent.has(id));
    yield rows.filter(({ id }) => !urgent.has(id));
  }
}

/** Regroups pages into full batches, and then yields what is left. */
async function* fill(pages: AsyncIterable<MemberRow[]>, size: number): AsyncGenerator<MemberRow[]> {
  const waiting: MemberRow[] = [];
  for await (const rows of pages) {
    waiting.push(...rows);
    while (waiting.length >= size) yield waiting.splice(0, size);
  }
  yield waiting;
}
