import { viewsOf } from '../../../lib/platform/db/tenants.ts';

// People and rules drawn from a few values each, so that ties and boundaries are common.

export const TIMEZONE = 'America/New_York';
/** Two days after the clocks went forward there. */
export const NOW = new Date('2026-03-10T04:00:00Z');

const HOURS_AGO = [-1, 0, 1, 2, 4, 23, 24, 25, 47, 48, 49, 72, 168, 169];
const TIMES = HOURS_AGO.map((hours) => new Date(NOW - hours * 3_600_000).toISOString());
const DAYS = ['2026-03-03', '2026-03-07', '2026-03-08', '2026-03-09', '2026-03-10'];
const DURATIONS = ['60 minutes', '1 hour', '2 hours', '1 day', '2 days', '1 week'];
const RELATIVE = ['now', 'in 1 hour', ...DURATIONS.map((duration) => `${duration} ago`)];
const AMOUNTS = [0, 1, 2, 3, 0.1, 0.2, 0.3, 19.99, -1];
/** Some are parts of others, and some differ only in case. 🎁 and \uFFFD sort one way in UTF-8 and the other in UTF-16. */
const SCRIPTS = ['Чай', 'чай', 'thé 🎁', '🎁', '\uFFFD', '𠮷田', 'شاي'];
const WORDS = ['tea', 'Tea', 'teapot', 'US', "o'hara%", '_', '', '2', '10', ...SCRIPTS];
const LOOSE = [...WORDS, ...AMOUNTS, true, false, null, ['Tea', 'pot'], [], TIMES[6], DAYS[3], '2026-02-30'];
const EVENTS = ['Viewed', 'viewed', 'Liked 👍'];
const TIERS = ['smb', 'mid_market', 'enterprise'];

const FIELDS = {
  profile: {
    number: [
      'order_count',
      'total_spent',
      'average_order_value',
      'predictions.lifetime_value',
      'predictions.propensity.a.b',
    ],
    time: ['last_order_at'],
    text: ['subscription_status'],
    any: ['country', 'traits.x.y'],
    choice: ['tier'],
  },
  event: { time: ['occurred_at'], text: ['name'], any: ['properties.size', 'properties.a.b', 'context.page'] },
  order: { time: ['occurred_at'], number: ['total_spent'], text: ['financial_status'] },
  product: { time: ['occurred_at'], number: ['quantity', 'price'], text: ['sku', 'vendor'] },
  checkout: { time: ['occurred_at', 'completed_at'], number: ['total'] },
  payment: { time: ['occurred_at'], number: ['amount'] },
  failed_payment: { number: ['amount'] },
};

function dice(random) {
  const pick = (choices) => choices[random(choices.length)];
  return {
    pick,
    maybe: (choices) => (random(4) ? pick(choices) : undefined),
    some: (least, most, make) => Array.from({ length: least + random(most - least + 1) }, make),
  };
}

export function inventPeople(random, count) {
  const { pick, maybe, some } = dice(random);
  let subjects = 0;
  const done = (most, make) =>
    some(0, most, () => ({ subject: `s${subjects++}`, occurred_at: pick(TIMES), ...make() }));
  const line = () => ({ sku: maybe(WORDS), quantity: maybe([1, 2]), price: maybe(AMOUNTS), vendor: maybe(WORDS) });
  return Array.from({ length: count }, (_, nth) => ({
    id: `p${String(nth).padStart(3, '0')}`,
    traits: { country: maybe(LOOSE), 'x.y': maybe(LOOSE) },
    order_count: random(4),
    total_spent: pick(AMOUNTS),
    average_order_value: maybe(AMOUNTS),
    last_order_at: maybe(TIMES),
    subscription_status: maybe(WORDS),
    tier: pick(TIERS),
    predictions: maybe([{ lifetime_value: maybe(AMOUNTS.map(String)), propensity: { 'a.b': maybe(AMOUNTS) } }]),
    segments: ['one', 'two'].filter(() => random(2)),
    events: done(6, () => ({
      name: pick(EVENTS),
      properties: { size: maybe(LOOSE), ...pick([{ a: { b: maybe(LOOSE) } }, { 'a.b': maybe(LOOSE) }]) },
      context: maybe([{ page: maybe(LOOSE) }]),
    })),
    orders: done(4, () => ({
      total_spent: maybe(AMOUNTS),
      financial_status: maybe(WORDS),
      cancelled_at: random(6) ? undefined : pick(TIMES),
      lines: some(0, 3, line),
    })),
    checkouts: done(2, () => ({ completed_at: maybe(TIMES), total: maybe(AMOUNTS) })),
    payments: done(3, () => ({ status: pick(['succeeded', 'failed', 'pending']), amount: pick(AMOUNTS) })),
  }));
}

export function inventRule(random) {
  const { pick, some } = dice(random);
  const ranges = (values) => ({ [pick(['gt', 'gte', 'lt', 'lte'])]: pick(values) });
  const equalities = (values) =>
    random(2) ? { [pick(['eq', 'ne'])]: pick(values) } : { [pick(['in', 'not_in'])]: some(1, 3, () => pick(values)) };
  const searches = () => ({ [pick(['contains', 'starts_with', 'ends_with'])]: pick([...WORDS, 'POT']) });
  const numbers = [...AMOUNTS, '0.30', '2'];
  const comparisons = {
    number: [() => ranges(numbers), () => equalities(numbers)],
    time: [() => ranges([...TIMES, ...DAYS, ...RELATIVE]), () => equalities([...TIMES, ...DAYS])],
    text: [searches, () => equalities([...WORDS, ...EVENTS, 2]), () => ranges([...WORDS, 3])],
    any: [
      searches,
      () => equalities([...WORDS, ...AMOUNTS, true]),
      () => ranges([...WORDS, ...AMOUNTS, ...RELATIVE, ...DAYS]),
    ],
    choice: [() => equalities([...TIERS, 'SMB'])],
  };

  function comparison(of) {
    const [kind, names] = pick(Object.entries(FIELDS[of]));
    const made = some(1, random(4) ? 1 : 2, () => (random(8) ? pick(comparisons[kind])() : { exists: !random(2) }));
    return Object.assign({ field: pick(names) }, ...made);
  }
  function nested(depth, leaf) {
    const head = depth > 0 && pick(['all', 'any', 'not', undefined]);
    if (!head) return leaf();
    return { [head]: head === 'not' ? nested(depth - 1, leaf) : some(1, 3, () => nested(depth - 1, leaf)) };
  }
  function step(verb) {
    const activity = pick(['event', 'event', 'order', ...Object.keys(FIELDS).slice(1)]);
    return {
      [verb]: activity,
      ...(activity === 'event' && random(2) && { name: pick(EVENTS) }),
      ...(random(2) && { within: pick(DURATIONS) }),
      ...(!random(3) && { where: nested(1, () => comparison(activity)) }),
    };
  }
  function totalled() {
    const rule = step('did');
    const bounds = (values) => Object.assign(...some(1, 2, () => (random(4) ? ranges(values) : { eq: pick(values) })));
    const { number, any } = FIELDS[rule.did];
    const totals = [{ count: bounds([0, 1, 2, 3]) }, { sum: { field: pick(number ?? any), ...bounds(numbers) } }];
    return Object.assign(rule, ...some(1, 2, () => pick(totals)));
  }
  const tests = [
    () => comparison('profile'),
    () => comparison('profile'),
    () => step(pick(['did', 'did_not'])),
    totalled,
    () => ({ sequence: [step('did'), ...some(1, random(3) ? 1 : 3, () => step(pick(['did', 'did_not'])))] }),
    () =>
      pick([
        { segment: pick(['one', 'two']) },
        { split: { seed: pick(WORDS), from: random(50), to: 50.01 + random(50) } },
      ]),
  ];
  return nested(random(3), () => pick(tests)());
}

const FILLERS = {
  ...{ source: 'shop', id: '1', record_id: 'r', type: 'track', currency: 'USD', status: 'open', order_id: '1' },
  ...{ trait_origins: [], name_words: '', email_consent: 'unknown', sms_consent: 'unknown', entered_at: NOW },
  ...{ net_sales: 0, orders_missing_rate: 0, refunded: 0, captured: 0 },
  ...{ is_test: false, is_missing_rate: false, is_gift_card: false, is_deleted: false },
};

export async function store(db, tenant, people) {
  const all = (key) => people.flatMap((person) => person[key].map((row) => ({ ...row, profile_id: person.id })));
  const productOf = (vendor) => `product${WORDS.indexOf(vendor)}`;
  const tables = {
    profiles: people,
    scores: people.flatMap(({ id, predictions: data }) =>
      data ? { family: 'predictions', profile_id: id, data } : [],
    ),
    segment_members: people.flatMap(({ id, segments }) => segments.map((segment) => ({ segment, profile_id: id }))),
    // What belongs to nobody must not upset a negation.
    events: [...all('events'), { subject: 'nobody', name: 'Viewed', occurred_at: NOW, properties: {} }],
    orders: all('orders').map((row) => ({ ...row, placed_at: row.occurred_at, tenant_spent: row.total_spent })),
    order_lines: all('orders').flatMap(({ subject, lines }) =>
      lines.map((line, id) => ({ ...line, subject, id, product_id: productOf(line.vendor) })),
    ),
    products: WORDS.map((vendor) => ({ subject: productOf(vendor), id: productOf(vendor), vendor })),
    checkouts: all('checkouts').map((row) => ({ ...row, started_at: row.occurred_at })),
    payments: all('payments').map((row) => ({ ...row, paid_at: row.occurred_at })),
  };
  for (const [name, rows] of Object.entries(tables)) {
    const table = `${viewsOf(tenant)}.${name}`;
    const filled = rows.map((row) => ({ ...FILLERS, ...row }));
    // The other columns take their defaults.
    const [{ columns }] = await db.query(
      `select string_agg(quote_ident(attname), ', ') as columns from pg_attribute
       where attrelid = $1::regclass and attname = any($2)`,
      [table, [...new Set(filled.flatMap(Object.keys))]],
    );
    await db.query(
      `insert into ${table} (${columns}) select ${columns} from json_populate_recordset(null::${table}, $1)`,
      [JSON.stringify(filled)],
    );
  }
}
