import { expect, test } from 'vitest';
import { marksOf } from '../../../lib/operations/privacy/erasure/plan.ts';
import { judgeText, namesInText } from '../../../lib/operations/privacy/erasure/words.ts';

const marks = marksOf({
  identifiers: [
    { type: 'email', value: 'ann+shop@example.com', is_shared: false },
    { type: 'shopify_customer_id', value: '7001234567001', is_shared: false },
    { type: 'user_id', value: '20260301', is_shared: false },
    { type: 'phone', value: '+12025550171', is_shared: true },
  ],
  ...{ subjects: [], outlines: [], void_records: [], void_orders: [] },
});

test.each([
  ['{"email": "ANN+shop@Example.com"', 'theirs'],
  ['email=ann%2Bshop%40example.com&a=1', 'theirs'],
  [String.raw`"Hello,\nann+shop\u0040example.com."`, 'theirs'],
  ["'ann+shop@example.com'", 'theirs'],
  ['gid://shopify/Customer/7001234567001', 'theirs'],
  ['joann+shop@example.com', undefined],
  ['ann+shop@example.com.au', undefined],
  ['{"id": 97001234567001}', undefined],
  ['{"date": 20260301}', undefined],
  ['bob@example.com +12025550171', undefined],
  ['{"phone": "+12025550171"}', { masked: '{"phone": "erased"}' }],
  ['["bob@example.com", "ann+shop@example.com", 7001234567001]', { masked: '["bob@example.com", "erased", 0]' }],
])('%s is %j', (text, verdict) => {
  expect(judgeText(text, marks)).toEqual(verdict);
});

test('a table of figures asks the list about a bounded number of words, and hides no email', () => {
  const figures = Array.from({ length: 20_000 }, (_, nth) => nth % 97).join(' ');
  const names = namesInText(`${figures} ann+shop@example.com`);
  expect([names.length, names[0]]).toEqual([20_001, 'word:ann+shop@example.com']);
  expect(judgeText(`${figures}, 202 555 0171`, marks)).toEqual({ masked: `${figures}, erased` });
});
