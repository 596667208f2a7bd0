import { isObject } from '../../core/values/json.ts';
import type { Instant } from '../../core/values/time.ts';
import { withAddressPhone } from '../../records/facts/address-phone.ts';
import { type About, combine, type Facts } from '../../records/facts/kinds.ts';
import { currentIdentifiers, emailOf, inferredTraits, phoneOf, type Traits } from '../../records/facts/person.ts';
import { text } from '../../records/fields.ts';
import { type Fields, maybe } from '../../records/reader.ts';
import { tickedBox } from '../stated-consent.ts';
import { addressee, customerFacts, customerShape, customerTraits, emailConsentOf } from './customer.ts';
import { address, addressTraits, CUSTOMER_ID, countryAt, type Delivery, idOf } from './shapes.ts';

/** Who an order or a checkout belongs to. */
export const buyerFields = {
  email: text,
  contact_email: text,
  phone: text,
  buyer_accepts_marketing: (input: unknown) => input,
  billing_address: address,
  // The shipping address may be a gift's recipient's, so it gives at most a phone. A bad address does not fail the
  // record.
  shipping_address: (input: unknown) => (isObject(input) ? address(input) : undefined),
  // A customer that Shopify has emptied is a guest.
  customer: (input: unknown) => (isObject(input) && input.id == null ? null : maybe(customerShape)(input)),
};
type Buyer = Fields<typeof buyerFields>;

/** An order's buyer, with the yes that they gave when they placed it. */
export function buyerFacts(
  order: Buyer & { created_at?: Instant | null; processed_at?: Instant | null },
  about: About,
  delivery: Delivery,
): Facts {
  const facts = personFacts(order, about, delivery);
  if (order.buyer_accepts_marketing !== true) return facts;
  const { email } = contactOf(order, delivery);
  if (awaitsConfirmation(order, email)) return facts;
  // An order that was moved from another shop was processed long before Shopify created it.
  const [placed = about.as_of] = [order.processed_at, order.created_at].flatMap((time) => time ?? []).sort();
  return combine(facts, { consents: tickedBox({ ...about, as_of: placed }, 'email', email) });
}

export function personFacts(buyer: Buyer, about: About, delivery: Delivery): Facts {
  const { customer, billing_address: billing } = buyer;
  const { email, phone } = contactOf(buyer, delivery);

  // The copy of a customer inside an order can be partial, so it clears nothing.
  const stated: Traits = customer ? customerTraits(customer, delivery) : {};
  const inferred: Traits = { email, phone, first_name: billing?.first_name, last_name: billing?.last_name };
  if (!customer?.default_address) Object.assign(inferred, addressTraits(billing));
  for (const name in stated) {
    if (stated[name] == null) stated[name] = undefined;
    else inferred[name] = undefined;
  }
  const addresses = {
    billing: addressee(
      billing?.phone ? billing : customer?.default_address?.phone ? customer.default_address : billing,
    ),
    shipping: addressee(buyer.shipping_address),
    buyer: [customer?.first_name, customer?.last_name].filter(Boolean).join(' '),
  };

  return combine(customer && customerFacts(customer, stated, delivery, about.as_of), {
    identifiers: currentIdentifiers(about, {
      // An order loses its customer when the customer is deleted, and is still that person's.
      customer: [CUSTOMER_ID, customer ? idOf(customer) : undefined],
      email: ['email', email],
      phone: ['phone', phone],
    }),
    traits: withAddressPhone(inferredTraits(about, inferred), about, stated.phone ? {} : addresses, delivery.country),
  });
}

export function contactOf(buyer: Buyer, delivery: Delivery): { email?: string | null; phone?: string | null } {
  return {
    email: emailOf(buyer.email ?? buyer.contact_email ?? buyer.email),
    phone: phoneOf(buyer.phone, countryOfBuyer(buyer, delivery)),
  };
}

export function countryOfBuyer({ billing_address }: Buyer, { country }: Delivery): string | undefined {
  return countryAt(billing_address) ?? country;
}

/** Whether the buyer has yet to confirm. With double opt-in, a ticked box only sends the email that asks for a yes. */
export function awaitsConfirmation({ customer }: Buyer, email: string | null | undefined): boolean {
  if (!customer || emailOf(customer.email) !== email) return false;
  return emailConsentOf(customer)?.state?.toLowerCase() === 'pending';
}
