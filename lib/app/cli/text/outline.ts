import type { Outline } from '../../../pipeline/profiles/outline.ts';
import { counted, nameOf, printable } from '../print.ts';

export function outlineText(person: Outline): string {
  const { id, version, identifiers, orders, order_count, cancelled_order_count, orders_missing_rate } = person;
  const all = order_count + cancelled_order_count;
  const numbers = [...orders.map(({ name, id }) => name ?? id), ...(all > orders.length ? ['...'] : [])];
  const unrated = orders_missing_rate > 0 ? `, without ${counted(orders_missing_rate, 'order')} with no rate` : '';
  return [
    `${nameOf(person)}: profile ${id}, version ${version}`,
    `  ${identifiers.map(({ type, value }) => `${type}:${value}`).join(', ')}`,
    all > 0
      ? `  ${counted(all, 'order')} (${numbers.join(', ')}), spent ${person.total_spent} ${person.currency}${unrated}`
      : '  no orders',
    `  ${counted(person.event_count, 'event')}`,
  ]
    .map(printable)
    .join('\n');
}
