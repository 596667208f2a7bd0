import { hash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { crossCheck } from '../../../lib/app/project/cross-check.ts';
import { readObject } from '../../../lib/platform/aws/bucket.ts';
import { breaches } from '../../../lib/records/rules/rules.ts';
import { transformed } from '../../../lib/records/rules/transforms.ts';
import { database, debezium, historyOf, rowsOf } from '../../support/changes.ts';
import { tablesOf } from '../../support/histories.ts';
import { newTenant, projectWith, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, event, order } from '../../support/webhooks.ts';

const services = useServices();
const ANN = 'ann@example.com';
const withMembers = (members, others) =>
  newTenant(services, { sources: { db: database({ members: { primary_key: 'id', ...members }, ...others }) } });
const quarantined = async (tenant, source = 'db') =>
  (await tenant.get('/status')).sources[source].reasons.quarantined ?? {};

test.each([
  [{ type: 'not_null' }, [0, '', false], [null, undefined]],
  [{ type: 'range', min: 0, max: 5 }, [0, 5, '4.5', null], [-1, 5.01, 'five', '', true, [1]]],
  [
    { type: 'range', min: '2020-01-01', max: '2020-01-31' },
    ['2020-01-01', '2020-01-31T23:00:00Z'],
    ['2019-12-31T23:59:59Z', 'soon'],
  ],
  [{ type: 'allowed_values', values: ['a', 1] }, ['a', '1', 1, null], ['A', 2, ['a']]],
  [{ type: 'regex', pattern: '^\\d+$' }, ['12', 12, null], ['12\nx', '']],
])('%j', (rule, good, bad) => {
  const isBroken = (x) => breaches([{ id: 'r', column: 'x', ...rule }], { values: { x }, isWhole: true }).length > 0;
  expect([good.filter(isBroken), bad.filter(isBroken)]).toEqual([[], bad]);
});

test.each([
  [[{ type: 'trim' }, { type: 'upper' }], ' é ', 'É'],
  [[{ type: 'lower' }, { type: 'hash' }], 'AB', hash('sha256', 'ab')],
  [[{ type: 'round', decimals: 2 }], 1.005, 1.01],
  [[{ type: 'round', decimals: 2 }], '-12345678901234567.895', '-12345678901234567.90'],
  [[{ type: 'round', decimals: 0 }], 'many', 'many'],
  [[{ type: 'mask_pii', visible_chars: 4 }], '555-0101', '555-****'],
  [[{ type: 'mask_pii', visible_chars: 4 }], '李😀', '李*'],
  [[{ type: 'hash' }], null, null],
])('%j makes %j into %j', (transforms, x, expected) => {
  expect(
    transformed(
      { x },
      transforms.map((one) => ({ ...one, column: 'x' })),
    ),
  ).toEqual({ x: expected });
});

test("an error quarantines with the rule's id, a warning does not, and rules see a value tidied but not masked", async () => {
  const tenant = await withMembers({
    rules: [
      { id: 'seats_range', type: 'range', column: 'seats', min: 0, max: 500 },
      { id: 'plans', type: 'allowed_values', column: 'plan', values: ['pro'] },
      { id: 'digits', type: 'regex', column: 'card', pattern: '^\\d+$' },
      { id: 'named', type: 'not_null', column: 'name', severity: 'warning' },
    ],
    transforms: [
      { type: 'mask_pii', column: 'card', visible_chars: 2 },
      { type: 'lower', column: 'plan' },
    ],
  });
  await tenant.load(...[3, 501].map((seats, id) => debezium('c', { id, seats, plan: 'PRO', card: '424242' }, id + 1)));
  expect(await rowsOf(tenant)).toEqual([{ id: 0, seats: 3, plan: 'pro', card: '42****' }]);
  expect(await quarantined(tenant)).toEqual({ 'rule:seats_range': 1 });

  const { deadLetters } = tenant.platform;
  const [key] = await Array.fromAsync(deadLetters.list(`${tenant.name}/db/rule_failed/`));
  const letter = String(await readObject(deadLetters, key));
  expect(JSON.parse(letter)).toMatchObject({
    rule: 'seats_range',
    reason: 'seats must be at least 0 and at most 500.',
  });
  expect(letter).not.toContain('424242');
});

describe('rules across records', () => {
  test('a child waits in quarantine for its parent, and not a moment longer', async () => {
    const rules = [{ id: 'has_team', type: 'references', column: 'team', table: 'teams' }];
    const tenant = await withMembers({ rules }, { teams: { primary_key: 'id' } });
    await tenant.load(debezium('c', { id: 1, team: 5 }, 1), debezium('c', { id: 2, team: null }, 2));
    expect([await rowsOf(tenant), await quarantined(tenant)]).toEqual([
      [{ id: 2, team: null }],
      { 'rule:has_team': 1 },
    ]);
    expect((await tenant.get('/status')).records).toMatchObject({ received: 2, loaded: 1, quarantined: 1 });

    await tenant.load(debezium('c', { id: 5 }, 3, { table: 'teams' }));
    await tenant.load(debezium('c', { id: 3, team: 5 }, 4));
    expect([(await rowsOf(tenant)).length, await quarantined(tenant)]).toEqual([3, {}]);
  });

  test('a truncation reaches a row that was only ever withheld', { tags: 'long' }, async () => {
    const tenant = await withMembers({
      rules: [{ id: 'has_team', type: 'references', column: 'team', table: 'teams' }],
    });
    await tenant.load(debezium('c', { id: 1, team: 5 }, 1));
    expect(await tenant.rows('row_references')).toHaveLength(1);
    await tenant.load(debezium('t', {}, 2));
    expect(await tenant.rows('row_references')).toEqual([]);
  });

  test('a unique value stays with the row that had it first, until that gives it up', async () => {
    const tenant = await withMembers({ rules: [{ id: 'one_email', type: 'unique', column: 'email' }] });
    await tenant.load(debezium('c', { id: 2, email: 'b' }, 2), debezium('u', { id: 2, email: 'a' }, 3));
    await tenant.load(debezium('c', { id: 1, email: 'a' }, 1), debezium('u', { id: 1, email: 'a', x: 1 }, 4));
    expect([(await rowsOf(tenant)).map(({ email }) => email), await quarantined(tenant)]).toEqual([
      ['a', 'b'],
      { 'rule:one_email': 1 },
    ]);
    await tenant.load(debezium('d', { id: 1 }, 5));
    expect([(await historyOf(tenant, 2)).map(({ data }) => data.email), await quarantined(tenant)]).toEqual([
      ['b', 'a'],
      {},
    ]);
  });
});

test("rules and masks apply to a shop's and an app's records, wherever in them the value is", async () => {
  const customers = {
    transforms: [
      { type: 'hash', column: 'email' },
      { type: 'mask_pii', column: 'phone' },
      { type: 'mask_pii', column: 'last_name' },
    ],
  };
  const orders = { rules: [{ id: 'sane', type: 'range', column: 'total', max: 1000 }] };
  const tenant = await newTenant(services, {
    sources: {
      shop: { ...SOURCES.shop, tables: { customers, orders } },
      app: { ...SOURCES.app, tables: { customers } },
    },
  });
  const person = { email: ANN, phone: '+14155550132', last_name: 'Whitlock' };
  await tenant.load(
    order(1, ANN, '10.00', { customer: { id: 1, ...person }, billing_address: { last_name: 'Whitlock' } }),
    order(2, ANN, '1000.01'),
    customer(2, { phone: '+14155550199', email_marketing_consent: { state: 'subscribed' }, email: 'bob@example.com' }),
    event({
      email: 'Ann@Example.com',
      phone: '(415) 555-0132',
      data: { contact: [ANN] },
      traits: { last_name: 'Whitlock' },
    }),
  );
  expect(await quarantined(tenant, 'shop')).toEqual({ 'rule:sane': 1 });
  expect(await tenant.people()).toEqual([`1 ${hash('sha256', ANN)}`, `2 ${hash('sha256', 'bob@example.com')}`]);
  expect(await tenant.profile({ shopify_customer_id: 1 })).toMatchObject({
    total_spent: '10.00',
    traits: { last_name: 'Whit****' },
  });
  expect(JSON.stringify([await tablesOf(tenant), await tenant.rows('facts')])).not.toMatch(
    /example\.com|555.?01|Whitlock/i,
  );
});

test.each([
  [{ columns: { plan: 'string' }, transforms: [{ type: 'hash', column: 'plann' }] }, 'Did you mean "plan"?'],
  [{ transforms: [{ type: 'mask_pii', column: 'id' }] }, 'Use hash'],
  [
    { rules: [{ id: 'r', type: 'references', column: 'x', table: 'member' }] },
    'names no table. Did you mean "members"?',
  ],
  [{ maps_to: { type: 'events', identifiers: { mail: 'x' } } }, 'names no identifier type'],
])('%j is a mistake', (members, message) => {
  const project = projectWith('other', { sources: { db: database({ members: { primary_key: 'id', ...members } }) } });
  expect(crossCheck(project)).toMatchObject([{ message: expect.stringContaining(message) }]);
});
