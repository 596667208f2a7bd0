import type { Bucket } from '../../platform/aws/bucket.ts';
import type { Queryable, Session } from '../../platform/db/database.ts';
import { catchUp, type JournalWriter } from '../../platform/journal/catch-up.ts';
import { type Journal, openJournal } from '../../platform/journal/journal.ts';
import { canonicalIdentifier } from '../../records/identifiers/spelling.ts';
import type { DecisionView, Likeness } from './decisions.ts';

/** A decision as the journal keeps it, without the fields that do not apply. `decisionSchema` describes the fields. */
export interface Decision extends Pick<DecisionView, 'kind' | 'sides' | 'profile_ids' | 'decided_at'> {
  undoes?: number;
  with_records?: boolean;
  note?: string;
  match?: Likeness;
}

export interface IdentityEntry {
  /** Ids issued, or moved to another anchor. */
  ids?: [id: string, anchor: string][];
  /** Decisions carry no number here. They are numbered from 1, in the order of the journal. */
  decisions?: Decision[];
}

export function identityJournal(bucket: Bucket, tenant: string): Journal<IdentityEntry> {
  return openJournal<IdentityEntry>(bucket, tenant, 'identity', {
    versions: {
      latest: 2,
      of: ({ decisions }) => (decisions?.some(({ undoes, with_records }) => undoes || with_records) ? 2 : 1),
    },
  });
}

/** Applies the entries that the generation lacks. Call it under the writer lock. */
export function replayIdentity(
  generation: Session,
  journal: Journal<IdentityEntry>,
): Promise<JournalWriter<IdentityEntry>> {
  return catchUp(generation, journal, applyEntry);
}

export async function applyEntry(
  generation: Queryable,
  { ids = [], decisions }: IdentityEntry,
  number: number,
): Promise<void> {
  await generation.query(
    `insert into profile_ids (id, anchor, entry)
     select pair ->> 0, pair ->> 1, $2 from jsonb_array_elements($1) as pair
     on conflict (id) do update set anchor = excluded.anchor`,
    [JSON.stringify(ids.map(([id, anchor]) => [id, canonicalIdentifier(anchor)])), number],
  );
  if (decisions) await addDecisions(generation, number, decisions.map(respelled));
  const undone = decisions?.flatMap(({ undoes }) => undoes ?? []) ?? [];
  if (undone.length > 0) await dropDecisions(generation, undone);
}

/**
 * Gives a decision's emails their canonical spelling. Release 0.1.0 may have named one email in two spellings, and the
 * email then stays on the first side that has it.
 */
function respelled(decision: Decision): Decision {
  const named = new Set<string>();
  const isNew = (identifier: string): boolean => !named.has(identifier) && Boolean(named.add(identifier));
  return { ...decision, sides: decision.sides.map((side) => side.map(canonicalIdentifier).filter(isNew)) };
}

/** Stores decisions. The merge treats each as one more subject that mentions identifiers, and finds it marked stale. */
async function addDecisions(generation: Queryable, entry: number, decisions: Decision[]): Promise<void> {
  await generation.query(
    `with made as (
       select (select coalesce(max(number), 0) from decisions) + nth as number, fields.*
       from json_array_elements($1) with ordinality as listed (item, nth),
         json_to_record(item) as fields (
           kind text, sides json, profile_ids text[], note text, match json, decided_at timestamptz, undoes int, with_records boolean)),
     listed as (insert into decisions select number, kind, profile_ids, note, match, decided_at, undoes, $2 from made),
     members as (
       insert into decision_members
       select number, side, identifier, kind <> 'automatic_merge', decided_at, with_records is true and side = 2
       from made, json_array_elements(sides) with ordinality as sides (members, side), json_array_elements_text(members) as identifier
       returning 'decision:' || decision as subject, identifier),
     mentioned as (insert into mentions select subject, md5(identifier)::uuid from members on conflict do nothing)
     insert into stale_subjects select distinct subject from members`,
    [JSON.stringify(decisions), entry],
  );
}

/**
 * Cancels decisions by deleting their members. Each one's undo takes over its mentions and is marked stale, so that the
 * next merge works out the same people again.
 */
async function dropDecisions(generation: Queryable, numbers: number[]): Promise<void> {
  await generation.query(
    `with undos as (select 'decision:' || number as undo, 'decision:' || undoes as undone from decisions where undoes = any($1)),
     members as (delete from decision_members where decision = any($1)),
     moved as (update mentions set subject = undo from undos where subject = undone)
     insert into stale_subjects select undo from undos`,
    [numbers],
  );
}
