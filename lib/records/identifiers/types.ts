import { canonicalEmail, normalizeEmail } from '../../core/values/email.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { normalizePhone } from '../../core/values/phone.ts';
import { isPlaceholder } from '../facts/placeholders.ts';
import type { IdentitySettings } from './settings.ts';

export interface IdentifierType {
  type: string;
  /** The type's rank. A lower number is a stronger identifier. */
  strength: number;
  max_per_profile: number | null;
  /** A value seen with more people than this stops linking. */
  max_people: number;
  /** Several people may really use one value, as with a device or a household's phone. */
  is_shared: boolean;
  /** A reference joins the records of one purchase, and names nobody. */
  is_reference: boolean;
  /** Whether many values of this type suggest many people. One person has any number of devices. */
  counts_people: boolean;
}

const BUILT_IN: IdentitySettings['types'] = {
  user_id: { rank: 10, limit: 1 },
  shopify_customer_id: { rank: 20 },
  stripe_customer_id: { rank: 30 },
  salesforce_contact_id: { rank: 32 },
  salesforce_lead_id: { rank: 33 },
  email: { rank: 40 },
  phone: { rank: 50, shared: true },
  anonymous_id: { rank: 60, shared: true },
  reference: { rank: 1000 },
};

/** The built-in types and the tenant's own, strongest first. */
export function identifierTypes({ types }: Pick<IdentitySettings, 'types'>): IdentifierType[] {
  return Object.keys({ ...BUILT_IN, ...types })
    .map((type) => {
      const settings = { ...lookUp(BUILT_IN, type), ...lookUp(types, type) };
      const { rank = 35, limit = 'none', shared = false, max_people = 50 } = settings;
      return {
        type,
        strength: rank,
        max_per_profile: limit === 'none' ? null : limit,
        max_people,
        is_shared: shared,
        is_reference: type === 'reference',
        counts_people: type !== 'anonymous_id' && type !== 'reference',
      };
    })
    .sort((a, b) => a.strength - b.strength);
}

/** The types that a profile can hold, strongest first. */
export function typeNames(identity: Pick<IdentitySettings, 'types'>): string[] {
  return identifierTypes(identity).flatMap(({ type, is_reference }) => (is_reference ? [] : type));
}

/** The types that are read from a trait. A tenant's own type is read from the trait of its name, unless it gives another. */
export function typesFromTraits({ types }: IdentitySettings): { type: string; trait: string }[] {
  return Object.entries(types).flatMap(([type, { trait }]) =>
    trait || !lookUp(BUILT_IN, type) ? { type, trait: trait ?? type } : [],
  );
}

/** An identifier's value as it is stored, or undefined if the value is not valid for the type. */
export function normalizeIdentifier(type: string, value: string, country: string | undefined): string | undefined {
  if (type === 'email') {
    const email = normalizeEmail(value);
    return email && canonicalEmail(email);
  }
  return type === 'phone' ? normalizePhone(value, country) : value.trim() || undefined;
}

/** Whether any number of strangers may give this normalised value: it is a placeholder, or is blocked. */
export function namesNobody(
  { type, value }: { type: string; value: string },
  { identity, country }: { identity: IdentitySettings; country?: string },
): boolean {
  const blocked = lookUp(identity.blocked, type) ?? [];
  return isPlaceholder(type, value) || blocked.some((one) => normalizeIdentifier(type, one, country) === value);
}

export interface Identifier {
  type: string;
  value: string;
}
