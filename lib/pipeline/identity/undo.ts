import { ConflictError, NotFoundError } from '../../core/errors.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Queryable, Session } from '../../platform/db/database.ts';
import type { Journal } from '../../platform/journal/journal.ts';
import { typeNames } from '../../records/identifiers/types.ts';
import type { Outline } from '../profiles/outline.ts';
import type { IdentityTransaction, Ruling } from './decide.ts';
import { type DecisionView, findDecisions } from './decisions.ts';
import { type Decision, type IdentityEntry, replayIdentity } from './journal.ts';

// An undone decision is as if it had never been made. Unlike a split, undoing a merge keeps nobody apart.

export interface DecisionUndoPlan {
  ruling: Ruling;
  /** The decision's people as they will be after the undo. */
  people: Outline[];
}

const LATER: Partial<Record<Decision['kind'], string>> = {
  split: 'split',
  never_same: 'marked as different from somebody else',
};

/** Works out what taking a decision back would do, and refuses if that would not put its people back. */
export async function planUndo(transaction: IdentityTransaction, number: number): Promise<DecisionUndoPlan> {
  const [decision] = await findDecisions(transaction.generation, transaction.tenant, { numbers: [number] });
  if (!decision) throw new NotFoundError('unknown_decision', 'No decision has this number.');
  const { kind, sides, profile_ids } = decision;
  await checkUndoable(transaction.generation, decision);

  const ruling: Ruling = { kind: 'undo', sides: [], undoes: number, profile_ids };
  const { tryRuling } = await import('./trial.ts');
  const { people, leadsTo } = await tryRuling(transaction, ruling, sides.flat(), profile_ids);
  if (kind === 'never_same') return { ruling, people };
  if (kind === 'split') {
    if (people.length === 1) return { ruling, people };
    throw new ConflictError('not_linked', 'Nothing else joins these two any more. To make them one, merge them.');
  }
  if (people.length < 2) {
    const fix = 'To part them, split the profile.';
    throw new ConflictError('still_linked', `Their own records now join these two, with or without the merge. ${fix}`);
  }

  // If an id was anchored to a phone or a device, the merge moved it to the other person's identifier. Both ids would
  // now lead to that other person, so the surviving id is anchored again to the person who would be left without one.
  const [survivor, ...others] = new Set(leadsTo.values());
  const bereft = others.length === 0 ? people.find(({ id }) => id !== survivor) : undefined;
  const retired = profile_ids.find((id) => id !== survivor);
  if (!survivor || !bereft || !retired || !profile_ids.includes(survivor)) return { ruling, people };
  const types = typeNames(transaction.settings.identity);
  const [anchor] = bereft.identifiers.toSorted((a, b) => types.indexOf(a.type) - types.indexOf(b.type));
  return {
    ruling: { ...ruling, ids: [[survivor, `${anchor?.type}:${anchor?.value}`]] },
    people: people.map((one) => ({ ...one, id: one === bereft ? survivor : one.id === survivor ? retired : one.id })),
  };
}

/**
 * Throws unless the decision can be undone. A decision names all of its people's identifiers, so a later decision on
 * the same people would hold them together or apart regardless, and must be undone first.
 */
async function checkUndoable(generation: Queryable, { number, kind, sides, undone_by }: DecisionView): Promise<void> {
  if (undone_by) throw new ConflictError('already_undone', 'This decision has been undone already.');
  if (kind === 'undo') throw new ConflictError('not_undoable', 'An undo cannot be undone. Make the decision again.');
  if (sides.length === 0) throw new ConflictError('not_undoable', 'The people of this decision have been erased.');
  if (kind === 'never_same') return;
  const [later] = await generation.query<Pick<DecisionView, 'number' | 'kind'>>(
    `select number, kind from decision_members join decisions on number = decision
     where identifier = any($2) and number > $1 order by number desc limit 1`,
    [number, sides.flat()],
  );
  if (!later) return;
  const fault = `They have been ${LATER[later.kind] ?? 'merged with another profile'} since, in decision ${later.number}.`;
  throw new ConflictError('later_decision', `${fault} Undo that one first.`);
}

/**
 * Undoes whichever of the decisions still stand, as when the records behind an automatic merge are gone. These undos
 * name no profiles, so matching may merge the same pair again. Call it under the writer lock, inside the tenant's
 * generation.
 */
export async function withdraw(
  generation: Session,
  journal: Journal<IdentityEntry>,
  numbers: number[],
  decided_at: Instant,
): Promise<void> {
  const { append } = await replayIdentity(generation, journal);
  const standing = await generation.query<{ undoes: number }>(
    'select distinct decision as undoes from decision_members where decision = any($1) order by 1 desc',
    [numbers],
  );
  if (standing.length === 0) return;
  const decisions = standing.map(
    ({ undoes }): Decision => ({ kind: 'undo', sides: [], profile_ids: [], undoes, decided_at }),
  );
  await append({ decisions });
}
