import { beforeAll, expect, test } from 'vitest';
import { compileRule, scopeOn } from '../../../lib/activation/segments/compile.ts';
import { explainMembership } from '../../../lib/activation/segments/explain.ts';
import { previewSegment } from '../../../lib/activation/segments/preview.ts';
import { readWithin } from '../../../lib/platform/db/time-limit.ts';
import { statusOf } from '../../../lib/platform/http/statuses.ts';
import { ruleSchema } from '../../../lib/records/segments/rule.ts';
import { seeded } from '../../support/full-order.ts';
import { SEED, testSeeds } from '../../support/properties.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { holds } from './reference.ts';
import { inventPeople, inventRule, NOW, store, TIMEZONE } from './world.ts';

const services = useServices();
const people = inventPeople(seeded(SEED), 60);
const inventRules = (random, length) => Array.from({ length }, () => ruleSchema.parse(inventRule(random)));
const membersOf = (rule) => people.filter((person) => holds(rule, person));

let request;
beforeAll(async () => {
  const { name, platform } = await newTenant(services, { timezone: TIMEZONE });
  await store(platform.db, name, people);
  await platform.db.query('analyze');
  request = { db: platform.db, tenant: name, settings: platform.project.tenants[name], now: () => NOW };
});

testSeeds(
  'compiled rules agree with a naive evaluator, for everyone and for a few',
  { quick: 1, long: 9 },
  async (seed) => {
    const rules = inventRules(seeded(seed), 300);
    let telling = 0;
    await readWithin(request.db, request.tenant, 20, async (tables) => {
      for (const rule of rules) {
        const expected = membersOf(rule).map(({ id }) => id);
        if (expected.length > 0 && expected.length < people.length) telling++;
        for (const isForFew of [false, true]) {
          const values = [];
          const condition = compileRule(rule, scopeOn(values, TIMEZONE, NOW, isForFew));
          const rows = await tables.query(`select id from profiles where ${condition} order by id`, values);
          const found = rows.map(({ id }) => id);
          expect(found, JSON.stringify(rule)).toEqual(expected);
        }
      }
    });
    expect(telling).toBeGreaterThan(rules.length * 0.6);
  },
);

testSeeds('so do previews and explanations', { quick: 1, long: 4 }, async (seed) => {
  for (const [nth, where] of inventRules(seeded(seed), 60).entries()) {
    const members = membersOf(where);
    const total = (amounts) => (amounts.reduce((sum, amount) => sum + Math.round(amount * 100), 0) / 100).toFixed(2);
    const predicted = members.flatMap(({ predictions }) => predictions?.lifetime_value ?? []);
    expect(await previewSegment(request, where, { sample: 3 }), JSON.stringify(where)).toMatchObject({
      count: members.length,
      total_spent: total(members.map(({ total_spent }) => total_spent)),
      lifetime_value: predicted.length > 0 ? total(predicted) : null,
      sample: members.slice(0, 3).map(({ id }) => ({ id })),
    });

    const person = people[nth % people.length];
    const verdictOn = (rule) => {
      const parts = rule.all ?? rule.any ?? (rule.not && [rule.not]);
      return { holds: holds(rule, person), ...(parts ? { parts: parts.map(verdictOn) } : { rule }) };
    };
    const { verdict } = await explainMembership(request, { name: 'one', where }, person.id);
    expect(verdict, JSON.stringify(where)).toMatchObject(verdictOn(where));
  }
});

test('a query is stopped at its time limit', async () => {
  const slow = readWithin(request.db, request.tenant, 0.05, (tables) => tables.query('select pg_sleep(5)'));
  const error = await slow.catch((error) => error);
  expect([statusOf(error), error.code]).toEqual([422, 'too_slow']);
});
