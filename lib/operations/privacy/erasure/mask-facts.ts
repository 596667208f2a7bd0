import { FACT_KINDS, type FactKind, type Facts, factKinds } from '../../../records/facts/kinds.ts';
import { type Marks, nameOf } from './marks.ts';

/** Replaces erased people's identifiers in a text, and leaves the rest as it is. */
export type Mask = (text: string) => string;

type Stated = Record<string, unknown> & { id: string };

/** The facts without the erased person's identifiers, and the subjects whose facts that changed. */
export function maskFacts(facts: Facts, mask: Mask, marks: Marks): { facts: Facts; subjects: string[] } {
  const masked: Record<string, object[]> = {};
  const subjects = new Set<string>();
  for (const kind of factKinds) {
    const remaining = ((facts[kind] ?? []) as unknown as Stated[]).flatMap((fact) => {
      const after = maskFact(kind, fact, mask, marks);
      if (after !== fact) subjects.add(fact.subject as string);
      return after ?? [];
    });
    if (remaining.length > 0) masked[kind] = remaining;
  }
  return { facts: masked, subjects: [...subjects] };
}

/**
 * Returns the same fact if it names no erased person, a masked copy if it does, and undefined if the identifier was all
 * that it said. Ids that join facts are never changed.
 */
export function maskFact(kind: FactKind, fact: Stated, mask: Mask, marks: Marks): Stated | undefined {
  const names = (text: unknown): boolean => typeof text === 'string' && mask(text) !== text;
  if (kind === 'claims') return fact;
  if (kind === 'consents') return names(fact.address) || names(fact.identifier) ? undefined : fact;
  if (kind === 'tag_changes') return names(fact.tag) ? undefined : fact;
  if (kind === 'identifiers') {
    const { id, type, value } = fact as Stated & { type?: string; value?: string };
    if (!type || !value || type.startsWith('reference')) return fact;
    if (marks.get(nameOf.identifier(type, value)) !== 'masked' && !(type === 'email' && names(value))) return fact;
    // A slot is emptied and not dropped, or the value that it had before would stand again.
    return id.includes(':') ? undefined : { ...fact, value: null, cleared: ' value ' };
  }
  if (kind === 'traits') return maskTrait(fact, mask);

  const changes = Object.entries(FACT_KINDS[kind].fields).flatMap(([field, type]) =>
    type === 'text' && !/_ids?$|^row_key$/.test(field) && names(fact[field])
      ? [[field, mask(fact[field] as string)]]
      : [],
  );
  return changes.length > 0 ? { ...fact, ...Object.fromEntries(changes) } : fact;
}

function maskTrait(fact: Stated, mask: Mask): Stated | undefined {
  // The trait's name is masked along with its value, since the name tells what a short id is. A tab parts the two, as
  // JSON never holds a bare tab.
  const written = `${JSON.stringify(fact.id)}\t:${fact.value ?? 'null'}`;
  const masked = mask(written);
  if (masked === written) return fact;
  // These traits are dropped, not masked, or destinations would take "erased" for the address.
  if (fact.id === 'email' || fact.id === 'phone') return undefined;
  const [id = '', value] = masked.split('\t:');
  return { ...fact, id: JSON.parse(id), value: fact.value == null ? fact.value : value };
}
