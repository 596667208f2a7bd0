import type { Fact, Facts } from '../facts/kinds.ts';
import { lastingIdentifiers } from '../facts/person.ts';
import { readId } from '../fields.ts';
import type { TenantIdentity } from './settings.ts';
import { normalizeIdentifier, typesFromTraits } from './types.ts';

/** The identifiers that a tenant keeps in traits, such as a loyalty number. Each is trusted as far as its trait is. */
export function identifiersInTraits(
  { traits = [] }: Facts,
  { identity, country }: TenantIdentity,
): Fact<'identifiers'>[] {
  return typesFromTraits(identity).flatMap(({ type, trait }) =>
    traits.flatMap((fact) => {
      const value = fact.id === trait && fact.value && readId(JSON.parse(fact.value));
      const identifiers = value ? lastingIdentifiers(fact, [[type, normalizeIdentifier(type, value, country)]]) : [];
      return identifiers.map((identifier) => ({ ...identifier, is_public: fact.is_public }));
    }),
  );
}
