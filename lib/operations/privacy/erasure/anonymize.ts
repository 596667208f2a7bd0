import type { CleanRecord } from '../../../records/clean-format.ts';
import { FACT_KINDS, type Fact, type FactKind, type Facts, factKinds } from '../../../records/facts/kinds.ts';
import { type Mark, type Marks, nameOf } from './marks.ts';

/**
 * An outline keeps just enough facts to say that a row or a customer exists. A row keeps its key, and none of its
 * cells.
 */
const KEPT_IN_OUTLINE = factKinds.filter((kind) => FACT_KINDS[kind].erasure !== 'delete');
const ALWAYS_KEPT = KEPT_IN_OUTLINE.filter((kind) => FACT_KINDS[kind].erasure !== 'outline');

const TIE = 'reference:order';

/** The subjects in a record that belong to an erased person, each with the kinds of fact that it keeps. */
export type KeptKinds = Record<string, FactKind[]>;

/**
 * An identifier of a subject. An identifier that came under a public key may be on the erasure list by its `alias` too.
 */
interface SubjectIdentifier {
  subject: string;
  name: string;
  alias?: string;
}

/** Every name in the record whose mark `theirSubjects` or `keptKindsOf` may look up. */
export function namesIn(record: CleanRecord): string[] {
  return [
    nameOf.record(record.record_key ?? ''),
    ...subjectsIn(record).map(nameOf.subject),
    ...identifiersIn(record).flatMap(({ name, alias }) => (alias ? [name, alias] : name)),
    ...(record.orders ?? []).flatMap((order) => provisionalName(record, order) ?? []),
  ];
}

/** Decides which kinds of fact each of `theirs`, the erased person's subjects in the record, keeps. */
export function keptKindsOf(record: CleanRecord, marks: Marks, theirs: string[]): KeptKinds {
  const isVoid = (name: string | undefined): boolean => marks.get(name ?? '') === 'void';
  function kinds(subject: string): FactKind[] {
    const order = record.orders?.find((one) => one.subject === subject);
    if (isVoid(nameOf.record(record.record_key ?? '')) || (order && isVoid(provisionalName(record, order)))) return [];
    // An order that is a row counts only until the row is deleted, so its changes stay.
    const isOutline = order || marks.get(nameOf.subject(subject)) === 'outline';
    return isOutline ? KEPT_IN_OUTLINE : ALWAYS_KEPT;
  }
  return Object.fromEntries(theirs.map((subject) => [subject, kinds(subject)]));
}

/**
 * The record's subjects that belong to an erased person: those that are marked, have an identifier that only the person
 * uses, or have no identifiers but the person's. In a new record, a subject that shares an identifier with such a
 * subject counts too, as the customer in an order does.
 */
export function theirSubjects(record: CleanRecord, marks: Marks, isNew: boolean): string[] {
  const identifiers = identifiersIn(record);
  const markOf = ({ name, alias = name }: SubjectIdentifier): Mark | undefined => marks.get(name) ?? marks.get(alias);
  const named = [...Map.groupBy(identifiers, ({ subject }) => subject).values()]
    .filter((own) => own.some((one) => markOf(one) === 'personal') || own.every((one) => markOf(one) === 'shared'))
    .flat();
  // Rows are never linked this way, since one record can change many people's rows to the same value.
  const isLinked = ({ subject, name }: SubjectIdentifier): boolean =>
    isNew && !subject.startsWith('row:') && named.some((one) => one.name === name);
  const found = new Set([...named, ...identifiers.filter(isLinked)].map(({ subject }) => subject));
  return subjectsIn(record).filter((subject) => found.has(subject) || marks.has(nameOf.subject(subject)));
}

/** Returns the facts that remain of a record, and whether any were lost. Other people's subjects are untouched. */
export function anonymize(record: CleanRecord, kept: KeptKinds): { facts: Facts; hasLost: boolean } {
  const facts: Record<string, object[]> = {};
  let hasLost = false;
  for (const kind of factKinds) {
    const remaining = factsOf(record, kind).flatMap((fact) => {
      const kinds = kept[fact.subject];
      if (!kinds) return fact;
      if (kind === 'identifiers' && kinds.includes(kind)) {
        const tie = tieOf(fact as Fact<'identifiers'>);
        hasLost ||= tie !== fact;
        return tie ?? [];
      }
      const isDropped = !kinds.includes(kind);
      const isEmptied = 'cells' in fact && fact.cells !== '';
      hasLost ||= isDropped || isEmptied;
      return isDropped ? [] : isEmptied ? { ...fact, cells: '', changed: null } : fact;
    });
    // Null fields can be dropped, since `cleared` lists the nulls that matter.
    if (remaining.length > 0)
      facts[kind] = remaining.map((fact) => Object.fromEntries(Object.entries(fact).filter(([, one]) => one != null)));
  }
  return { facts, hasLost };
}

/**
 * What remains of an erased subject's identifier. Only a reference to an order stays, so that a charge and its order
 * are still merged together. Retyped as TIE, the reference keeps its hash and links nobody, since no tenant can declare
 * that type.
 */
export function tieOf<Stated extends Pick<Fact<'identifiers'>, 'type' | 'value'>>(fact: Stated): Stated | undefined {
  if (fact.type === TIE) return fact;
  if (fact.type !== 'reference' || !fact.value?.startsWith('order:')) return undefined;
  return { ...fact, type: TIE, value: fact.value.slice('order:'.length) };
}

export function subjectsIn(record: CleanRecord): string[] {
  return [...new Set(factKinds.flatMap((kind) => factsOf(record, kind).map(({ subject }) => subject)))];
}

function factsOf(record: CleanRecord, kind: FactKind): { subject: string }[] {
  return record[kind] ?? [];
}

function identifiersIn({ identifiers }: CleanRecord): SubjectIdentifier[] {
  return (identifiers ?? []).flatMap(({ subject, type, value, is_public }) => {
    if (!type || !value || type === 'reference' || type === TIE) return [];
    const alias = is_public ? nameOf.publicIdentifier(type, value) : undefined;
    return { subject, name: nameOf.identifier(type, value), alias };
  });
}

function provisionalName({ source = '' }: CleanRecord, { is_provisional, name }: Fact<'orders'>): string | undefined {
  return is_provisional && name ? nameOf.provisional(source, name) : undefined;
}
