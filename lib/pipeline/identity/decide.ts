import type { Tenant } from '../../app/project/schema.ts';
import { ConflictError, InvalidError } from '../../core/errors.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import { asWriter } from '../../platform/db/as-writer.ts';
import type { Queryable, Session } from '../../platform/db/database.ts';
import type { JournalWriter } from '../../platform/journal/catch-up.ts';
import type { Platform } from '../../platform/platform.ts';
import { typeNames } from '../../records/identifiers/types.ts';
import { erasureStage } from '../erasures/under-way.ts';
import { isRestoring } from '../ledger/restoring.ts';
import { requestMerge } from '../merge-request.ts';
import { checkVersions } from '../profiles/version.ts';
import { type Decision, type IdentityEntry, identityJournal, replayIdentity } from './journal.ts';

export type DecisionPlatform = Pick<Platform, 'project' | 'now' | 'db' | 'journal' | 'mergeQueue'>;

/** A profile as it stands. */
export interface CurrentProfile {
  id: string;
  /** The profile's identifiers, written "type:value", strongest first. */
  identifiers: string[];
  /** The identifiers to which the profile's id, and the ids merged into it, are anchored. */
  anchors: string[];
}

/** What a decision does to its people, before the decision is dated and journalled. */
export interface Ruling extends Pick<Decision, 'kind' | 'sides' | 'undoes' | 'with_records'> {
  ids?: [id: string, anchor: string][];
  /** Further profiles that the ruling is about, besides those that the question named. */
  profile_ids?: string[];
}

/**
 * A request for a decision about some profiles. `rule` makes the ruling, given the profiles as they stand under the
 * lock.
 */
export interface DecisionRequest extends Pick<Decision, 'note' | 'match'> {
  profile_ids: string[];
  /** The version at which each profile was read. The decision is refused if a profile has changed since. */
  versions?: (string | undefined)[];
  rule(people: CurrentProfile[], transaction: IdentityTransaction): Ruling | undefined | Promise<Ruling | undefined>;
}

/** A transaction inside the tenant's generation, in which nothing else can change who is who. */
export interface IdentityTransaction extends JournalWriter<IdentityEntry> {
  generation: Session;
  tenant: string;
  settings: Tenant;
  now: Date;
}

export function merge(people: CurrentProfile[]): Ruling {
  if (people.length < 2) throw new ConflictError('same_profile', 'These are one profile already.');
  return { kind: 'merge', sides: [people.flatMap(({ identifiers }) => identifiers)] };
}

/** An automatic merge is only one more link, between the strongest identifiers, so the guards may refuse it. */
export function automaticMerge(people: CurrentProfile[]): Ruling | undefined {
  const strongest = people.flatMap(({ identifiers }) => identifiers.slice(0, 1));
  return strongest.length < 2 ? undefined : { kind: 'automatic_merge', sides: [strongest] };
}

export function neverSame(people: CurrentProfile[]): Ruling {
  if (people.length < 2) throw new ConflictError('same_profile', 'These are one profile. To part them, split it.');
  return { kind: 'never_same', sides: people.map(({ identifiers }) => identifiers) };
}

/**
 * Splits the `leaving` identifiers off a profile. The id stays with the part that remains, unless that part had an id
 * of its own before a merge. Each part then gets its own id back.
 */
export function split({ id, identifiers, anchors }: CurrentProfile, leaving: string[]): Ruling {
  const isLeaving = new Set(leaving);
  const staying = identifiers.filter((identifier) => !isLeaving.has(identifier));
  const [strongest] = staying;
  if (staying.length + isLeaving.size !== identifiers.length) {
    throw new InvalidError(
      'unknown_identifier',
      'The profile does not hold all of these identifiers. Choose from its own.',
    );
  }
  if (!strongest) throw new InvalidError('nothing_left', 'That is all of its identifiers. Leave at least one.');
  return {
    kind: 'split',
    sides: [staying, identifiers.filter((identifier) => isLeaving.has(identifier))],
    ids: anchors.every((anchor) => isLeaving.has(anchor)) ? [[id, strongest]] : [],
  };
}

/** Runs `work` under the tenant's writer lock, with the identity journal replayed, so that it may decide who is who. */
export function inIdentityTransaction<T>(
  platform: DecisionPlatform,
  tenant: string,
  work: (transaction: IdentityTransaction) => Promise<T>,
  waitSeconds?: number,
): Promise<T> {
  async function open(generation: Session): Promise<T> {
    if (await isRestoring(generation, tenant)) {
      throw new ConflictError('restoring', 'The database is being restored from S3. Try again when that has ended.');
    }
    const writer = await replayIdentity(generation, identityJournal(platform.journal, tenant));
    return work({ ...writer, generation, tenant, settings: tenantOf(platform.project, tenant), now: platform.now() });
  }
  return asWriter(platform.db, tenant, open, { waitSeconds });
}

/** Puts the rulings in the journal, has them carried out by the next merge, and returns the number of the last. */
export async function decide(
  platform: DecisionPlatform,
  tenant: string,
  questions: DecisionRequest[],
  waitSeconds?: number,
): Promise<number> {
  async function record(transaction: IdentityTransaction): Promise<number> {
    const { generation, append, now } = transaction;
    const entry = { ids: [] as [string, string][], decisions: [] as Decision[] };
    for (const { profile_ids: asked, versions = [], rule, ...evidence } of questions) {
      await checkVersions(generation, tenant, asked, versions);
      const people = await readPeople(transaction, asked);
      const ruling = await rule(people, transaction);
      if (!ruling) continue;
      const { ids = [], profile_ids: others = [], ...decision } = ruling;
      const current = people.map(({ id }) => id);
      await checkNotErasing(platform, generation, tenant, ruling, current);
      const profile_ids = [...new Set([...current, ...others])].sort();
      entry.ids.push(...ids);
      entry.decisions.push({ ...decision, profile_ids, ...evidence, decided_at: now.toISOString() });
    }
    if (entry.decisions.length > 0) await append(entry);
    const [last] = await generation.query<{ number: number }>('select max(number) as number from decisions');
    return last?.number ?? 0;
  }

  const last = await inIdentityTransaction(platform, tenant, record, waitSeconds);
  await requestMerge(platform.mergeQueue, tenant);
  return last;
}

/**
 * Refuses a ruling on a profile that is being erased, since anyone merged into it would be erased too. A split is
 * allowed until the erasure has listed what it will remove, because a split can still save somebody.
 */
async function checkNotErasing(
  { journal }: DecisionPlatform,
  generation: Queryable,
  tenant: string,
  { kind }: Ruling,
  ids: string[],
): Promise<void> {
  // Matching makes no merges while anyone is being erased.
  if (kind === 'automatic_merge' || kind === 'never_same') return;
  const stage = await erasureStage(generation, journal, tenant, ids);
  if (stage === 'listed' || (stage === 'asked' && ids.length > 1))
    throw new ConflictError('being_erased', 'This would change a profile that is being erased, so nothing was done.');
}

/** The distinct profiles that the ids lead to. */
export function readPeople({ generation, settings }: IdentityTransaction, ids: string[]): Promise<CurrentProfile[]> {
  return generation.query<CurrentProfile>(
    `select id, held.identifiers,
       array(select anchor from profile_ids where anchor_hash = any(held.hashes)) as anchors
     from (select distinct profile_id as id from profile_ids where id = any($1) and profile_id is not null) as people,
       lateral (
         select array_agg(type || ':' || value order by array_position($2, type), first_seen_at, value) as identifiers,
           array_agg(md5(type || ':' || value)::uuid) as hashes
         from identifiers where profile_id = people.id) as held
     order by id`,
    [ids, typeNames(settings.identity)],
  );
}
