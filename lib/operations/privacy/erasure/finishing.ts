import { forgetSuppressions } from '../../../activation/suppressions/forget.ts';
import { forgetGroupsAtDestinations } from '../../../activation/syncs/forget.ts';
import { planKey } from '../../../pipeline/erasures/plan.ts';
import { addToReceipt, advancePhase, type Erasure, rereadErasures } from '../../../pipeline/erasures/store.ts';
import type { Deadline } from '../../../platform/aws/lambda.ts';
import { tenantWithLocales } from '../../../sources/locales.ts';
import { scrubCopies } from '../copies/index.ts';
import { batchOf, batchOfList, maskOfNotes, type PlannedErasure, readMembers } from './batch.ts';
import { redactRawFile } from './files.ts';
import { envelopeIn } from './line-text.ts';
import { journalErasure, openList } from './list.ts';
import { maskNotes } from './notes.ts';
import { purgeObjects, withKeysNoted } from './objects.ts';
import { rewriteEach } from './pass.ts';
import type { ErasePlatform, Waits } from './phases.ts';
import { lineOf } from './redact.ts';
import { renewStatistics } from './statistics.ts';

// The last two phases, which reach what lies outside the tables and the loaded files.

/** The `copies` phase: removes the people from queues, exports, the lake, parked files, destinations and free text. */
export async function reachCopies(
  platform: ErasePlatform,
  tenant: string,
  erasures: Erasure[],
  deadline: Deadline,
): Promise<Waits> {
  const { db, journal } = platform;
  const [members, noting] = [await readMembers(journal, erasures), withKeysNoted(platform, tenant)];
  const waits = new Map<Erasure, string[]>();
  // Copies that are older than `cleaned_at` are removed. Grouping by it keeps an erasure from waiting on a later
  // erasure's copies.
  for (const some of Map.groupBy(members, ({ erasure }) => erasure.cleaned_at).values()) {
    const waiting = some.every(isOnlyAtDestinations) ? [] : await scrubCopiesOf(platform, tenant, some);
    for (const { erasure } of some) waits.set(erasure, [...waiting]);
  }

  const parked = await db.query<{ key: string }>(
    'select distinct key from tributary.erasure_files where erasure = any($1)',
    [erasures.map(({ number }) => number)],
  );
  const batch = batchOf(members);
  const keys = parked.map(({ key }) => key);
  if (!(await rewriteEach(db, tenant, keys, deadline, (key) => redactRawFile(noting, batch, key)))) return undefined;

  const detail = { tenant, correlation_id: (erasures[0] as Erasure).id };
  const destinations = await forgetGroupsAtDestinations(
    noting,
    detail,
    members.map(({ plan }) => plan.profile_ids),
  );
  const addresses = members.flatMap(({ erasure, plan }, at) => {
    const waiting = destinations[at] ?? [];
    waits.get(erasure)?.push(...waiting.map((name) => `destination:${name}`));
    // A person who may come back keeps their suppressions, so that they are not emailed against their wish.
    if (waiting.length > 0 || !erasure.suppresses) return [];
    return plan.identifiers.flatMap(({ type, value, is_public }) =>
      ['email', 'phone'].includes(type) && !is_public ? value : [],
    );
  });
  if (addresses.length > 0) await forgetSuppressions(noting, tenant, addresses);

  const waitsOf = (erasure: Erasure): string[] => waits.get(erasure) ?? [];
  const done = erasures.filter((erasure) => waitsOf(erasure).length === 0);
  const stopped = erasures.filter((erasure) => waitsOf(erasure).length > 0 && erasure.waiting_for.length === 0);
  // A paused destination may take weeks, so the rest of the work is done as the wait begins, and again when it ends.
  if (done.length + stopped.length > 0) await maskNotes(db, tenant, maskOfNotes(members));
  if (done.length === 0) {
    if (stopped.length > 0) await renewStatistics(db, tenant);
    await purgeFor(platform, tenant, erasures);
  }
  await advancePhase(db, done);
  return waitsOf;
}

/**
 * An erasure that waits only for destinations has finished with its other copies, so they are not searched at every
 * retry.
 */
function isOnlyAtDestinations({ erasure: { waiting_for } }: PlannedErasure): boolean {
  return waiting_for.length > 0 && waiting_for.every((wait) => wait.startsWith('destination:'));
}

async function scrubCopiesOf(platform: ErasePlatform, tenant: string, members: PlannedErasure[]): Promise<string[]> {
  const [batch, settings] = [batchOf(members), await tenantWithLocales(platform, tenant)];
  const first = batch.erasures[0] as Erasure;
  const inQueues = new Set<Erasure>();
  const { waiting, counts } = await scrubCopies(platform, tenant, {
    profile_ids: members.flatMap(({ plan }) => plan.profile_ids),
    identifiers: members.flatMap(({ plan }) => plan.identifiers),
    correlation_id: first.id,
    cleaned_at: first.cleaned_at as string,
    async redact(text) {
      const group = envelopeIn(text);
      const [change] = group ? await batch.redact([lineOf(text, 0, settings)], { group, settings, isNew: true }) : [];
      for (const { erasure } of change?.steps ?? []) inQueues.add(erasure);
      return change?.text ?? text;
    },
  });
  const { queues: _, ...shared } = counts;
  for (const erasure of batch.erasures)
    await addToReceipt(platform.db, erasure, inQueues.has(erasure) || members.length === 1 ? counts : shared);
  return waiting;
}

/**
 * The `versions` phase: removes the plans and the old versions of all that was rewritten, and then ends the erasures.
 */
export async function finish(
  platform: ErasePlatform,
  tenant: string,
  erasures: Erasure[],
  deadline: Deadline,
): Promise<Waits> {
  const { db, now } = platform;
  if (!(await redactLateFiles(platform, tenant, deadline))) return undefined;
  if (erasures.some(({ waiting_for }) => waiting_for.length === 0)) await renewStatistics(db, tenant);
  await withKeysNoted(platform, tenant).journal.remove(erasures.map(planKey));
  if (await purgeFor(platform, tenant, erasures)) return () => ['replication'];
  for (const counted of await rereadErasures(db, erasures))
    await journalErasure(platform, { ...counted, status: 'succeeded', phase: null, finished_at: now().toISOString() });
  return undefined;
}

/** Purges old versions and counts them in the receipts. Returns whether S3 is still replicating an old version. */
async function purgeFor(platform: ErasePlatform, tenant: string, erasures: Erasure[]): Promise<boolean> {
  const { count, isWaiting } = await purgeObjects(platform, tenant);
  for (const erasure of erasures) await addToReceipt(platform.db, erasure, { old_versions: count });
  return isWaiting;
}

/** Rewrites the raw files in which `clean` has met an erased person. Returns whether all such files are done. */
export async function redactLateFiles(platform: ErasePlatform, tenant: string, deadline: Deadline): Promise<boolean> {
  const files = await platform.db.query<{ key: string }>(
    'select key from tributary.erasure_files where tenant = $1 and erasure is null',
    [tenant],
  );
  const listed = files.length > 0 && (await openList(platform, tenant));
  if (!listed) return true;
  const [noting, keys] = [withKeysNoted(platform, tenant), files.map(({ key }) => key)];
  return rewriteEach(platform.db, tenant, keys, deadline, (key) => redactRawFile(noting, batchOfList(listed), key));
}
