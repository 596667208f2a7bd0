import type { CleanRecord } from '../../../records/clean-format.ts';
import { FACT_KINDS, type Fact, type FactKind, type Facts, factKinds } from '../../../records/facts/kinds.ts';
import { type Mark, type Marks, nameOf } from './marks.ts';

/** An outline is enough to say that a row or a customer exists. A row keeps its key, and none of its cells. */
const KEPT_IN_OUTLINE = factKinds.filter((kind) => FACT_KINDS[kind].erasure !== 'delete');
const ALWAYS_KEPT = KEPT_IN_OUTLINE.filter((kind) => FACT_KINDS[kind].erasure !== 'outline');

const TIE = 'reference:order';

/** Each subject of a record that is theirs, with the kinds of fact that it keeps. */
export type Kept = Record<string, FactKind[]>;

/** An identifier of a subject. One that came under a public key may be listed by its `alias` too. */
interface Named {
  subject: string;
  name: string;
  alias?: string;
}

/** All that `keptOf` may look up. */
export function namesIn(record: CleanRecord): string[] {
  return [
    nameOf.record(record.record_key ?? ''),
    ...subjectsIn(record).map(nameOf.subject),
    ...identifiersIn(record).flatMap(({ name, alias }) => (alias ? [name, alias] : name)),
    ...(record.orders ?? []).flatMap((order) => provisionalName(record, order) ?? []),
  ];
}

/** Empty if nothing in the record is theirs. */
export function keptOf(record: CleanRecord, marks: Marks, theirs: string[]): Kept {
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
 * A subject is theirs if it is marked, has an identifier that only they use, or has none but theirs. In a record that
 * is new, so is one that shares an identifier with it, as the customer in an order does.
 */
export function theirSubjects(record: CleanRecord, marks: Marks, isNew: boolean): string[] {
  const identifiers = identifiersIn(record);
  const markOf = ({ name, alias = name }: Named): Mark | undefined => marks.get(name) ?? marks.get(alias);
  const named = [...Map.groupBy(identifiers, ({ subject }) => subject).values()]
    .filter((own) => own.some((one) => markOf(one) === 'personal') || own.every((one) => markOf(one) === 'shared'))
    .flat();
  // One record can change many people's rows to the same value.
  const isLinked = ({ subject, name }: Named): boolean =>
    isNew && !subject.startsWith('row:') && named.some((one) => one.name === name);
  const found = new Set([...named, ...identifiers.filter(isLinked)].map(({ subject }) => subject));
  return subjectsIn(record).filter((subject) => found.has(subject) || marks.has(nameOf.subject(subject)));
}

/** The facts that remain, and whether any were lost. Those of other people's subjects are as they were. */
export function anonymize(record: CleanRecord, kept: Kept): { facts: Facts; hasLost: boolean } {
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
    // `cleared` tells which nulls matter.
    if (remaining.length > 0)
      facts[kind] = remaining.map((fact) => Object.fromEntries(Object.entries(fact).filter(([, one]) => one != null)));
  }
  return { facts, hasLost };
}

/**
 * Of a subject's identifiers, only its reference to an order stays, so that a charge and its order are still merged
 * together. Under this type it has the hash that it had, and links nobody, since no tenant can declare the type.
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

function identifiersIn({ identifiers }: CleanRecord): Named[] {
  return (identifiers ?? []).flatMap(({ subject, type, value, is_public }) => {
    if (!type || !value || type === 'reference' || type === TIE) return [];
    const alias = is_public ? nameOf.publicIdentifier(type, value) : undefined;
    return { subject, name: nameOf.identifier(type, value), alias };
  });
}

function provisionalName({ source = '' }: CleanRecord, { is_provisional, name }: Fact<'orders'>): string | undefined {
  return is_provisional && name ? nameOf.provisional(source, name) : undefined;
}
