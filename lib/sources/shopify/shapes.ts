import type { Decimal } from '../../core/values/decimal.ts';
import { type Instant, parseInstant } from '../../core/values/time.ts';
import { type About, type Facts, subjectOf } from '../../records/facts/kinds.ts';
import { countryOf, type Traits } from '../../records/facts/person.ts';
import { id, money, readId, text } from '../../records/fields.ts';
import { field, maybe, object } from '../../records/reader.ts';

export interface Delivery {
  source: string;
  /** The tenant's country, for reading phone numbers. */
  country: string | undefined;
  key: string;
  /** The time to use for whatever the body leaves undated. */
  sentAt: Instant;
}

/** Returns nothing when the payload reports that nothing changed. */
export type Mapper = (payload: unknown, delivery: Delivery) => Facts | undefined;

/**
 * Orders records with the same `updated_at`, which counts whole seconds: by when each was sent or read, to the
 * nanosecond, and then by `rank`.
 */
export function tiebreakOf(time: string, rank: number): string {
  const second = parseInstant(time)?.slice(0, 19);
  const nanoseconds = (/\.(\d+)/.exec(time)?.[1] ?? '').padEnd(9, '0');
  return `${second ? `${second}.${nanoseconds}` : '0'} ${rank}`;
}

export function isTest({ test, transactions }: Record<string, unknown>): boolean {
  return (
    test === true || (Array.isArray(transactions) && transactions.some((transaction) => transaction?.test === true))
  );
}

export const CUSTOMER_ID = 'shopify_customer_id';

export function aboutCustomer(source: string, id: string, as_of: Instant): About {
  return { subject: subjectOf('customer', source, id), as_of };
}

export function aboutOrder(source: string, id: string, as_of: Instant): About {
  return { subject: subjectOf('order', source, id), as_of };
}

/** The id that ends `gid://shopify/Order/123`. */
export const gid = field('a global id such as gid://shopify/Order/123', (input) =>
  typeof input === 'string' ? readId(input.slice(input.lastIndexOf('/') + 1)) : undefined,
);

export const identified = { id, admin_graphql_api_id: maybe(gid) };

/** The global id wins: it is text, so it is whole even where a relay has rounded the numeric id. */
export function idOf(resource: { id: string; admin_graphql_api_id?: string | null }): string {
  return resource.admin_graphql_api_id ?? resource.id;
}

export const moneySet = maybe(
  object({
    shop_money: maybe(object({ amount: money })),
    presentment_money: maybe(object({ amount: money })),
  }),
);

export function inShopMoney(set: ReturnType<typeof moneySet>): Decimal | null | undefined {
  return set?.shop_money?.amount;
}

export const address = maybe(
  object({
    name: text,
    phone: text,
    first_name: text,
    last_name: text,
    company: text,
    address1: text,
    city: text,
    province: text,
    province_code: text,
    zip: text,
    country: text,
    country_code: text,
  }),
);

export type Address = ReturnType<typeof address>;

export function countryAt(place: Address): string | null | undefined {
  return countryOf(place?.country_code ?? place?.country);
}

export function addressTraits(place: Address): Traits {
  return {
    company: place?.company,
    address: place?.address1,
    city: place?.city,
    region: place?.province_code ?? place?.province,
    postal_code: place?.zip,
    country: countryAt(place),
  };
}
