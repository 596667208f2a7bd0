import { isObject } from '../../core/values/json.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Addresses } from '../../records/facts/address-phone.ts';
import { type About, type Facts, subjectOf } from '../../records/facts/kinds.ts';
import { countryOf, emailOf, phoneOf, type Traits } from '../../records/facts/person.ts';
import { anyObject, currency, epochSeconds, readId, text } from '../../records/fields.ts';
import { field, maybe, object, type Reader } from '../../records/reader.ts';

export const CUSTOMER_ID = 'stripe_customer_id';

export interface StripeEvent {
  source: string;
  /** The tenant's country, for reading phone numbers. */
  country: string | undefined;
  type: string;
  apiVersion: string;
  created: Instant;
  isTest: boolean;
  /** The values that an update replaced. */
  previous?: Record<string, unknown>;
  linkOrders: { source: string; metadata_key: string } | undefined;
}

/** `progress` is text that only grows over an object's life. */
export type Mapper = (payload: unknown, event: StripeEvent) => { facts: Facts; progress?: string };

export function about(thing: string, id: string, { source, created }: StripeEvent): About {
  return { subject: subjectOf(thing, source, id), as_of: created };
}

/** Where `status` stands in `life`, as sortable text. A status that Stripe has added since sorts first. */
export function stage(status: string | null | undefined, life: string[]): string {
  return String(life.indexOf(status ?? '') + 1).padStart(2, '0');
}

/** Reads the id of another object, whether Stripe sent the id or expanded the object. */
export const reference = maybe(field('an id', (input) => readId(isObject(input) ? input.id : input)));

export const time = maybe(epochSeconds);

export const percent = maybe(
  field('a percentage', (input) =>
    Number(text(input) ?? -1) >= 0 && Number(input) < 1000 ? Number(input).toFixed(10) : undefined,
  ),
);

/** Reads an object whose keys are currencies, such as `currency_options`, and puts the keys in capitals. */
export function byCurrency<Value>(reader: Reader<Value>): Reader<Record<string, Value> | null | undefined> {
  return maybe((input) =>
    Object.fromEntries(Object.entries(anyObject(input)).map(([code, value]) => [currency(code), reader(value)])),
  );
}

export const contactFields = {
  email: text,
  phone: text,
  name: text,
  address: maybe(object({ line1: text, city: text, state: text, postal_code: text, country: text })),
};
export const contactShape = object(contactFields);

export function shippedTo(
  shipping: ReturnType<typeof contactShape> | null | undefined,
  buyer: string | null | undefined,
): Addresses {
  return { shipping: { name: shipping?.name, phone: shipping?.phone, country: shipping?.address?.country }, buyer };
}

export function contactTraits(
  contact: ReturnType<typeof contactShape> | null | undefined,
  event: StripeEvent,
): Traits & { email?: string | null; phone?: string | null } {
  const place = contact?.address;
  const country = countryOf(place?.country);
  return {
    email: emailOf(contact?.email),
    phone: phoneOf(contact?.phone, country ?? event.country),
    name: contact?.name,
    address: place?.line1,
    city: place?.city,
    region: place?.state,
    postal_code: place?.postal_code,
    country,
  };
}
