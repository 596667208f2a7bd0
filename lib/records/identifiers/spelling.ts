import { canonicalEmail, hasInternationalDomain } from '../../core/values/email.ts';
import type { Facts } from '../facts/kinds.ts';

// An email at an international domain has several spellings. Identifiers and consents use the canonical spelling. The
// trait `email` keeps the email as it was written, because destinations and lookup APIs know the person by that.

const EMAIL = 'email:';

/** The canonical form of an identifier written "type:value". Journals may hold an email in any spelling. */
export function canonicalIdentifier(identifier: string): string {
  return identifier.startsWith(EMAIL) ? EMAIL + canonicalEmail(identifier.slice(EMAIL.length)) : identifier;
}

/** Respells the facts' emails canonically. The trait `email` keeps its value, and gains the field `canonical`. */
export function withCanonicalEmails<Stated extends Facts>(facts: Stated): Stated {
  const { identifiers, consents, traits, privacy_requests } = facts;
  const hasAny =
    identifiers?.some(({ value }) => isInternational(value)) ||
    consents?.some(({ address }) => isInternational(address)) ||
    traits?.some(({ id, value }) => id === 'email' && isInternational(value)) ||
    privacy_requests?.some(({ email }) => isInternational(email));
  if (!hasAny) return facts;
  const respelled: Facts = {
    identifiers: identifiers?.map((fact) =>
      fact.type === 'email' && isInternational(fact.value)
        ? { ...fact, id: canonicalIdentifier(fact.id), value: canonicalEmail(fact.value) }
        : fact,
    ),
    consents: consents?.map((fact) =>
      isInternational(fact.address)
        ? { ...fact, id: canonicalIdentifier(fact.id), address: canonicalEmail(fact.address) }
        : fact,
    ),
    traits: traits?.map((fact) => {
      const email = fact.id === 'email' && isInternational(fact.value) && JSON.parse(fact.value);
      return typeof email === 'string' ? { ...fact, canonical: canonicalEmail(email) } : fact;
    }),
    privacy_requests: privacy_requests?.map((fact) =>
      isInternational(fact.email) ? { ...fact, email: canonicalEmail(fact.email) } : fact,
    ),
  };
  return { ...facts, ...Object.fromEntries(Object.entries(respelled).filter(([, list]) => list)) };
}

function isInternational(email: string | null | undefined): email is string {
  return typeof email === 'string' && hasInternationalDomain(email);
}
