import { normalizeCountry } from '../../core/values/country.ts';
import type { Instant } from '../../core/values/time.ts';
import { type Addressee, withAddressPhone } from '../../records/facts/address-phone.ts';
import type { Facts } from '../../records/facts/kinds.ts';
import { emailOf, lastingIdentifiers, phoneOf, statedTraits, type Traits } from '../../records/facts/person.ts';
import { instant, integer, money, text } from '../../records/fields.ts';
import { maybe, object, read } from '../../records/reader.ts';
import { consentFacts, legacyConsent, legacyConsentFields, marketingConsent } from './consent.ts';
import {
  type Address,
  aboutCustomer,
  address,
  addressTraits,
  CUSTOMER_ID,
  countryAt,
  type Delivery,
  gid,
  identified,
  idOf,
  type Mapper,
} from './shapes.ts';
import { tagsIn } from './tags.ts';

export const customerShape = object({
  ...identified,
  created_at: instant,
  updated_at: instant,
  email: text,
  phone: text,
  first_name: text,
  last_name: text,
  default_address: address,
  // Not sent since API version 2025-01.
  tags: text,
  orders_count: integer,
  total_spent: money,
  email_marketing_consent: marketingConsent,
  sms_marketing_consent: marketingConsent,
  ...legacyConsentFields,
});

type Customer = ReturnType<typeof customerShape>;
type CustomerTraits = Traits & { email?: string | null; phone?: string | null };

export function customerTraits(customer: Customer, { country }: Delivery): CustomerTraits {
  return {
    email: emailOf(customer.email),
    phone: phoneOf(customer.phone, countryAt(customer.default_address) ?? country),
    first_name: customer.first_name,
    last_name: customer.last_name,
    ...addressTraits(customer.default_address),
    tags: customer.tags === undefined ? undefined : tagsIn(customer.tags),
    shopify_orders_count: customer.orders_count,
    shopify_amount_spent: customer.total_spent,
  };
}

/** `home` is the address whose phone stands in for the customer's own. */
export function customerFacts(
  customer: Customer,
  traits: CustomerTraits,
  { source, country }: Delivery,
  undated: Instant,
  home?: Address,
): Facts {
  const id = idOf(customer);
  const about = aboutCustomer(source, id, customer.updated_at ?? undated);
  return {
    customers: [{ ...about, id, created_at: customer.created_at ?? undefined }],
    identifiers: lastingIdentifiers(about, [
      [CUSTOMER_ID, id],
      ['email', traits.email],
      ['phone', traits.phone],
    ]),
    traits: withAddressPhone(statedTraits(about, traits), about, { billing: addressee(home) }, country),
    consents: [
      ...consentFacts(about, 'email', traits.email, emailConsentOf(customer)),
      ...consentFacts(about, 'sms', traits.phone, customer.sms_marketing_consent),
    ],
  };
}

export function emailConsentOf(customer: Customer): Customer['email_marketing_consent'] {
  return customer.email_marketing_consent === undefined ? legacyConsent(customer) : customer.email_marketing_consent;
}

export function addressee(place: Address): Addressee {
  const name = [place?.first_name, place?.last_name].filter(Boolean).join(' ') || place?.name;
  return { name, phone: place?.phone, country: normalizeCountry(countryAt(place)) };
}

export const mapCustomer: Mapper = (payload, delivery) => {
  const customer = read(customerShape, payload);
  // A payload that leaves out the customer's own phone must not replace it.
  const home = customer.phone === undefined ? undefined : customer.default_address;
  return customerFacts(customer, customerTraits(customer, delivery), delivery, delivery.sentAt, home);
};

const deletionShape = object(identified);

/** A deletion is no erasure: the person's orders still happened. */
export const mapCustomerDeletion: Mapper = (payload, { source, sentAt }) => {
  const id = idOf(read(deletionShape, payload));
  return { customers: [{ ...aboutCustomer(source, id, sentAt), id, is_deleted: true }] };
};

const mergeShape = object({
  admin_graphql_api_customer_kept_id: gid,
  admin_graphql_api_customer_deleted_id: gid,
  status: text,
});

export const mapCustomerMerge: Mapper = (payload, { source, sentAt }) => {
  const merge = read(mergeShape, payload);
  if (merge.status?.toLowerCase() !== 'completed') return undefined;
  const { admin_graphql_api_customer_kept_id: kept, admin_graphql_api_customer_deleted_id: id } = merge;
  if (id === kept) return undefined;
  const about = aboutCustomer(source, id, sentAt);
  return {
    customers: [{ ...about, id, is_deleted: true, merged_into: kept }],
    identifiers: lastingIdentifiers(about, [
      [CUSTOMER_ID, id],
      [CUSTOMER_ID, kept],
    ]),
  };
};

const summaryShape = object({
  customerId: gid,
  numberOfOrders: integer,
  amountSpent: maybe(object({ amount: money })),
  occurredAt: instant,
});

export const mapPurchasingSummary: Mapper = (payload, { source, sentAt }) => {
  const { customerId, numberOfOrders, amountSpent, occurredAt } = read(summaryShape, payload);
  const about = aboutCustomer(source, customerId, occurredAt ?? sentAt);
  return {
    identifiers: lastingIdentifiers(about, [[CUSTOMER_ID, customerId]]),
    traits: statedTraits(about, { shopify_orders_count: numberOfOrders, shopify_amount_spent: amountSpent?.amount }),
  };
};
