import { withAddressPhone } from '../../records/facts/address-phone.ts';
import { currentIdentifiers, emailOf, inferredTraits } from '../../records/facts/person.ts';
import { currency, id, text } from '../../records/fields.ts';
import { maybe, object, read } from '../../records/reader.ts';
import { tickedBox } from '../stated-consent.ts';
import { minorUnits, toAmount } from './amount.ts';
import {
  about,
  CUSTOMER_ID,
  contactShape,
  contactTraits,
  type Mapper,
  reference,
  shippedTo,
  stage,
  time,
} from './shapes.ts';

const sessionShape = object({
  id,
  created: time,
  status: text,
  currency: maybe(currency),
  amount_total: maybe(minorUnits),
  customer: reference,
  customer_email: text,
  customer_details: maybe(contactShape),
  payment_intent: reference,
  consent: maybe(object({ promotions: text })),
  // Three API versions have had the shipping address in three places.
  collected_information: maybe(object({ shipping_details: maybe(contactShape) })),
  shipping_details: maybe(contactShape),
  shipping: maybe(contactShape),
});

export const mapCheckoutSession: Mapper = (payload, event) => {
  const session = read(sessionShape, payload);
  const subject = about('checkout', session.id, event);
  const traits = contactTraits(session.customer_details, event);
  traits.email ??= emailOf(session.customer_email);
  const shipping = session.collected_information?.shipping_details ?? session.shipping_details ?? session.shipping;
  // `opt_out` is only a box that was left unticked.
  const hasOptedIn = session.consent?.promotions === 'opt_in';
  return {
    progress: stage(session.status, ['open', 'expired', 'complete']),
    facts: {
      checkouts: [
        {
          ...subject,
          id: session.id,
          started_at: session.created,
          completed_at: event.type === 'checkout.session.completed' ? event.created : undefined,
          status: session.status,
          currency: session.currency,
          total: toAmount(session.amount_total, session.currency),
        },
      ],
      identifiers: currentIdentifiers(subject, {
        customer: [CUSTOMER_ID, session.customer],
        email: ['email', traits.email],
        phone: ['phone', traits.phone],
        // A guest's charge may name nobody. It finds its buyer through the intent that it shares with the session.
        intent: ['reference', session.payment_intent],
      }),
      traits: withAddressPhone(
        inferredTraits(subject, traits),
        subject,
        shippedTo(shipping, session.customer_details?.name),
        event.country,
      ),
      consents: hasOptedIn
        ? tickedBox({ ...subject, as_of: session.created ?? subject.as_of }, 'email', traits.email)
        : [],
    },
  };
};
