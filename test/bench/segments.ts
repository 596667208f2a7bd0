import assert from 'node:assert/strict';
import { TEMPLATES } from '../../lib/activation/segments/templates.ts';
import { viewsOf } from '../../lib/platform/db/tenants.ts';
import { readWithin } from '../../lib/platform/db/time-limit.ts';
import { newTenant } from '../support/tenant.ts';
import { count, elapsed, report, sideBySide } from './measure.ts';

const PROFILES = Number(process.env.PROFILES ?? 1_000_000);
const NOW = '2026-06-01T00:00:00Z';
const ago = (time) => `timestamptz '${NOW}' - interval '${time}'`;

/** Each rule, and what someone who knew the tables and the data would write for it. */
const CASES = {
  'figures, consent and a trait': [
    {
      all: [
        { field: 'total_spent', gte: 200 },
        { field: 'email_consent', eq: 'subscribed' },
        { field: 'country', ne: 'US' },
      ],
    },
    `total_spent >= 200 and email_consent = 'subscribed' and traits ->> 'country' is distinct from 'US'`,
  ],
  'a prediction and a relative time': [
    {
      all: [
        { field: 'predictions.probability_alive', lt: 0.3 },
        { field: 'last_order_at', lt: '90 days ago' },
      ],
    },
    `last_order_at < ${ago('90 days')} and id in (
       select profile_id from scores where family = 'predictions' and (data -> 'probability_alive')::numeric < 0.3)`,
  ],
  'a count of events with a property, and no order': [
    {
      all: [
        {
          did: 'event',
          name: 'Product Viewed',
          where: { field: 'properties.category', eq: 'tea' },
          within: '90 days',
          count: { gte: 2 },
        },
        { did_not: 'order', within: '30 days' },
      ],
    },
    `id in (
       select profile_id from events
       where name = 'Product Viewed' and properties ->> 'category' = 'tea' and occurred_at >= ${ago('90 days')}
       group by 1 having count(*) >= 2)
     and not exists (
       select from orders where profile_id = profiles.id and cancelled_at is null and placed_at >= ${ago('30 days')})`,
  ],
  'a product, or a sum of orders': [
    {
      any: [
        { did: 'product', where: { field: 'sku', eq: 'SKU-7' } },
        { did: 'order', within: '180 days', sum: { field: 'total_spent', gte: 300 } },
      ],
    },
    `id in (
       select profile_id from orders join order_lines using (subject) where sku = 'SKU-7' and cancelled_at is null
       union all
       select profile_id from orders where cancelled_at is null and placed_at >= ${ago('180 days')}
       group by 1 having sum(tenant_spent) >= 300)`,
  ],
  'the abandoned checkout sequence': [
    TEMPLATES.abandoned_checkout.where,
    `id in (
       select profile_id from checkouts
       where status <> 'complete' and started_at between ${ago('7 days')} and ${ago('1 hour')} and not exists (
         select from orders where profile_id = checkouts.profile_id and cancelled_at is null and placed_at >= started_at))`,
  ],
};

export default async function segments(services) {
  const tenant = await newTenant(services);
  const { db } = tenant.platform;
  tenant.platform.now = () => new Date(NOW);
  await populate(db, viewsOf(tenant.name));

  for (const [name, [where, condition]] of Object.entries(CASES)) {
    const preview = async () =>
      (await tenant.call('POST', '/segments/preview', { body: { where, timeout_seconds: 25 } })).body;
    // The same answer, under the same settings.
    const byHand = () =>
      readWithin(db, tenant.name, 120, (tables) =>
        tables.query(`
          with members as (select id, total_spent from profiles where ${condition})
          select count(*), sum(total_spent) as spent, sum((data ->> 'lifetime_value')::numeric) as predicted,
            array(select id from members order by id limit 10) as sample
          from members left join scores on family = 'predictions' and profile_id = id`),
      );
    const [found, [expected]] = [await preview(), await byHand()];
    assert.deepEqual(
      [found.count, Number(found.total_spent), Number(found.lifetime_value), found.sample?.map(({ id }) => id)],
      [expected.count, Number(expected.spent), Number(expected.predicted), expected.sample],
    );
    const [ours, baseline] = await sideBySide(
      5,
      () => elapsed(preview),
      () => elapsed(byHand),
    );
    const title = `previewing ${name} (${count(found.count)} of ${count(PROFILES)} profiles), against hand-written SQL`;
    report(title, `${count(ours * 1000)} ms`, `${count(baseline * 1000)} ms`, ours / baseline, { atMost: 1.5 });
  }
}

/** For each profile: two events, one order of one line, 0.2 checkouts and 0.6 predictions, at random. */
async function populate(db, views) {
  const idOf = (number) => `'p' || lpad((${number})::text, 15, '0')`;
  // In order of person, so that the indexes fill quickly.
  const rows = (each) =>
    `from (select lpad(n::text, 9, '0') as key, ${idOf('person')} as id
       from (select row_number() over (order by person) as n, person from (
         select 1 + floor(random() * ${PROFILES}) as person from generate_series(1, ${Math.round(PROFILES * each)})) as drawn) as sorted) as made`;
  const oneOf = (...choices) => `(array['${choices.join("', '")}'])[1 + floor(random() * ${choices.length})]`;
  const within = (days) => `timestamptz '${NOW}' - random() * interval '${days} days'`;
  const money = 'round((random() * 250)::numeric, 2)';
  await db.query(`
    set local search_path = ${views};
    select setseed(0.5);
    insert into orders (subject, source, id, profile_id, placed_at, is_test, refunded, is_missing_rate, tenant_spent, record_id)
    select 'order:' || key, 'shop', key, id, ${within(365)}, false, 0, false, ${money}, key ${rows(1)};
    insert into order_lines (subject, source, order_id, id, sku, quantity, is_gift_card)
    select subject, source, id, id, 'SKU-' || floor(random() * 200), 1, false from orders;
    insert into events (subject, source, id, profile_id, type, name, occurred_at, properties, record_id)
    select 'event:' || key, 'app', key, id, 'track', ${oneOf('Product Viewed', 'Product Viewed', 'Product Added', 'Signed In')},
      ${within(120)}, jsonb_build_object('category', ${oneOf('tea', 'coffee', 'pots')}, 'price', ${money}), key ${rows(2)};
    insert into checkouts (subject, source, id, profile_id, started_at, status)
    select 'checkout:' || key, 'shop', key, id, ${within(60)}, ${oneOf('open', 'complete')} ${rows(0.2)};
    insert into profiles
    select id, jsonb_build_object('email', id || '@example.com', 'first_name', 'Name', 'country', ${oneOf('US', 'US', 'CA', 'GB')}),
      '[]', '', coalesce(bought, 0), coalesce(spent, 0), coalesce(spent, 0), 0, spent / bought, first, last, last, null, 'smb',
      ${oneOf('subscribed', 'unsubscribed', 'unknown')}, 'unknown'
    from (select ${idOf('n')} as id from generate_series(1, ${PROFILES}) as n) as people
    left join (
      select profile_id as id, count(*) as bought, sum(tenant_spent) as spent, min(placed_at) as first, max(placed_at) as last
      from orders group by 1) as totals using (id)
    order by id;
    insert into scores
    select 'predictions', id, jsonb_build_object('probability_alive', round(random()::numeric, 4), 'lifetime_value', ${money})
    from profiles where order_count > 0`);
  await db.query('vacuum analyze');
  await db.query('checkpoint');
}
