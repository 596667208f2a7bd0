import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { TributaryError } from '../../../core/errors.ts';
import type { Instant } from '../../../core/values/time.ts';
import type { Erasure } from '../../../pipeline/erasures/store.ts';
import { type Bucket, readObject } from '../../../platform/aws/bucket.ts';
import { formsOf, isTelling, valueFinder } from '../find-values.ts';
import type { Identifier } from '../person/person.ts';
import { type Mark, nameOf, type Target } from './marks.ts';

/**
 * Whom a running erasure is of, in the clear. It is in the journal bucket, so that the erasure can end even if the
 * database is lost halfway, and it is the last thing that the erasure removes.
 */
export interface Plan {
  /** With the ids that were merged into them. */
  profile_ids: string[];
  identifiers: ErasedIdentifier[];
  /** What they held, and somebody else goes by too. No decision about them may keep it from that person. */
  released?: Identifier[];
  subjects: string[];
  outlines: string[];
  void_records: string[];
  void_orders: { source: string; name: string }[];
  until?: Instant;

  // The rest is known only once their facts have left the tables.
  /** The MD5 of each identifier that no record has any more. */
  orphans: string[];
  /** The first entry of the identity journal that may have one of those, or one of their ids. */
  first_entry: number | null;
  lookups: { lookup: string; key: string }[];
}

export interface ErasedIdentifier extends Identifier {
  is_shared: boolean;
  /** It was not asked for, and only calls under a public key have given it. */
  is_public: boolean;
  /**
   * Other people's records give it as their own, and lose it. It is `disowned` if an operator has decided that it is
   * the erased person's, and `common` if it is nobody's in particular.
   */
  among_others?: 'disowned' | 'common';
}

/** Version 1 has no `released` and no `among_others`. */
const VERSION = 2;

export function planKey({ tenant, id }: Erasure): string {
  return `${tenant}/erasure-plans/${id}.json.gz`;
}

export async function writePlan(journal: Bucket, erasure: Erasure, plan: Plan): Promise<void> {
  await journal.put(planKey(erasure), await promisify(gzip)(JSON.stringify({ v: VERSION, ...plan })));
}

export async function readPlan(journal: Bucket, erasure: Erasure): Promise<Plan> {
  const key = planKey(erasure);
  const { v, ...plan } = JSON.parse(String(await promisify(gunzip)(await readObject(journal, key))));
  if (v > VERSION) throw new TributaryError('newer_format', `${key} is newer than this release. Upgrade Tributary.`);
  return plan;
}

/** Anyone can put a stranger's email on their own profile with a public key. That must not shut the stranger out for ever. */
export function marksToList(plan: Plan): Map<string, Mark> {
  const marks = marksOf({ ...plan, identifiers: plan.identifiers.filter(({ is_public }) => !is_public) });
  for (const { type, value, is_shared, is_public } of plan.identifiers)
    if (is_public) marks.set(nameOf.publicIdentifier(type, value), is_shared ? 'shared' : 'personal');
  return marks;
}

export function marksOf(plan: Pick<Plan, 'identifiers'> & Partial<Plan>): Map<string, Mark> {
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

export function targetOf({ source }: Erasure, plan: Plan): Target {
  const marks = marksOf(plan);
  // Anyone can call themselves by a product's code under a public key, and must not wipe it from every order that way.
  const find = valueFinder(
    soughtOf(plan.identifiers.filter(({ type, is_public }) => !is_public || type === 'email' || type === 'phone')),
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
export function soughtOf(identifiers: Identifier[]): Identifier[] {
  return identifiers.flatMap(({ type, value }) => [
    { type, value },
    ...(type === 'phone' ? formsOf({ type, value }) : [])
      .filter((form) => !isTelling(form) && form.length < 9)
      .map((form) => ({ type: 'digits', value: form })),
  ]);
}
