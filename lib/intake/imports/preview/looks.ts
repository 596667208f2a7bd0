import { z } from 'zod';
import { formatMoney } from '../../../core/values/currency.ts';
import { compare, type Decimal, subtract } from '../../../core/values/decimal.ts';
import { lookUp } from '../../../core/values/look-up.ts';
import { decimal, instant } from '../../../core/values/schemas.ts';
import type { CleanRecord } from '../../../records/clean-format.ts';
import type { Fact, Facts } from '../../../records/facts/kinds.ts';
import { isRevenue, type TenantSources } from '../../../sources/registry.ts';

// Shows a file's records as the people, orders and events that they will become.

export const personLookSchema = z.object({
  name: z.string().nullable(),
  email: z.string().nullable(),
  phone: z.string().nullable(),
  ids: z.record(z.string(), z.string()).describe('Its other identifiers, by type'),
  consent: z.record(z.string(), z.string()).describe('The state on each channel of which the record says anything'),
  traits: z.record(z.string(), z.unknown()),
});
export type PersonLook = z.output<typeof personLookSchema>;

export const orderLookSchema = z.object({
  id: z.string().nullable().describe('Null if the file gives it none'),
  buyer: z.string().nullable(),
  placed_at: instant.nullable(),
  status: z.string().nullable(),
  is_cancelled: z.boolean(),
  lines: z
    .array(z.object({ title: z.string().nullable(), quantity: z.number().nullable(), price: decimal.nullable() }))
    .describe('The first few of `line_count`'),
  line_count: z.int(),
  currency: z.string().nullable(),
  total: decimal.nullable(),
  spent: decimal,
});
export type OrderLook = z.output<typeof orderLookSchema>;

export const eventLookSchema = z.object({
  name: z.string().nullable(),
  person: z.string().nullable(),
  occurred_at: instant.nullable(),
  properties: z.record(z.string(), z.unknown()),
});
export type EventLook = z.output<typeof eventLookSchema>;

const LINES = 5;
/** The id that a row is given when it has none. */
const MADE_UP_ID = /^[\da-f]{24}-\d+$/;

export function personLook({ identifiers = [], traits = [], consents = [] }: Facts): PersonLook {
  const given = identifiers.flatMap(({ type, value }) => (value && type !== 'reference' ? [[type, value]] : []));
  const { email, phone, ...ids } = Object.fromEntries(given);
  const stated = Object.fromEntries(traits.flatMap(({ id, value }) => (value ? [[id, JSON.parse(value)]] : [])));
  const { name, first_name, last_name, email: _, phone: addressPhone, ...others } = stated;
  return {
    name: [first_name, last_name].filter(Boolean).join(' ') || name || null,
    email: email ?? null,
    phone: phone ?? addressPhone ?? null,
    ids,
    consent: consentIn(consents),
    traits: others,
  };
}

/** The consent on each channel. If a row gives both a yes and a no, the later stands, and in a tie the no. */
function consentIn(consents: Fact<'consents'>[]): Record<string, string> {
  const turn = ({ as_of, state }: Fact<'consents'>): string =>
    state === 'subscribed' || state === 'unsubscribed' ? `${as_of} ${state}` : '';
  const inTurn = consents.toSorted((a, b) => turn(a).localeCompare(turn(b)));
  return Object.fromEntries(
    inTurn.map(({ channel, state }) => [channel, turn({ state } as Fact<'consents'>) ? state : 'unknown']),
  );
}

export function orderLook(record: CleanRecord, settings: TenantSources): OrderLook | undefined {
  const [order, payment, lines] = [record.orders?.[0], record.payments?.[0], record.order_lines ?? []];
  const id = order?.name ?? (order ?? payment)?.id;
  if (!id) return undefined;
  const currency = (order ?? payment)?.currency ?? null;
  return {
    id: MADE_UP_ID.test(id) ? null : id,
    buyer: whoIn(record),
    placed_at: order?.placed_at ?? payment?.paid_at ?? null,
    status: order?.financial_status ?? payment?.status ?? null,
    is_cancelled: Boolean(order?.cancelled_at),
    lines: lines.slice(0, LINES).map(({ title, sku, product_id, quantity = null, price = null }) => ({
      title: title ?? sku ?? product_id ?? null,
      quantity,
      price,
    })),
    line_count: lines.length,
    currency,
    total: order?.total ?? payment?.amount ?? null,
    spent: formatMoney(spentIn(record, settings), currency ?? settings.currency),
  };
}

export function eventLook(record: Facts): EventLook | undefined {
  const [event] = record.events ?? [];
  if (!event) return undefined;
  const { name = null, occurred_at = null, properties } = event;
  return { name, person: whoIn(record), occurred_at, properties: JSON.parse(properties ?? '{}') };
}

/** What a record's order or payment counts as spent, as lib/pipeline/models/commerce would compute from it alone. */
export function spentIn({ orders, payments, disputes = [], source }: CleanRecord, { sources }: TenantSources): Decimal {
  const [order, payment, home] = [orders?.[0], payments?.[0], lookUp(sources, source)];
  if (order ? order.cancelled_at : !payment || payment.linked_order_id || (home && !isRevenue(home))) return '0';
  const paid = (order ? order.total : payment?.captured) ?? '0';
  const lost = disputes.filter(({ status }) => status === 'lost').map(({ amount }) => amount);
  const left = subtract(paid, order ? order.refunded : subtract(payment?.refunded ?? '0', payment?.released), ...lost);
  return !order && compare(left, '0') < 0 ? '0' : left;
}

function whoIn(record: Facts): string | null {
  const { name, email, phone, ids } = personLook(record);
  return name ?? email ?? phone ?? Object.values(ids)[0] ?? null;
}
