import type { Clues } from '../definition.ts';
import { CUSTOMER_ID } from './shapes.ts';

// Shopify's `user_id` is a member of the shop's staff, so only a customer's id is a clue.
export const clues: Clues<unknown> = {
  paths: (topic) => ({
    [CUSTOMER_ID]: ['customer.id', 'customer_id', ...(topic.startsWith('customers/') ? ['id'] : [])],
    email: ['email', 'customer.email'],
    user_id: [],
  }),
  typesUnder: (label) => (/customer(?:s|id)?$/.test(label) ? [CUSTOMER_ID] : []),
  orderId: (topic, { id, order_id }) => order_id ?? (topic.startsWith('orders/') ? id : undefined),
};
