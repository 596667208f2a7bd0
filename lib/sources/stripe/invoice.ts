import { currentIdentifiers, emailOf, inferredTraits } from '../../records/facts/person.ts';
import { currency, id, integer, text } from '../../records/fields.ts';
import { maybe, object, read } from '../../records/reader.ts';
import { minorUnits, toAmount } from './amount.ts';
import { about, CUSTOMER_ID, type Mapper, reference, stage, time } from './shapes.ts';

const invoiceShape = object({
  id,
  created: time,
  status: text,
  status_transitions: maybe(object({ paid_at: time })),
  attempt_count: integer,
  currency,
  total: maybe(minorUnits),
  amount_paid: maybe(minorUnits),
  customer: reference,
  customer_email: text,
  customer_name: text,
  // The subscription moved under `parent` in API version 2025-03-31.
  subscription: reference,
  parent: maybe(object({ subscription_details: maybe(object({ subscription: reference })) })),
});

export const mapInvoice: Mapper = (payload, event) => {
  const invoice = read(invoiceShape, payload);
  const subject = about('invoice', invoice.id, event);
  const email = emailOf(invoice.customer_email);
  return {
    progress: stage(invoice.status, ['draft', 'open', 'uncollectible', 'void', 'paid']),
    facts: {
      invoices: [
        {
          ...subject,
          id: invoice.id,
          subscription_id: invoice.subscription ?? invoice.parent?.subscription_details?.subscription,
          status: invoice.status,
          issued_at: invoice.created,
          paid_at: invoice.status_transitions?.paid_at,
          attempts: invoice.attempt_count,
          currency: invoice.currency,
          total: toAmount(invoice.total, invoice.currency),
          paid: toAmount(invoice.amount_paid, invoice.currency),
          is_deleted: event.type === 'invoice.deleted' || undefined,
        },
      ],
      identifiers: currentIdentifiers(subject, { customer: [CUSTOMER_ID, invoice.customer], email: ['email', email] }),
      traits: inferredTraits(subject, { email, name: invoice.customer_name }),
    },
  };
};
