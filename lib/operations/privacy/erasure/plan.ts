import type { ErasurePlan } from '../../../pipeline/erasures/plan.ts';
import type { Erasure } from '../../../pipeline/erasures/store.ts';
import type { Identifier } from '../../../records/identifiers/types.ts';
import { formsOf, isTelling, valueFinder } from '../find-values.ts';
import { type Mark, nameOf, type RedactionTarget } from './marks.ts';

/**
 * The marks to add to the erasure list. An identifier that came under a public key is listed for such calls only:
 * anyone can put a stranger's email on their own profile, and that must not shut the stranger out for ever.
 */
export function marksToList(plan: ErasurePlan): Map<string, Mark> {
  const marks = marksOf({ ...plan, identifiers: plan.identifiers.filter(({ is_public }) => !is_public) });
  for (const { type, value, is_shared, is_public } of plan.identifiers)
    if (is_public) marks.set(nameOf.publicIdentifier(type, value), is_shared ? 'shared' : 'personal');
  return marks;
}

/** Marks everything that the plan names: identifiers, their forms in text, subjects, and void records and orders. */
export function marksOf(plan: Pick<ErasurePlan, 'identifiers'> & Partial<ErasurePlan>): Map<string, Mark> {
  const marks = new Map<string, Mark>();
  for (const { type, value, is_shared, among_others } of plan.identifiers) {
    const mark = among_others === 'common' ? 'masked' : is_shared ? 'shared' : 'personal';
    marks.set(nameOf.identifier(type, value), among_others === 'disowned' ? 'shared' : mark);
    for (const form of formsOf({ type, value })) marks.set(nameOf.word(form), mark);
  }
  for (const subject of plan.subjects ?? []) marks.set(nameOf.subject(subject), 'subject');
  for (const subject of plan.outlines ?? []) marks.set(nameOf.subject(subject), 'outline');
  for (const key of plan.void_records ?? []) marks.set(nameOf.record(key), 'void');
  for (const { source, name } of plan.void_orders ?? []) marks.set(nameOf.provisional(source, name), 'void');
  return marks;
}

export function targetOf({ source }: Erasure, plan: ErasurePlan): RedactionTarget {
  const marks = marksOf(plan);
  // Of what came under a public key, only emails and phones are sought. Otherwise anyone could take a product's code as
  // their id, and have it wiped from every order.
  const find = valueFinder(
    valuesToSeek(plan.identifiers.filter(({ type, is_public }) => !is_public || type === 'email' || type === 'phone')),
  );
  return {
    marksOf: async () => marks,
    isNamedIn: (text) => find(text).length > 0,
    isSought: (name) => marks.has(name),
    source: source ?? undefined,
    until: plan.until,
  };
}

/** What to search text for. A phone's short national number is added, since it counts under a name such as `phone`. */
export function valuesToSeek(identifiers: Identifier[]): Identifier[] {
  return identifiers.flatMap(({ type, value }) => [
    { type, value },
    ...(type === 'phone' ? formsOf({ type, value }) : [])
      .filter((form) => !isTelling(form) && form.length < 9)
      .map((form) => ({ type: 'digits', value: form })),
  ]);
}
