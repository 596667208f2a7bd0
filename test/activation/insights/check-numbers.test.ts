import { expect, test } from 'vitest';
import { unverifiedNumbers } from '../../../lib/activation/insights/check-numbers.ts';

const FIGURES = { from: '2026-03-01', net_sales: '12345.67', change: -0.1234, orders: [1, 234] };

test.each([
  ['12345.67, or $12,345.67, or about 12,346', []],
  ['down 12%, or 12.3 %, on 234 orders', []],
  ['the top 3 from 14 March 2026', []],
  ['12,345.76 on 1,234 orders, and again 1,234', ['12,345.76', '1,234']],
  ['down 13%, or 12.4%', ['13', '12.4']],
])('%s', (answer, unverified) => {
  expect(unverifiedNumbers(answer, FIGURES)).toEqual(unverified);
});
