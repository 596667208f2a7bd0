import type { About, Facts } from '../facts/kinds.ts';
import type { Values } from './rules.ts';

export type FactTable = 'customers' | 'orders' | 'events';

/** A Shopify, Stripe or tracking record viewed as a row, so that the rules for tables can judge it too. */
export interface FactRow extends About {
  table: FactTable;
  values: Values;
  isWhole: boolean;
}

export const ORDER_COLUMNS =
  'id name placed_at cancelled_at financial_status fulfillment_status currency total discounts tax shipping email phone'.split(
    ' ',
  );

/** Views a record's facts as rows. A customer inside an order is part of the order, and is not judged separately. */
export function factRows(facts: Facts): FactRow[] {
  const rows: FactRow[] = [];
  const add = (table: FactTable, { subject, as_of }: About, values: Values, isWhole = true): void => {
    rows.push({ table, subject, as_of, values, isWhole });
  };
  for (const order of facts.orders ?? []) {
    if (!order.is_deleted)
      add('orders', order, { ...order, ...identifiersOf(facts, order) }, order.total !== undefined);
  }
  for (const payment of facts.payments ?? []) {
    const { id, paid_at, status, currency, amount } = payment;
    add('orders', payment, {
      id,
      placed_at: paid_at,
      financial_status: status,
      currency,
      total: amount,
      ...identifiersOf(facts, payment),
    });
  }
  if (rows.length > 0 || facts.checkouts) return rows;

  for (const event of facts.events ?? []) {
    const { type, name, as_of, properties, context } = event;
    const parsed = { properties: JSON.parse(properties ?? '{}'), context: JSON.parse(context ?? '{}') };
    add('events', event, { type, name, occurred_at: as_of, ...parsed, ...identifiersOf(facts, event) });
  }
  const [trait] = facts.traits ?? [];
  if (trait && !trait.is_inferred) {
    const traits = (facts.traits ?? []).map(({ id, value }) => [id, JSON.parse(value ?? 'null')]);
    const [customer] = facts.customers ?? [];
    add(
      'customers',
      trait,
      { id: customer?.id, ...identifiersOf(facts, trait), ...Object.fromEntries(traits) },
      Boolean(customer),
    );
  }
  return rows;
}

function identifiersOf({ identifiers = [] }: Facts, { subject }: About): Values {
  const values: Values = {};
  for (const one of identifiers) if (one.subject === subject && one.type) values[one.type] = one.value;
  return values;
}
