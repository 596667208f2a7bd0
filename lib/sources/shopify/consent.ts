import { type Instant, parseInstant } from '../../core/values/time.ts';
import type { About, Fact } from '../../records/facts/kinds.ts';
import { emailOf, lastingIdentifiers, phoneOf } from '../../records/facts/person.ts';
import { id, instant, text } from '../../records/fields.ts';
import { type Fields, maybe, object, read } from '../../records/reader.ts';
import { aboutCustomer, CUSTOMER_ID, type Mapper } from './shapes.ts';

export const marketingConsent = maybe(object({ state: text, opt_in_level: text, consent_updated_at: instant }));

/** The consent fields of API versions before 2022-04. A value that cannot be read here does not fail the record. */
export const legacyConsentFields = {
  accepts_marketing: (input: unknown) => input,
  accepts_marketing_updated_at: text,
  marketing_opt_in_level: text,
};

/** Shopify dates `accepts_marketing` when it creates the customer, up to this long after `created_at`. */
const CREATION_MS = 60_000;

/** A customer who was never asked also has false, so false is a no only if it was set after they were created. */
export function legacyConsent(
  customer: Fields<typeof legacyConsentFields> & { created_at?: Instant | null },
): ReturnType<typeof marketingConsent> {
  const { accepts_marketing: accepts, marketing_opt_in_level: opt_in_level, created_at } = customer;
  const consent_updated_at = parseInstant(customer.accepts_marketing_updated_at ?? '');
  if (typeof accepts !== 'boolean') return undefined;
  const wasChanged = Date.parse(consent_updated_at ?? '') - Date.parse(created_at ?? '') > CREATION_MS;
  const state = accepts ? 'subscribed' : wasChanged ? 'unsubscribed' : 'not_subscribed';
  return { state, opt_in_level, consent_updated_at };
}

/** A consent with no state is unknown, which is neither a yes nor a no. */
export function consentFacts(
  { subject, as_of }: About,
  channel: 'email' | 'sms',
  address: string | null | undefined,
  consent: ReturnType<typeof marketingConsent>,
): Fact<'consents'>[] {
  if (!address || !consent?.state) return [];
  return [
    {
      subject,
      id: `${channel}:${address}`,
      as_of: consent.consent_updated_at ?? as_of,
      channel,
      address,
      state: consent.state.toLowerCase(),
      opt_in_level: consent.opt_in_level,
      is_dated: Boolean(consent.consent_updated_at),
    },
  ];
}

const emailShape = object({ customer_id: id, email_address: text, email_marketing_consent: marketingConsent });

export const mapEmailConsent: Mapper = (payload, { source, sentAt }) => {
  const { customer_id, email_address, email_marketing_consent } = read(emailShape, payload);
  const about = aboutCustomer(source, customer_id, sentAt);
  const email = emailOf(email_address);
  return {
    identifiers: lastingIdentifiers(about, [
      [CUSTOMER_ID, customer_id],
      ['email', email],
    ]),
    consents: consentFacts(about, 'email', email, email_marketing_consent),
  };
};

// Here `id` is the customer's.
const smsShape = object({ id, phone: text, sms_marketing_consent: marketingConsent });

export const mapSmsConsent: Mapper = (payload, { source, sentAt, country }) => {
  const update = read(smsShape, payload);
  const about = aboutCustomer(source, update.id, sentAt);
  const phone = phoneOf(update.phone, country);
  return {
    identifiers: lastingIdentifiers(about, [
      [CUSTOMER_ID, update.id],
      ['phone', phone],
    ]),
    consents: consentFacts(about, 'sms', phone, update.sms_marketing_consent),
  };
};
