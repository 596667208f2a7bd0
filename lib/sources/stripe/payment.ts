import { lookUp } from '../../core/values/look-up.ts';
import { withAddressPhone } from '../../records/facts/address-phone.ts';
import { type About, type Fact, subjectOf } from '../../records/facts/kinds.ts';
import { currentIdentifiers, emailOf, inferredTraits } from '../../records/facts/person.ts';
import { anyObject, currency, flag, id, readId, text } from '../../records/fields.ts';
import { list, maybe, object, read } from '../../records/reader.ts';
import { minorUnits, toAmount } from './amount.ts';
import {
  about,
  CUSTOMER_ID,
  contactShape,
  contactTraits,
  type Mapper,
  reference,
  type StripeEvent,
  stage,
  time,
} from './shapes.ts';

// One purchase fires events for a checkout session, a payment intent, a charge and an invoice. Only the charge is money.

const refundFields = { id, amount: minorUnits, currency: maybe(currency), created: time, status: text };
const refundShape = object(refundFields);

const chargeShape = object({
  id,
  created: time,
  status: text,
  captured: flag,
  currency,
  amount: minorUnits,
  amount_captured: maybe(minorUnits),
  amount_refunded: maybe(minorUnits),
  customer: reference,
  payment_intent: reference,
  billing_details: maybe(contactShape),
  shipping: maybe(contactShape),
  receipt_email: text,
  metadata: maybe(anyObject),
  refunds: maybe(object({ data: list(refundShape) })),
});

export const mapCharge: Mapper = (payload, event) => {
  const charge = read(chargeShape, payload);
  const subject = about('payment', charge.id, event);
  const traits = contactTraits(charge.billing_details, event);
  traits.email ??= emailOf(charge.receipt_email);

  // `paid` is also true of an authorisation that was never captured.
  const isCaptured = charge.captured !== false && charge.status !== 'failed' && charge.status !== 'pending';
  const captured = isCaptured ? (charge.amount_captured ?? charge.amount) : 0;
  // Before this API version, releasing what was not captured made a refund.
  const uncaptured = charge.amount - captured;
  const isReleaseCounted = event.apiVersion < '2025-03-31' && (charge.amount_refunded ?? 0) >= uncaptured;
  const { shipping } = charge;
  const addresses = {
    shipping: { name: shipping?.name, phone: shipping?.phone, country: shipping?.address?.country },
    buyer: text(traits.name),
  };
  const order = linkedOrder(charge.metadata, event);
  return {
    progress: `${stage(charge.status, ['pending', 'succeeded', 'failed'])} ${pad(captured)} ${pad(charge.amount_refunded)}`,
    facts: {
      payments: [
        {
          ...subject,
          id: charge.id,
          paid_at: charge.created ?? event.created,
          status: charge.status,
          currency: charge.currency,
          amount: toAmount(charge.amount, charge.currency),
          captured: toAmount(captured, charge.currency),
          refunded: toAmount(charge.amount_refunded, charge.currency),
          released: toAmount(isReleaseCounted ? uncaptured : 0, charge.currency),
          linked_order_id: order?.id,
          is_test: event.isTest,
        },
      ],
      refunds: charge.refunds?.data?.map((refund) => refundFact(refund, charge.currency, subject)),
      identifiers: [
        ...currentIdentifiers(subject, {
          customer: [CUSTOMER_ID, charge.customer],
          email: ['email', traits.email],
          phone: ['phone', traits.phone],
          intent: ['reference', charge.payment_intent],
        }),
        // Whoever paid for an order is its buyer.
        ...(order ? currentIdentifiers(subject, { order: ['reference', order.subject] }) : []),
        ...(order ? currentIdentifiers(order, { payment: ['reference', order.subject] }) : []),
      ],
      traits: withAddressPhone(inferredTraits(subject, traits), subject, addresses, event.country),
    },
  };
};

function linkedOrder(
  metadata: Record<string, unknown> | null | undefined,
  { linkOrders, created }: StripeEvent,
): (About & { id: string }) | undefined {
  const id = readId(lookUp(metadata ?? {}, linkOrders?.metadata_key))?.replace('gid://shopify/Order/', '');
  return linkOrders && id ? { id, subject: subjectOf('order', linkOrders.source, id), as_of: created } : undefined;
}

function pad(units: number | null | undefined): string {
  return String(units ?? 0).padStart(15, '0');
}

function refundFact(refund: ReturnType<typeof refundShape>, currency: string, payment: About): Fact<'refunds'> {
  // A refund can fail after it has succeeded. `failed_at` is otherwise left unknown, so that nothing clears a failure.
  const hasFailed = refund.status === 'failed' || refund.status === 'canceled';
  return {
    ...payment,
    id: refund.id,
    refunded_at: refund.created,
    failed_at: hasFailed ? payment.as_of : undefined,
    currency,
    amount: refund.status === 'requires_action' ? '0' : toAmount(refund.amount, currency),
  };
}

const refundEventShape = object({ ...refundFields, currency, charge: reference });

export const mapRefund: Mapper = (payload, event) => {
  const refund = read(refundEventShape, payload);
  // A refund of a customer's cash balance has no charge.
  const payment = about('payment', refund.charge ?? refund.id, event);
  return {
    progress: stage(refund.status, ['requires_action', 'pending', 'succeeded']),
    facts: { refunds: [refundFact(refund, refund.currency, payment)] },
  };
};

const intentShape = object({
  id,
  status: text,
  currency,
  amount: minorUnits,
  amount_received: maybe(minorUnits),
  customer: reference,
  latest_charge: reference,
});

const INTENT_LIFE = [
  'requires_payment_method',
  'requires_confirmation',
  'requires_action',
  'processing',
  'requires_capture',
  'canceled',
  'succeeded',
];

export const mapPaymentIntent: Mapper = (payload, event) => {
  const { id, status, currency, ...intent } = read(intentShape, payload);
  const subject = about('payment_intent', id, event);
  const amounts = { amount: toAmount(intent.amount, currency), received: toAmount(intent.amount_received, currency) };
  return {
    progress: stage(status, INTENT_LIFE),
    facts: {
      payment_intents: [{ ...subject, id, status, currency, ...amounts, payment_id: intent.latest_charge }],
      identifiers: currentIdentifiers(subject, { customer: [CUSTOMER_ID, intent.customer], intent: ['reference', id] }),
    },
  };
};
