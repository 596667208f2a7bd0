import { normalizeCountry } from '../../core/values/country.ts';
import { isObject } from '../../core/values/json.ts';
import { countryOf, emailOf, phoneOf, type Traits } from '../../records/facts/person.ts';
import { readId, text } from '../../records/fields.ts';
import type { Call } from './call.ts';

export type CallPerson = Traits & { email?: string | null; phone?: string | null };

/** Our name for each trait that the Segment spec names differently. */
const RENAMED = {
  firstName: 'first_name',
  lastName: 'last_name',
  birthday: 'birth_date',
  createdAt: 'created_at',
  postalCode: 'postal_code',
};

/** The traits that the spec makes objects of, and the trait that each of their fields becomes. */
const FLATTENED = {
  address: { street: 'address', city: 'city', state: 'region', postalCode: 'postal_code', country: 'country' },
  company: {
    name: 'company',
    id: 'company_id',
    industry: 'company_industry',
    employee_count: 'company_employee_count',
    plan: 'company_plan',
  },
};

/** Traits under our names, with the email, phone, country and birth date in our forms. */
export function personOf(written: Traits, tenantCountry: string | undefined): CallPerson {
  const traits = inOurNames(written);
  const country = countryOf(text(traits.country));
  const { email, phone, birth_date } = traits;
  return {
    ...traits,
    country,
    // Only null clears an address. An unusable address leaves the last good address standing.
    email: email === null ? null : (emailOf(text(email)) ?? undefined),
    phone: phone === null ? null : (phoneOf(text(phone), normalizeCountry(country) ?? tenantCountry) ?? undefined),
    // SDKs write a Date with its time.
    birth_date: typeof birth_date === 'string' ? birth_date.replace(/^(\d{4}-\d\d-\d\d)T.*/, '$1') : birth_date,
  };
}

function inOurNames(written: Traits): Traits {
  const traits = { ...written };
  for (const [theirs, ours] of Object.entries(RENAMED)) {
    if (written[theirs] !== undefined) traits[ours] = written[theirs];
    delete traits[theirs];
  }
  for (const [name, fields] of Object.entries(FLATTENED)) {
    const whole = written[name];
    if (whole !== null && !isObject(whole)) continue;
    delete traits[name];
    for (const [theirs, ours] of Object.entries(fields)) {
      if (traits[ours] === undefined)
        traits[ours] = whole && (whole[theirs] === undefined ? whole[ours] : whole[theirs]);
    }
  }
  return traits;
}

/** The person's ids in other systems, by type. Segment lists them in `externalIds` and RudderStack in `externalId`. */
export function externalIds({ context }: Call): Traits {
  const entries = [context?.externalIds, context?.externalId].flat().filter(isObject);
  return Object.fromEntries(
    entries.flatMap(({ type, id, collection }) => {
      const [name, value] = [readId(type), readId(id)];
      return name && value && collection !== 'accounts' ? [[name, value]] : [];
    }),
  );
}
