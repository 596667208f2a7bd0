import { describe, expect, test } from 'vitest';
import { crossCheck } from '../../../lib/app/project/cross-check.ts';
import { sourceFor, sourceSettings, tablesOf } from '../../../lib/sources/registry.ts';
import { longId } from '../../../lib/sources/salesforce/ids.ts';
import { projectWith } from '../../support/tenant.ts';
import { day } from '../../support/webhooks.ts';
import { CRM, changeEvent, sfId, simpleEvent } from './events.ts';

const [ACME, ANN] = [sfId('001', 1), sfId('003', 1)];
const settings = sourceSettings.parse({ ...CRM, tables: { Visit__c: { columns: { Day__c: 'date' } } } });
const map = ({ body }) =>
  sourceFor(settings).map({ source: 'crm', topic: 'change', received_at: day(20), headers: {}, body }, settings, {});
const update = (fields, header) => map(changeEvent('UPDATE', 'Contact', ANN, fields, 1, header)).changes;

test('a short id gains its checksum, and ids that differ in case stay apart', () => {
  expect(['001RM000004UF9s', '001RM000004UF9S', '001RM000004UF9sZZZ'].map(longId)).toEqual([
    '001RM000004UF9sYAG',
    '001RM000004UF9SYAW',
    '001RM000004UF9sZZZ',
  ]);
  expect(update({ AccountId: ACME.slice(0, 15) }, { recordIds: [ANN.slice(0, 15)] })[0].values).toEqual({
    Id: ANN,
    AccountId: ACME,
  });
});

describe('an update', () => {
  test.each([
    ['a null that is named is cleared', { Title: null }, {}, { Title: null }],
    ['one that is not is unchanged', { Title: null, Fax: '1', Name: null }, { changedFields: ['Fax'] }, { Fax: '1' }],
    ['nulledFields clears', {}, { nulledFields: ['MailingAddress.City'] }, { MailingCity: null }],
    ['so does a null compound', { Name: null }, { changedFields: ['Name.FirstName'] }, { FirstName: null }],
    ['an enriched field is current', { Fax: '1', Title: 'Dr' }, { changedFields: ['Fax'] }, { Fax: '1', Title: 'Dr' }],
    ['old CometD events name nothing', { Title: null }, { changedFields: undefined }, { Title: null }],
    ['a custom location has its own names', { Site__c: { Latitude: 1.5 } }, {}, { Site__Latitude__s: 1.5 }],
    ['a time before 1970 is one', { Birthdate: -86_400_000 }, {}, { Birthdate: '1969-12-31T00:00:00.000Z' }],
  ])('%s', (_name, fields, header, values) => {
    expect(update(fields, header).map((change) => change.values)).toEqual([{ ...values, Id: ANN }]);
  });

  test.each([
    [{ Description: '@@ -1 +1 @@' }, { diffFields: ['Description'] }],
    [{ Description: { diff: '@@ -1 +1 @@' } }, {}],
    [{}, {}],
  ])('flags a value that it cannot know: %j', (fields, header) => {
    const changes = update({ Fax: '1', ...fields }, { changedFields: ['Fax', 'Description'], ...header });
    expect(changes.map(({ operation, values }) => [operation, values])).toEqual([
      ['update', { Fax: '1', Id: ANN }],
      ['gap', { Id: ANN }],
    ]);
  });
});

test('each wrapping gives the same event', () => {
  const payload = JSON.parse(changeEvent('CREATE', 'Account', [ACME, sfId('001', 2)], { Name: 'Acme' }).body);
  const wrapped = [payload, { payload }, { detail: payload }, { detail: { payload } }, { data: { payload } }];
  const [bare, ...others] = wrapped.map((body) => map({ body: JSON.stringify(body) }));
  expect(bare.changes.map(({ values }) => values.Id)).toEqual([ACME, sfId('001', 2)]);
  expect(others).toEqual([bare, bare, bare, bare]);
});

test('within a second, changes go by commit number and then by sequence', () => {
  const order = [
    [9, 2],
    [9, 10],
    [1745500706683617281n, 1],
    [1745500706683617282n, 0],
  ];
  const positions = order.map(
    ([commitNumber, sequenceNumber]) => update({}, { commitNumber, sequenceNumber })[0].position,
  );
  expect([...new Set(positions)].sort()).toEqual(positions);
});

test('the simple form takes snake_case, and clears what after has dropped', () => {
  const before = { id: ACME, name: 'Acme', phone: '1', billing_address: { city: 'Reno', postal_code: '89501' } };
  const after = { id: ACME, name: 'Acme', annual_revenue: 5, billing_address: { city: 'Elko', postal_code: '89501' } };
  const changed_fields = ['phone', 'annual_revenue', 'billing_address'];
  const event = { before, after, changed_fields, event_timestamp: undefined, timestamp: '2026-03-01T12:00:00.123456' };
  const [change, ...others] = map(simpleEvent('update', 'account', ACME, event)).changes;
  expect(others).toEqual([]);
  expect(change).toMatchObject({ table: 'Account', changed: ['Phone', 'AnnualRevenue', 'BillingCity'] });
  expect(change.values).toEqual({
    ...{ Id: ACME, Name: 'Acme', Phone: null, AnnualRevenue: 5 },
    ...{ BillingCity: 'Elko', BillingPostalCode: '89501' },
  });
});

test.each([
  [changeEvent('MERGE', 'Account', ACME), /changeType must be one of CREATE/],
  [changeEvent('CREATE', 'Invoice__c', ACME), /Invoice__c is neither built in nor configured/],
  [changeEvent('CREATE', 'resyncs', ACME), /neither built in nor configured/],
  [changeEvent('CREATE', 'Account', '001'), /recordIds\[0\] must be a Salesforce id/],
  [changeEvent('CREATE', 'Account', []), /recordIds is missing/],
  [changeEvent('CREATE', 'Account', ACME, {}, 0, { commitTimestamp: 0 }), /before 1999/],
  [changeEvent('CREATE', 'Account', ACME, {}, 30 * 86_400), /over a day after/],
  [changeEvent('UPDATE', 'Account', ACME, {}, 0, { changedFields: ['0x400800'] }), /Decode the Pub\/Sub API's bitmaps/],
  [simpleEvent('INSERT', 'Account', ACME, {}), /after is missing/],
  [simpleEvent('INSERT', 'Account', ACME, { after: { id: ANN } }), /record_id is not the id/],
  [simpleEvent('INSERT', 'Account', ACME, { after: {}, event_timestamp: 'today' }), /event_timestamp must be/],
])('a bad event says what is wrong: %#', (event, reason) => {
  expect(() => map(event)).toThrow(reason);
});

test('configured tables add to the built-in ones', () => {
  const Contact = {
    columns: { Tier__c: 'string' },
    rules: [{ id: 'LastName_required', type: 'not_null', column: 'LastName' }],
    maps_to: { type: 'customers', traits: { plan: 'Tier__c' } },
  };
  const project = projectWith('acme', { sources: { crm: { ...CRM, tables: { Contact } } } });
  const { rules, maps_to } = tablesOf(project.tenants.acme.sources.crm).Contact;
  expect(crossCheck(project).filter(({ path }) => path[0] === 'tenants')).toEqual([]);
  expect(rules.map(({ id, severity }) => `${id} ${severity}`)).toEqual([
    'AccountId_exists warning',
    'ReportsToId_exists warning',
    'LastName_required error',
  ]);
  expect(maps_to).toMatchObject({ identifiers: { email: ['Email'] }, traits: { plan: 'Tier__c', title: 'Title' } });
});

test.each([
  [{ tables: { contact: {} } }, /must be written Contact/],
  [{ tables: { 'Visit c': {} } }, /API name/],
  [{ outbound_messages: { org_id: sfId('00D', 1) } }, /needs secrets, allow_ips or both/],
  [{ api: { url: 'http://example.com', client_id: 'a', client_secret: 'env:APP' } }, /must start with https/],
])('a mistake in the settings is named: %j', (written, reason) => {
  expect(() => sourceSettings.parse({ ...CRM, ...written })).toThrow(reason);
});
