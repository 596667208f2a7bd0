import { hash } from 'node:crypto';
import { answerJournal } from '../../../pipeline/enrich/http/answers.ts';
import { updateErasures } from '../../../pipeline/erasures/store.ts';
import { type Decision, type IdentityEntry, identityJournal } from '../../../pipeline/identity/journal.ts';
import type { Deadline } from '../../../platform/aws/lambda.ts';
import { locks } from '../../../platform/db/locks.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import type { Journal } from '../../../platform/journal/journal.ts';
import type { Platform } from '../../../platform/platform.ts';
import { canonicalIdentifier } from '../../../records/identifiers/spelling.ts';
import { maskOfNotes, type PlannedErasure } from './batch.ts';
import { maskColumn, textsToMask } from './notes.ts';

type JournalPlatform = Pick<Platform, 'db' | 'journal'>;

const ENTRIES_AT_ONCE = 20;

/** Takes the people's profile ids and identifiers out of the identity journal. Returns whether it reached the end. */
export async function scrubIdentity(
  platform: JournalPlatform,
  tenant: string,
  members: PlannedErasure[],
  deadline: Deadline,
): Promise<boolean> {
  const [plans, mask] = [members.map(({ plan }) => plan), maskOfNotes(members)];
  const entries = plans.flatMap(({ first_entry }) => first_entry ?? []);
  // The note on a decision about other people may name an erased person, and predate their first entry. So start from
  // entry 1.
  if ((await textsToMask(platform.db, `${viewsOf(tenant)}.decisions`, 'note', mask)).length > 0) entries.push(1);
  if (entries.length === 0) return true;
  const ids = new Set(plans.flatMap(({ profile_ids }) => profile_ids));
  const orphans = new Set(plans.flatMap((plan) => plan.orphans));
  const released = new Set(plans.flatMap((plan) => plan.released ?? []).map(({ type, value }) => `${type}:${value}`));
  const isGone = (identifier: string): boolean =>
    orphans.has(hash('md5', identifier)) || orphans.has(hash('md5', canonicalIdentifier(identifier)));
  const isUndecided = (identifier: string): boolean =>
    isGone(identifier) || released.has(canonicalIdentifier(identifier));

  /**
   * Drops the erased ids. An id that stays must keep its entry, which fixes its age, so if its anchor was erased it is
   * given the anchor that it has now.
   */
  async function idsWithout(issued: [string, string][]): Promise<[string, string][]> {
    const staying = issued.filter(([id]) => !ids.has(id));
    const adrift = staying.flatMap(([id, anchor]) => (isGone(anchor) ? id : []));
    if (adrift.length === 0) return staying;
    const rows = await platform.db.query<{ id: string; anchor: string }>(
      `select id, anchor from ${viewsOf(tenant)}.profile_ids where id = any($1)`,
      [adrift],
    );
    const anchors = new Map(rows.map(({ id, anchor }) => [id, anchor]));
    return staying.flatMap(([id, anchor]) => {
      const current = isGone(anchor) ? anchors.get(id) : anchor;
      return current ? [[id, current] as [string, string]] : [];
    });
  }

  /**
   * Strips the erased people from a decision. The decision itself stays, since decisions are numbered by their order.
   */
  function decisionWithout(decision: Decision): Decision {
    const sides = decision.sides.map((side) => side.filter((identifier) => !isUndecided(identifier)));
    if (!decision.sides.flat().some(isGone) && !decision.profile_ids.some((id) => ids.has(id)))
      return { ...decision, sides, note: decision.note && mask(decision.note) };
    return {
      kind: decision.kind,
      sides,
      profile_ids: decision.profile_ids.filter((id) => !ids.has(id)),
      undoes: decision.undoes,
      with_records: decision.with_records,
      decided_at: decision.decided_at,
    };
  }

  const walk = { first: Math.min(...entries), deadline };
  return scrub<IdentityEntry>(platform, members, identityJournal(platform.journal, tenant), walk, async (entry) => ({
    ...entry,
    ids: entry.ids && (await idsWithout(entry.ids)),
    decisions: entry.decisions?.map(decisionWithout),
  }));
}

/**
 * Removes the answers that were looked up for the erased people alone, and masks the people in other answers. Returns
 * whether it reached the end.
 */
export async function scrubLookups(
  platform: JournalPlatform,
  tenant: string,
  members: PlannedErasure[],
  deadline: Deadline,
): Promise<boolean> {
  const { db } = platform;
  const [lookups, mask, views] = [members.flatMap(({ plan }) => plan.lookups), maskOfNotes(members), viewsOf(tenant)];
  const naming = await textsToMask(db, `${views}.lookup_answers`, 'found', mask);
  if (lookups.length + naming.length === 0) return true;
  // Wait for any lookup that is under way, so that its answer is in the journal before the journal is scrubbed.
  await db.locked(locks.lookups(tenant), async () => {});
  const theirs = new Set(lookups.map(({ lookup, key }) => `${lookup} ${key}`));
  const walk = { first: 1, deadline };
  const isDone = await scrub(platform, members, answerJournal(platform.journal, tenant), walk, async ({ answers }) => ({
    answers: answers
      .filter(({ lookup, key }) => !theirs.has(`${lookup} ${key}`))
      .map((answer) => ({ ...answer, found: answer.found && JSON.parse(mask(JSON.stringify(answer.found))) })),
  }));
  if (!isDone) return false;
  for (const table of ['lookup_answers', 'lookup_queue'])
    await db.query(
      `delete from ${views}.${table}
       where (lookup, key) in (select * from json_to_recordset($1) as theirs (lookup text, key text))`,
      [JSON.stringify(lookups)],
    );
  await db.locked(locks.writer(tenant), async (session) => {
    await session.query(
      `insert into ${views}.stale_subjects select distinct subject from ${views}.lookup_uses join ${views}.lookup_answers using (lookup, key)
       where found::text = any($1) on conflict do nothing`,
      [naming.map(([text]) => text)],
    );
    await maskColumn(session, `${views}.lookup_answers`, 'found', mask);
  });
  return true;
}

/** Reads on from the position of the erasure that is furthest behind, and rewrites only the entries that change. */
async function scrub<Entry>(
  { db }: JournalPlatform,
  members: PlannedErasure[],
  journal: Journal<Entry>,
  { first, deadline }: { first: number; deadline: Deadline },
  without: (entry: Entry) => Promise<Entry>,
): Promise<boolean> {
  const erasures = members.map(({ erasure }) => erasure);
  const position = Math.min(...erasures.map((erasure) => erasure.position));
  const numbers = await Array.fromAsync(journal.numbersAfter(Math.max(first - 1, position)));
  while (numbers.length > 0) {
    const some = numbers.splice(0, ENTRIES_AT_ONCE);
    const entries = await Promise.all(some.map(async (number) => [number, await journal.read(number)] as const));
    for (const [number, entry] of entries) {
      const scrubbed = await without(entry);
      if (JSON.stringify(scrubbed) !== JSON.stringify(entry)) await journal.rewrite(number, scrubbed);
    }
    await updateErasures(db, erasures, { position: some.at(-1) });
    if (Date.now() >= deadline) break;
  }
  return numbers.length === 0;
}
