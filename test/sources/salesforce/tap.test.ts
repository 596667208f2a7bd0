import { expect, onTestFinished, test } from 'vitest';
import { recogniseSalesforce } from '../../../lib/sources/salesforce/extracted.ts';
import { historyOf } from '../../support/changes.ts';
import { newTenant, projectWith, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { day } from '../../support/webhooks.ts';
import { deliver, runTap } from '../taps/running.ts';
import { CRM, changeEvent, sfId } from './events.ts';
import { startOrg } from './org.ts';

const services = useServices();
const stamp = (date, seconds) => day(date, seconds).replace('Z', '.000+0000');
const contact = (n, SystemModstamp, fields) => ({ Id: sfId('003', n), LastName: 'Lee', SystemModstamp, ...fields });
const idsOf = ({ records }) => records.map(({ Id }) => Id);

async function connected(contacts = []) {
  const org = await startOrg();
  onTestFinished(org.stop);
  org.records = { Account: [], Contact: contacts, Lead: [], Opportunity: [], Case: [], Visit__c: [] };
  const crm = { ...CRM, api: { url: org.url, client_id: 'app', client_secret: 'env:SHOP' }, tables: { Visit__c: {} } };
  return { org, crm, run: (at, options) => runTap(crm, at, options) };
}

test('reads every table, through short and empty pages, and then only what changed', async () => {
  const { org, run } = await connected(Array.from({ length: 400 }, (_, n) => contact(n, stamp(1))));
  org.records.Visit__c.push(
    { Id: sfId('a01', 1), SystemModstamp: stamp(1) },
    { Id: sfId('a01', 2), SystemModstamp: stamp(-9) },
  );
  org.hasEmptyPages = true;
  const first = await run(day(2), { start_date: '2026-03-01' });
  expect(idsOf(first)).toEqual([...org.records.Contact.map(({ Id }) => Id), sfId('a01', 1)]);

  org.records.Contact.push(contact(500, stamp(2, -60)), contact(501, stamp(3), { IsDeleted: true }));
  expect(idsOf(await run(day(4), { state: first.state }))).toEqual([sfId('003', 500), sfId('003', 501)]);
});

test('resumes within one second of records, and then catches what committed behind it', async () => {
  const { org, run } = await connected(Array.from({ length: 450 }, (_, n) => contact(n + 1, stamp(1))));
  const streams = ['Contact'];
  const killed = await run(day(1, 5), { streams, stopAfter: 1 });
  org.records.Contact.push(contact(0, stamp(1)));
  const resumed = await run(day(2), { streams, state: killed.state });
  expect([killed.records.length, new Set([...idsOf(killed), ...idsOf(resumed)]).size]).toEqual([200, 450]);
  expect(resumed.records).toHaveLength(250);
  expect(idsOf(await run(day(3), { streams, state: resumed.state }))).toContain(sfId('003', 0));
});

test('waits out 429 and 5xx, and renews a token that expires midway', async () => {
  const { org, run } = await connected([contact(1, stamp(1))]);
  const faults = [[503, []], undefined, undefined, [429, [], { 'retry-after': '9' }]];
  org.intercept = () => {
    if (faults.length === 0) org.token = 'second';
    return faults.shift();
  };
  expect(await run(day(2))).toMatchObject({ records: [{ LastName: 'Lee' }], waits: [expect.any(Number), 9000] });
});

test('tells bad credentials from other failures', async () => {
  const { org, run } = await connected();
  await expect(run(day(2), { secret: async () => 'wrong' })).rejects.toMatchObject({ code: 'unauthorized' });

  const token = [200, { access_token: 'stale', token_type: 'Bearer' }];
  const refused = [401, [{ errorCode: 'INVALID_SESSION_ID' }]];
  const replies = [token, refused, token, refused];
  org.intercept = () => replies.shift();
  await expect(run(day(2))).rejects.toMatchObject({ code: 'unauthorized' });
  expect(replies).toEqual([]);

  org.records.Case = undefined;
  await expect(run(day(2))).rejects.toThrow(/^Case was not read. Salesforce answered INVALID_TYPE/);
  org.failure = 'REQUEST_LIMIT_EXCEEDED';
  await expect(run(day(2))).rejects.toMatchObject({
    code: 'unavailable',
    message: expect.not.stringContaining('ann@'),
  });
  org.intercept = () => [500, []];
  await expect(run(day(2))).rejects.toThrow('Salesforce answered 500, on the last of 6 attempts.');
});

test('copies and change events make one history', async () => {
  const ann = contact(1, stamp(1), { Name: 'Lee', PhotoUrl: '/1', Seen__c: stamp(1), LastViewedDate: stamp(2) });
  const { crm, run } = await connected([
    ann,
    contact(2, stamp(2), { LastName: 'Ray' }),
    contact(3, stamp(2), { IsDeleted: true }),
  ]);
  const tenant = await newTenant(services, { sources: { crm } });
  await deliver(tenant, 'crm', (await run(day(3))).lines);
  ann.LastViewedDate = stamp(4);
  await deliver(tenant, 'crm', (await run(day(5))).lines);

  const ids = [1, 2, 3].map((n) => sfId('003', n));
  const fields = { Name: { LastName: 'Lee' }, PhotoUrl: '/1', Seen__c: '2026-03-01T12:00:00.000Z' };
  await tenant.load(
    changeEvent('CREATE', 'Contact', ids, fields, 0, { commitTimestamp: Date.parse(day(1)) + 350 }),
    changeEvent('UPDATE', 'Contact', ids[0], { Title: 'Dr' }, 9),
  );
  expect((await tenant.get('/status')).records).toMatchObject({ received: 8, loaded: 5, duplicate: 3 });
  const [first, second, third] = await Promise.all(ids.map((id) => historyOf(tenant, id, 'Contact', 'crm')));
  expect(first).toMatchObject([{ change_type: 'INSERT' }, { changed_fields: ['Title'], is_current: true }]);
  expect(second).toMatchObject([{ data: { LastName: 'Lee' } }, { data: { LastName: 'Ray' }, is_current: true }]);
  expect(third.map(({ change_type }) => change_type)).toEqual(['INSERT', 'DELETE']);
});

function recognise(stream, record, sources = { crm: CRM }) {
  const { acme } = projectWith('acme', { sources }).tenants;
  return recogniseSalesforce({ stream, record, extracted_at: day(9) }, { source: 'taps', received_at: day(9) }, acme);
}

const STAMP = '2026-03-01T12:00:00.000000Z';

test("the usual tap's records patch the home source's rows, or bring their own table", () => {
  const values = { Id: sfId('003', 1), LastName: 'Lee' };
  const changes = [{ table: 'Contact', operation: 'upsert', at: '2026-03-01T12:00:00.000Z', isWhole: false, values }];
  expect(recognise('Contact', contact(1, STAMP))).toMatchObject({ source: 'crm', changes });
  expect(recognise('Contact', contact(1, STAMP), SOURCES)).toMatchObject({
    table: { maps_to: { type: 'customers' } },
    changes,
  });
});

test.each([
  ['Account', { Id: '33', Name: 'Checking', SystemModstamp: STAMP }],
  ['Account', { Id: sfId('001', 1) }],
  ['Account', contact(1, STAMP)],
  ['Task', { Id: sfId('00T', 1), SystemModstamp: STAMP }],
])('any other %s is left alone', (stream, record) => {
  expect(recognise(stream, record)).toBeUndefined();
});
