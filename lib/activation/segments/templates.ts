import { z } from 'zod';
import { ruleSchema } from '../../records/segments/rule.ts';

export const templateSchema = z.object({ title: z.string(), description: z.string(), where: ruleSchema });
export type Template = z.output<typeof templateSchema>;

/** Rules to start from. A segment that is made from one is a copy, and does not follow later changes. */
export const TEMPLATES = {
  abandoned_checkout: {
    title: 'Abandoned checkout',
    description: 'Left a checkout unfinished between an hour and a week ago, and has not ordered since',
    where: {
      sequence: [
        {
          did: 'checkout',
          within: '7 days',
          where: {
            all: [
              { field: 'status', ne: 'complete' },
              { field: 'occurred_at', lte: '1 hour ago' },
            ],
          },
        },
        { did_not: 'order' },
      ],
    },
  },
  lapsing_high_value: {
    title: 'Lapsing high-value customers',
    description: 'Spent 500 or more over at least two orders, the last of them 90 to 365 days ago',
    where: {
      all: [
        { field: 'total_spent', gte: 500 },
        { field: 'order_count', gte: 2 },
        { field: 'last_order_at', gte: '365 days ago', lt: '90 days ago' },
      ],
    },
  },
  first_time_buyers: {
    title: 'First-time buyers',
    description: 'Placed their only order in the last 30 days',
    where: {
      all: [
        { field: 'order_count', eq: 1 },
        { field: 'first_order_at', gte: '30 days ago' },
      ],
    },
  },
  failed_payment: {
    title: 'Failed payment',
    description: 'Had a payment fail in the last 14 days, and has neither paid nor ordered since',
    where: { sequence: [{ did: 'failed_payment', within: '14 days' }, { did_not: 'payment' }, { did_not: 'order' }] },
  },
} satisfies Record<string, Template>;
