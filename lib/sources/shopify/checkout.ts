import { type About, combine, type Fact, subjectOf } from '../../records/facts/kinds.ts';
import { currentIdentifiers, phoneOf } from '../../records/facts/person.ts';
import { currency, id, instant, money, text } from '../../records/fields.ts';
import { maybe, object, read } from '../../records/reader.ts';
import { type Channel, consentFact } from '../stated-consent.ts';
import { awaitsConfirmation, buyerFields, contactOf, countryOfBuyer, personFacts } from './buyer.ts';
import type { Mapper } from './shapes.ts';

// Recent API versions send no `id`.
const checkoutShape = object({
  ...buyerFields,
  token: id,
  created_at: instant,
  updated_at: instant,
  completed_at: instant,
  currency: maybe(currency),
  // Unlike an order's, the total is in this currency.
  presentment_currency: maybe(currency),
  total_price: money,
  buyer_accepts_sms_marketing: (input: unknown) => input,
  sms_marketing_phone: text,
});

export const mapCheckout: Mapper = (payload, delivery) => {
  const checkout = read(checkoutShape, payload);
  const about = {
    subject: subjectOf('checkout', delivery.source, checkout.token),
    as_of: checkout.updated_at ?? delivery.sentAt,
  };
  const texted = phoneOf(checkout.sms_marketing_phone ?? checkout.phone, countryOfBuyer(checkout, delivery));
  const isTexted = checkout.buyer_accepts_sms_marketing === true;
  // The number that a buyer gives for texts is their own.
  const buyer = isTexted && texted && !checkout.phone ? { ...checkout, phone: texted } : checkout;
  const { email } = contactOf(checkout, delivery);
  const chosen = { ...about, as_of: checkout.completed_at ?? about.as_of };
  return combine(personFacts(buyer, about, delivery), {
    identifiers: currentIdentifiers(about, { sms: ['phone', isTexted ? texted : undefined] }),
    consents: [
      ...boxConsents(
        chosen,
        'email',
        email,
        awaitsConfirmation(checkout, email) ? false : checkout.buyer_accepts_marketing,
      ),
      ...boxConsents(chosen, 'sms', texted, checkout.buyer_accepts_sms_marketing),
    ],
    checkouts: [
      {
        ...about,
        id: checkout.token,
        started_at: checkout.created_at,
        completed_at: checkout.completed_at ?? undefined,
        currency: checkout.presentment_currency ?? checkout.currency,
        total: checkout.total_price,
      },
    ],
  });
};

/**
 * A box can change until the checkout ends. Unticking withdraws this checkout's own yes, and is not a no. The box has
 * no date of its own, so a later version in which it is still ticked is no new choice.
 */
function boxConsents(
  about: About,
  channel: Channel,
  address: string | null | undefined,
  isTicked: unknown,
): Fact<'consents'>[] {
  return typeof isTicked === 'boolean'
    ? consentFact(about, channel, address, isTicked ? 'subscribed' : 'not_subscribed')
    : [];
}
