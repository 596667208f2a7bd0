import { expect, test } from 'vitest';
import { SOURCES } from '../../../lib/sources/registry.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, event, order } from '../../support/webhooks.ts';
import { importText, plan, preview, SETTINGS } from './importing.ts';

const services = useServices();
const KLAVIYO = `Email,Klaviyo ID,Email Marketing Consent,Email Marketing Consent Timestamp,Email Suppressions
ann@example.com,01A,SUBSCRIBED,2026-01-05 09:00:00,[]
bo@example.com,01B,UNSUBSCRIBED,2026-01-06 09:00:00,
cy@example.com,01C,NEVER_SUBSCRIBED,,
di@example.com,01D,SUBSCRIBED,2026-01-05 09:00:00,"[{""reason"": ""HARD_BOUNCE""}]"
ed@example.com,01E,SUBSCRIBED,2062-01-05 09:00:00,`;

const statesIn = ({ samples }, channel = 'email') => samples.map(({ person }) => person[`${channel}_consent`]);
const column = (heading, ...cells) =>
  [`Email,Phone,${heading}`, ...cells.map((cell, at) => `p${at}@example.com,415555013${at},${cell}`)].join('\n');

test("Klaviyo's export needs no options, and its impossible date undoes no unsubscribe", async () => {
  const tenant = await newTenant(services, SETTINGS);
  expect(await importText(tenant, KLAVIYO)).toMatchObject({ counts: { accepted: 5 }, warnings: {} });
  await tenant.load(event({ email: 'ed@example.com', timestamp: day(1), traits: { consent: { email: false } } }));

  const people = await Promise.all(
    ['ann', 'bo', 'cy', 'di', 'ed'].map((name) => tenant.profile(`${name}@example.com`)),
  );
  expect(people.map(({ email_consent }) => email_consent).join()).toBe(
    'subscribed,unsubscribed,unknown,unsubscribed,unsubscribed',
  );
  expect(people[1].consents).toMatchObject([{ chosen_at: '2026-01-06T14:00:00.000Z' }]);
  expect(people[1].traits).toEqual({ email: 'bo@example.com', klaviyo_id: '01B' });
});

test.each([
  ['Newsletter', ['ja', 'nein', ''], 'email', ['subscribed', 'unsubscribed', undefined]],
  ['emailOptIn', ['Opted in', 'opted-out', 'pending'], 'email', ['subscribed', 'unsubscribed', 'pending']],
  ['Do Not Email', ['TRUE', 'FALSE', ''], 'email', ['unsubscribed', undefined, undefined]],
  ['Unsubscribed', ['unsubscribed', 'subscribed', '1'], 'email', ['unsubscribed', undefined, 'unsubscribed']],
  ['unsubscribed_at', ['2026-01-05', '0000-00-00 00:00:00'], 'email', ['unsubscribed', undefined]],
  ['Désabonné', ['oui', 'non'], 'email', ['unsubscribed', undefined]],
  ['SMS Marketing Consent', ['SUBSCRIBED', 'NEVER_SUBSCRIBED'], 'sms', ['subscribed', 'not_subscribed']],
  ['SMS Opt Out', ['x', ''], 'sms', ['unsubscribed', undefined]],
])('the column %s is read', async (heading, cells, channel, states) => {
  const report = await preview(column(heading, ...cells));
  expect([statesIn(report, channel), report.warnings, report.rejects]).toEqual([states, {}, []]);
});

test.each([
  ['GDPR ok', 'yes'],
  ['Subscribed', 'no'],
  ['Global Unsub Flag', '1'],
  ['Zgoda marketingowa', 'tak'],
  ['配信停止', '1'],
  ['Newsletter', 'weekly'],
  ['Status', 'Unsubscribed'],
])('the column %s is not passed over in silence', async (heading, cell) => {
  const report = await preview(column(heading, cell, ''));
  expect([statesIn(report), report.rejects]).toEqual([[undefined, undefined], []]);
  expect(Object.entries(report.warnings)).toEqual([
    [expect.stringMatching(`^"${heading}" looks like consent.*Choose it`), 1],
  ]);
});

test('a yes with no date is shown as undated, and still gives way to any no', async () => {
  const tenant = await newTenant(services, SETTINGS);
  await importText(tenant, 'Email,Newsletter\nann@example.com,yes\nbo@example.com,yes');
  await tenant.load(event({ email: 'bo@example.com', timestamp: day(1), traits: { consent: { email: false } } }));
  expect((await tenant.profile('ann@example.com')).consents).toMatchObject([{ state: 'subscribed', chosen_at: null }]);
  expect((await tenant.profile('bo@example.com')).email_consent).toBe('unsubscribed');
});

test('every column of opt-outs counts, and beats a yes unless that is dated later', async () => {
  const rows = ['yes,,,no', 'yes,,,yes', 'yes,2026-01-20,2026-01-20,no', 'yes,2026-01-21,2026-01-20,no'];
  const report = await preview(column('Newsletter,Consent Date,Unsubscribed At,Do Not Email', ...rows));
  expect([statesIn(report), report.warnings]).toEqual([
    ['subscribed', 'unsubscribed', 'unsubscribed', 'subscribed'],
    {},
  ]);
});

test('other columns raise no warning', async () => {
  const report = await preview(
    column('Subscription Plan,Option,Opt-in IP,Adopted In,Status', 'gold,b,192.0.2.1,2020,active'),
  );
  expect(report.warnings).toEqual({});
});

test('a column can be mapped by hand, or left out, and an answer that cannot be read is rejected', async () => {
  const text = column('Reach', 'NEVER_SUBSCRIBED', 'yes', 'perhaps');
  const mapped = await preview(text, { map: { email_consent: 'Reach' } });
  expect(statesIn(mapped)).toEqual(['not_subscribed', 'subscribed']);
  expect(mapped.rejects).toMatchObject([{ message: expect.stringContaining('On line 4, "Reach" must be yes or no') }]);
  expect(statesIn(await preview(column('Newsletter', 'yes'), { map: { email_consent: '' } }))).toEqual([undefined]);
});

test('each value is listed with how it counts, and the user may say otherwise', async () => {
  const text = column('Newsletter,Unsubscribed', 'weekly,', 'no,', 'yes,paused', 'yes,2026-01-05', 'yes,2026-01-06');
  const counting = async (options) =>
    (await plan(text, options)).plans[0].values.map((one) => `${one.key} ${one.rows} ${one.counts_as} ${one.basis}`);
  expect(await counting({})).toEqual([
    'email_consent:yes 3 subscribed known',
    'email_consent:weekly 1 null unknown',
    'email_consent:no 1 unsubscribed known',
    'email_opt_out:paused 1 unsubscribed guessed',
    'null 2 unsubscribed known',
  ]);
  const consents = { Weekly: 'subscribed', 'email_consent:no': 'unknown', 'email_opt_out:paused': 'unknown' };
  expect(await counting({ consents })).toContain('email_consent:weekly 1 subscribed chosen');
  expect(statesIn(await preview(text, { consents })).join()).toBe(
    'subscribed,not_subscribed,subscribed,unsubscribed,unsubscribed',
  );
});

test('a choice that names no field leaves the opt-outs beside a consent alone', async () => {
  const report = await preview(column('Newsletter,Do Not Email', 'x,', ',x'), { consents: { x: 'unknown' } });
  expect(statesIn(report)).toEqual(['not_subscribed', 'unsubscribed']);
});

test.each([
  'Email,Date,Total,Accepts Marketing\na@example.com,2026-01-05,5,no',
  'Email,Tax Exempt,Accepts Marketing\na@example.com,no,no',
  'id,Created (UTC),Amount,Currency,Status,Customer Email,Checkout Promotional Consent\nch_1,2026-01-05,5,usd,Paid,a@example.com,no',
])('a plain no that is only an unticked box is a no if the user says so (%#)', async (text) => {
  expect((await plan(text)).plans[0].values).toMatchObject([{ text: 'no', counts_as: 'unknown' }]);
  expect(statesIn(await preview(text, { consents: { no: 'unsubscribed' } }))).toEqual(['unsubscribed']);
});

test('in a file of orders a ticked box is a yes, and an unticked one is nothing', async () => {
  const rows = ['yes,', 'no,', 'yes,yes'].map((cells, at) => `${at},p${at}@example.com,2026-01-05,5.00,${cells}`);
  const report = await preview(['Order ID,Email,Date,Total,Accepts Marketing,Opt Out', ...rows].join('\n'));
  expect(statesIn(report)).toEqual(['subscribed', undefined, 'unsubscribed']);
});

test("Stripe's export gives the yes of a checkout", async () => {
  const rows = ['opt_in', 'opt_out'].map(
    (cell, at) => `ch_${at},2026-01-05 09:00,5.00,usd,Paid,p${at}@example.com,${cell}`,
  );
  const header = 'id,Created date (UTC),Amount,Currency,Status,Customer Email,Checkout Promotional Consent';
  expect(statesIn(await preview([header, ...rows].join('\n')))).toEqual(['subscribed', undefined]);
});

test('a row that release 0.1.0 imported gives up the choice that was passed over then', () => {
  const reading = { v: 1, columns: { email: 'Email' }, dates: 'dmy', decimal: 'point', timezone: 'UTC', into: 'files' };
  const consentsOf = (cells) => {
    const body = JSON.stringify({ rows: [{ Email: 'bo@example.com', ...cells }] });
    const record = { topic: 'customers', received_at: day(1), headers: { reading: JSON.stringify(reading) }, body };
    return SOURCES.file.map(record, {}, {}).facts.consents;
  };
  expect(
    consentsOf({ 'Email Marketing Consent': 'UNSUBSCRIBED', 'Email Marketing Consent Timestamp': '2026-01-06 09:00' }),
  ).toMatchObject([{ state: 'unsubscribed', as_of: '2026-01-06T09:00:00.000Z' }]);
  expect(consentsOf({ Newsletter: 'weekly' })).toEqual([]);
  // That release knew this heading, so it can only have been left out on purpose.
  expect(consentsOf({ 'Accepts Marketing': 'yes' })).toEqual([]);
});

test("a no in Shopify's export of customers unticks earlier boxes, and not a later one or a customer's own yes", async () => {
  const tenant = await newTenant(services, SETTINGS);
  const ticked = (id, email, created_at) => order(id, email, '1.00', { buyer_accepts_marketing: true, created_at });
  const header = 'Customer ID,Email,Accepts Email Marketing,Tax Exempt';
  await importText(tenant, `${header}\n1,ann@example.com,no,no\n2,bo@example.com,no,no`, { as_of: day(2) });
  await importText(tenant, `${header}\n3,cy@example.com,no,no\n4,di@example.com,no,no`);
  await tenant.load(
    ticked(1, 'ann@example.com', day(1)),
    ticked(2, 'bo@example.com', day(3)),
    ticked(3, 'cy@example.com', day(3)),
    customer(4, { email: 'di@example.com', email_marketing_consent: { state: 'subscribed' } }),
  );
  const people = await Promise.all(['ann', 'bo', 'cy', 'di'].map((name) => tenant.profile(`${name}@example.com`)));
  expect(people.map(({ email_consent }) => email_consent).join()).toBe('unknown,subscribed,unknown,subscribed');
});
