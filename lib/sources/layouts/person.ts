import { normalizeCountry } from '../../core/values/country.ts';
import { withAddressPhone } from '../../records/facts/address-phone.ts';
import type { About, Fact } from '../../records/facts/kinds.ts';
import { countryOf, currentIdentifiers, emailOf, phoneOf, type Traits } from '../../records/facts/person.ts';
import { readId, text } from '../../records/fields.ts';
import type { Cells } from './cells.ts';
import type { LayoutContext } from './layout.ts';

/** The fields that say who a row is about. */
export const WHO = ['email', 'customer_id', 'phone'];

export const CONTACT_FIELDS = {
  customer_id: ['user id', 'customer number', 'customer no', 'client id', 'member id', 'kundennummer'],
  email: ['email address', 'customer email', 'user email', 'buyer email', 'billing email', 'traits email', 'mail'],
  phone: ['phone number', 'customer phone', 'mobile', 'mobile phone', 'telephone', 'tel', 'billing phone', 'telefon'],
};

export const PERSON_FIELDS = {
  ...CONTACT_FIELDS,
  first_name: ['given name', 'forename', 'customer first name', 'billing first name', 'vorname', 'prénom'],
  last_name: ['surname', 'family name', 'customer last name', 'billing last name', 'nachname'],
  name: ['full name', 'customer name'],
  company: ['company name', 'organization', 'organisation'],
  address: ['address 1', 'address line 1', 'street', 'street address', 'address street'],
  city: ['town', 'billing city', 'address city'],
  region: ['province code', 'province', 'state', 'county'],
  postal_code: ['zip', 'zip code', 'postcode', 'plz'],
  country: ['country code', 'billing country', 'address country'],
};

/** Less usual headings, such as those of Google's address book and of shops' plug-ins. */
export const PERSON_FALLBACKS = {
  customer_id: ['kunden nr', 'kundennr', 'subscriber id', 'account id', 'contact id', 'contract', 'contract id'],
  email: [
    'e-mail 1 value',
    'email 1',
    'primary email',
    'contact email',
    'email billing',
    'e-mail-adresse',
    'adresse e-mail',
    'courriel',
    'correo',
    'correo electrónico',
    'e-mailadres',
  ],
  phone: [
    'phone 1 value',
    'phone 1',
    'primary phone',
    'phone billing',
    'telefonnummer',
    'handy',
    'téléphone',
    'teléfono',
  ],
  first_name: ['first name billing'],
  last_name: ['last name billing'],
  company: ['organization name', 'organization 1 name', 'firma'],
  address: ['address 1 street', 'straße'],
  city: ['address 1 city', 'city billing', 'ort'],
  postal_code: ['address 1 postal code', 'postcode billing'],
  country: ['address 1 country', 'country code billing'],
};

export const ADDRESS_PHONE_FIELDS = {
  billing_phone: ['billing phone', 'billing address phone', 'default address phone'],
  shipping_phone: ['shipping phone', 'shipping address phone', 'delivery phone'],
  shipping_name: ['shipping name', 'recipient', 'recipient name'],
  shipping_country: ['shipping country code', 'shipping country', 'shipping address country'],
};

export type RowPerson = Traits & { email?: string | null; phone?: string | null };

export function personIn(row: Cells, { tenant }: LayoutContext): RowPerson {
  const country = countryOf(row.code('country'));
  const named = ['first_name', 'last_name', 'name', 'company', 'address', 'city', 'region'];
  return {
    ...Object.fromEntries(named.map((field) => [field, row.text(field)])),
    postal_code: row.code('postal_code'),
    country,
    email: emailOf(firstOf(row.text('email'))?.replace(/^'/, '') ?? row.text('email')),
    phone: phoneOf(firstOf(row.code('phone')), normalizeCountry(country) ?? tenant.country),
  };
}

/** Google's contacts put all the addresses of one label in one cell. */
function firstOf(text: string | null | undefined): string | null | undefined {
  return text?.split(' ::: ')[0] ?? text;
}

/** A row's traits, with the phone on one of its addresses if it has no other. */
export function withPhoneIn(
  row: Cells,
  traits: Fact<'traits'>[],
  about: About,
  person: RowPerson,
  { tenant }: LayoutContext,
): Fact<'traits'>[] {
  const name = [person.first_name, person.last_name].filter(Boolean).join(' ') || text(person.name);
  const billing = { name, phone: row.code('billing_phone'), country: normalizeCountry(text(person.country)) };
  const shipping = {
    name: row.text('shipping_name'),
    phone: row.code('shipping_phone'),
    country: normalizeCountry(row.code('shipping_country')) ?? billing.country,
  };
  return withAddressPhone(traits, about, { billing, shipping }, tenant.country);
}

export function identifiersOf(
  about: About,
  user_id: string | null | undefined,
  { email, phone }: RowPerson,
): Fact<'identifiers'>[] {
  return currentIdentifiers(about, { user_id: ['user_id', user_id], email: ['email', email], phone: ['phone', phone] });
}

/** The columns that no field reads, as traits: "Loyalty Tier" is `loyalty_tier`. */
export function otherTraits(row: Cells): Traits {
  const traits = row.rest().map(([column, value]) => {
    const words = column
      .replace(/^traits\./, '')
      .replace(/(?<=\p{Ll})(?=\p{Lu})/gu, ' ')
      .toLowerCase();
    return [words.match(/[\p{L}\p{M}\p{N}]+/gu)?.join('_'), value];
  });
  return Object.fromEntries(traits.filter(([name]) => readId(name)));
}
