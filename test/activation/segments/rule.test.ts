import { expect, test } from 'vitest';
import { z } from 'zod';
import { TEMPLATES } from '../../../lib/activation/segments/templates.ts';
import { crossCheck } from '../../../lib/app/project/cross-check.ts';
import { formatPath, validate } from '../../../lib/core/config/explain.ts';
import { followsClock, inDependencyOrder } from '../../../lib/records/segments/dependencies.ts';
import { ruleSchema } from '../../../lib/records/segments/rule.ts';
import { projectWith } from '../../support/tenant.ts';

const sentences = (problems = []) => problems.map(({ path, message }) => `${formatPath(path)} ${message}`.trim());
const BUYER = { did: 'order' };
const nested = (depth) => Array.from({ length: depth - 1 }).reduce((not) => ({ not }), BUYER);

test.each([
  [{ field: 'predictions.lifetime_valu', gt: 1 }, 'Did you mean "predictions.lifetime_value"?'],
  [{ field: 'predictions.propensity.', gt: 1 }, 'field is not a profile field'],
  [{ field: 'constructor.name', eq: 1 }, 'field is not a profile field'],
  [{ field: 'last_order_at', eq: '3 days ago' }, 'eq cannot take a relative time'],
  [{ field: 'traits.renews', gte: '3 moons ago' }, 'gte must count minutes, hours, days, weeks, months or years'],
  [{ field: 'total_spent', gte: '3 days ago' }, 'gte must be a number'],
  [{ field: 'engagement.taste', eq: 'sport' }, 'which is a list'],
  [{ did: 'orders' }, 'Did you mean "order"?'],
  [{ did: 'order', did_not: 'order' }, 'must have exactly one of'],
  [{ did: 'order', within: '30d' }, 'within must be a number of minutes'],
  [{ did: 'order', name: 'x' }, 'name is only for events'],
  [{ did: 'product', where: { any: [{ field: 'skew', eq: 1 }] } }, 'where.any[0].field is not a field of product'],
  [{ did: 'order', where: BUYER }, 'where.did is not a setting here'],
  [{ did: 'order', count: {} }, 'count needs a comparison'],
  [{ did_not: 'order', count: { gt: 1 } }, 'count does not go with did_not'],
  [{ did: 'order', sum: { field: 'source', gt: 1 } }, 'sum.field is not a numeric field of order'],
  [{ field: 'tier', eq: 'smb', within: '1 day' }, 'within needs did beside it'],
  [{ sequence: [{ did_not: 'order' }, BUYER] }, 'sequence[0] starts the sequence'],
  [{ sequence: [BUYER, {}] }, 'sequence[1] must have exactly one of did and did_not'],
  [{ split: { seed: 'a', from: 50, to: 50 } }, 'split.to must be above from'],
  [{ any: Array(100).fill(BUYER) }, 'has more than 100 parts'],
  [null, 'is empty'],
])('%j is refused', (rule, message) => {
  expect(sentences(validate(ruleSchema, rule).problems)).toEqual([expect.stringContaining(message)]);
});

test('depth is limited, even for a rule that would overflow the stack or that contains itself', () => {
  const endless = {};
  endless.all = [endless];
  expect(validate(ruleSchema, nested(10)).problems).toBeUndefined();
  for (const rule of [nested(11), nested(100_000), endless]) {
    expect(sentences(validate(ruleSchema, rule).problems)).toEqual([expect.stringContaining('more than 10 deep')]);
  }
});

test('the templates are valid, and the schema describes itself', () => {
  for (const { where } of Object.values(TEMPLATES)) expect(ruleSchema.parse(where)).toEqual(where);
  expect(JSON.stringify(z.toJSONSchema(ruleSchema))).toContain('Steps in order of time');
});

test.each([
  [{ field: 'last_order_at', gte: '2026-01-01' }, false],
  [{ sequence: [BUYER, { did_not: 'order' }] }, false],
  [{ not: { field: 'last_order_at', gte: 'now' } }, true],
  [{ sequence: [BUYER, { did_not: 'order', within: '1 day' }] }, true],
  [{ did: 'order', where: { not: { field: 'occurred_at', lt: '1 day ago' } } }, true],
  [{ did: 'product', where: { field: 'vendor', eq: 'Acme' } }, true],
])('whether %j follows the clock is %s', (rule, expected) => {
  expect(followsClock(rule)).toBe(expected);
});

test('a segment comes after those it uses, and the configuration may have no cycle or unknown name', () => {
  const using = (...names) => ({ where: { all: [BUYER, ...names.map((segment) => ({ segment }))] } });
  expect(inDependencyOrder({ a: using('b', 'c'), b: using('c'), c: using() })).toEqual(['c', 'b', 'a']);
  const segments = { a: using('b'), b: using('a'), big: using('big'), c: using('a', 'bog') };
  expect(sentences(crossCheck(projectWith('other', { segments })))).toEqual([
    expect.stringContaining('segments.a.where.all[1].segment makes a cycle: a uses b uses a.'),
    expect.stringContaining('b uses a uses b.'),
    expect.stringContaining('big uses big.'),
    expect.stringContaining('segments.c.where.all[2].segment names no segment. Did you mean "big"?'),
  ]);
});
