import type { Contact, Fields } from '../email-platforms.ts';

const ATTRIBUTES = ['first_name', 'last_name', 'organization', 'title', 'locale'];
const LOCATION = ['address1', 'address2', 'city', 'region', 'zip', 'country', 'timezone'];

/** A contact as a Klaviyo profile. A field that Klaviyo has no place for becomes a custom property. */
export function profileOf({ email, data }: Pick<Contact, 'email' | 'data'>): object {
  const { own, location, properties } = Object.groupBy(Object.entries(data), ([name]) =>
    ATTRIBUTES.includes(name) ? 'own' : LOCATION.includes(name) ? 'location' : 'properties',
  );
  const asText = (fields: [string, unknown][] = []): Fields =>
    Object.fromEntries(
      fields.map(([name, value]) => [name, typeof value === 'string' ? value : JSON.stringify(value)]),
    );
  return {
    type: 'profile',
    attributes: {
      email,
      ...asText(own),
      location: location && asText(location),
      properties: properties && Object.fromEntries(properties),
    },
  };
}

/** Why a profile was refused, from an error's pointer. */
export function reasonAt(pointer = ''): string {
  const steps = pointer.split('/');
  const field = ['email', 'properties', ...ATTRIBUTES, ...LOCATION].find((name) => steps.includes(name));
  return field ? `Klaviyo refused the profile's ${field}.` : 'Klaviyo refused the profile.';
}
