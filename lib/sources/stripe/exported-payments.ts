import { times } from '../../core/values/decimal.ts';
import type { Instant } from '../../core/values/time.ts';
import { foldHeading } from '../../platform/files/rows.ts';
import { combine, type Fact } from '../../records/facts/kinds.ts';
import { emailOf } from '../../records/facts/person.ts';
import { type Cells, codeText } from '../layouts/cells.ts';
import { timeOfYes } from '../layouts/consent.ts';
import { boxMeaning } from '../layouts/consent-meanings.ts';
import { type Layout, latest } from '../layouts/layout.ts';
import { consentFact, tickedBox } from '../stated-consent.ts';
import { toAmount } from './amount.ts';
import { mapCharge } from './payment.ts';
import type { StripeEvent } from './shapes.ts';

const SUCCEEDED = /^(?:paid|succeeded|refunded|partially.refunded|refund.pending|disputed|dispute.\w+|uncaptured)$/;
const UNPAID = /^(?:failed|blocked|cancell?ed|pending|processing|incomplete|requires_\w+)$/;

const ADDED = {
  email_consent: ['checkout promotional consent'],
  disputed_amount: ['disputed amount'],
  dispute_opened_at: ['dispute date utc'],
  dispute_status: ['dispute status'],
  dispute_reason: ['dispute reason'],
};

/** The Dashboard's export of payments. Each row is rebuilt as the charge that its webhook carries. */
export const stripePayments: Layout = {
  kind: 'orders',
  fields: {
    id: [],
    created_utc: ['created date utc'],
    refunded_utc: ['refunded date utc'],
    amount: [],
    amount_refunded: [],
    currency: [],
    captured: [],
    status: [],
    mode: [],
    payment_intent_id: [],
    customer_id: [],
    customer_email: [],
    customer_phone: [],
    card_name: [],
    card_address_line1: [],
    card_address_city: [],
    card_address_state: [],
    card_address_zip: [],
    card_address_country: [],
    ...ADDED,
  },
  added: ADDED,
  consents: { email_consent: boxMeaning },
  times: ['created_utc', 'refunded_utc', 'dispute_opened_at'],
  numbers: ['amount', 'amount_refunded', 'disputed_amount'],
  needs: [['id'], ['created_utc'], ['amount'], ['currency'], ['status']],
  timezone: 'UTC',

  map([row], { reading, tenant, received_at }) {
    const home: { type?: string; include_test?: boolean; link_orders?: StripeEvent['linkOrders'] } =
      tenant.sources[reading.into] ?? {};
    const isTest = row.text('mode')?.toLowerCase() === 'test';
    if (isTest && !home.include_test) return { ignored: 'test_mode' };
    const status = row.text('status')?.toLowerCase() ?? row.missing('status');
    const isPaid = SUCCEEDED.test(status);
    if (!isPaid && !UNPAID.test(status)) row.refuse('status', "is none of Stripe's, such as Paid or Failed");
    const id = row.id('id');
    if (!id || id.startsWith('pi_'))
      return isPaid ? row.refuse('id', "must be the charge's, such as ch_3Mq") : { ignored: 'no_charge' };

    const created = row.time('created_utc') ?? row.missing('created_utc');
    const currency = row.currency('amount');
    const charge = {
      id,
      created: Date.parse(created) / 1000,
      status: isPaid ? 'succeeded' : /^p/.test(status) ? 'pending' : 'failed',
      captured: status !== 'uncaptured' && row.flag('captured') !== false,
      currency,
      amount: minorUnits(row, 'amount', currency) ?? row.missing('amount'),
      amount_refunded: minorUnits(row, 'amount_refunded', currency),
      customer: row.id('customer_id') ?? undefined,
      payment_intent: row.id('payment_intent_id') ?? undefined,
      billing_details: {
        email: row.text('customer_email') ?? undefined,
        phone: row.code('customer_phone') ?? undefined,
        name: row.text('card_name'),
        address: {
          line1: row.text('card_address_line1'),
          city: row.text('card_address_city'),
          state: row.text('card_address_state'),
          postal_code: row.code('card_address_zip'),
          country: row.text('card_address_country'),
        },
      },
      metadata: metadataIn(row, home.link_orders?.metadata_key),
    };
    const { facts } = mapCharge(charge, {
      source: reading.into,
      country: tenant.country,
      type: 'charge.updated',
      apiVersion: '',
      created: latest(created, row.time('refunded_utc'), reading.as_of),
      isTest,
      linkOrders: home.link_orders,
    });
    const [payment] = facts.payments ?? [];
    if (!payment) return facts;
    const paid = { subject: payment.subject, as_of: timeOfYes(created, received_at) };
    // "opt_out" is only a box that was left unticked.
    const choice = row.chosen('email_consent') ?? boxMeaning(row.text('email_consent') ?? '').counts_as;
    const address = emailOf(charge.billing_details.email);
    return combine(facts, {
      consents: [
        ...(choice === 'subscribed' ? tickedBox(paid, 'email', address) : []),
        ...(choice === 'unsubscribed'
          ? consentFact({ ...paid, as_of: reading.as_of ?? received_at }, 'email', address, choice)
          : []),
      ],
      disputes: disputeIn(row, status, payment, received_at),
    });
  },
};

/** The export gives a dispute no id and no time of its verdict, so it goes by its charge's id, and a later import wins. */
function disputeIn(row: Cells, chargeStatus: string, charge: Fact<'payments'>, as_of: Instant): Fact<'disputes'>[] {
  const stated = row.text('dispute_status') ?? /^dispute.(\w+)$/.exec(chargeStatus)?.[1];
  if (!stated) return [];
  const { subject, id, currency } = charge;
  return [
    {
      ...{ subject, as_of, id, order_id: id, currency, is_provisional: true },
      status: stated.toLowerCase().replaceAll(' ', '_'),
      reason: row.text('dispute_reason'),
      opened_at: row.time('dispute_opened_at') ?? charge.paid_at,
      amount: row.amount('disputed_amount') ?? charge.amount,
    },
  ];
}

function minorUnits(row: Cells, field: string, currency: string): number | undefined {
  const amount = row.amount(field);
  const places = toAmount(1, currency)?.split('.')[1]?.length ?? 0;
  const units = amount ? Number(times(amount, 10 ** places)) : undefined;
  return units === undefined || Number.isInteger(units)
    ? units
    : row.refuse(field, `has more places than ${currency} has`);
}

function metadataIn({ row }: Cells, key: string | undefined): object | undefined {
  const found = Object.entries(row.cells).find(([column]) => foldHeading(column) === foldHeading(`${key} (metadata)`));
  return key && found ? { [key]: codeText(found[1]) } : undefined;
}
