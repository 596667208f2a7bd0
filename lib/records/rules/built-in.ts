import type { Facts } from '../facts/kinds.ts';
import type { Breach } from './rules.ts';

// The rules that every source has. They only warn, because zero and negative totals, old dates and guests are all real.

const warning = (id: string, message: string): Breach => ({ id, severity: 'warning', message });

const NOT_POSITIVE = warning('order_total_positive', 'The total is zero or less.');
const IMPLAUSIBLE = warning('order_date_plausible', 'The order is dated before 2000, or after it was received.');
const NO_BUYER = warning('order_has_buyer', 'The order names nobody, so it is in no profile.');
const UNREACHABLE = warning('customer_reachable', 'The customer has neither a usable email nor a phone.');

const SLACK_MS = 86_400_000;

export function orderWarnings(
  order: { total?: unknown; placed_at?: unknown },
  { identifiers }: Facts,
  received: string,
): Breach[] {
  const placed = Date.parse(String(order.placed_at));
  const found: Breach[] = [];
  if (order.total != null && Number(order.total) <= 0) found.push(NOT_POSITIVE);
  if (placed < Date.UTC(2000, 0) || placed > Date.parse(received) + SLACK_MS) found.push(IMPLAUSIBLE);
  if (!identifiers?.some(({ value }) => value)) found.push(NO_BUYER);
  return found;
}

export function customerWarnings({ identifiers }: Facts): Breach[] {
  return identifiers?.some(({ type, value }) => value && (type === 'email' || type === 'phone')) ? [] : [UNREACHABLE];
}
