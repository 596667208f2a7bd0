import { expect, test } from 'vitest';
import { cleanRecord } from '../../lib/sources/clean-record.ts';
import { webhook as salesforceWebhook } from '../../lib/sources/salesforce/webhook.ts';
import { CRM } from '../sources/salesforce/events.ts';
import { corpusFile } from '../support/corpus.ts';
import { projectWith } from '../support/tenant.ts';

const tables = { DiscountRule__c: { columns: { Price__c: 'decimal', ContractTerm__c: 'integer' } } };

/** The outcome of a file, and the changes that it is stored as. */
function clean(file, configured = tables) {
  return cleanContent({ topic: 'change', body: corpusFile('salesforce', file) }, configured);
}

function cleanContent(content, configured) {
  const tenant = projectWith('acme', { sources: { crm: { ...CRM, tables: configured } } }).tenants.acme;
  const head = { v: 1, id: 'r', tenant: 'acme', source: 'crm', stream: 'changes', headers: {} };
  const { record, fault } = cleanRecord(
    JSON.stringify({ ...head, received_at: '2026-12-01T00:00:00.000Z', ...content }),
    1,
    tenant,
  );
  const changes = record.row_changes?.map(({ table_name, row_key, operation, cells, changed, id }) => ({
    what: `${operation} ${table_name} ${row_key}`,
    data: JSON.parse(`{${cells.replaceAll('\t', '').replaceAll('\n', ',')}}`),
    changed: changed && JSON.parse(changed),
    position: id,
  }));
  return { changes, reason: fault?.message };
}

test('a new account, with dates in milliseconds', () => {
  expect(clean('cdc_new_account.json').changes).toMatchObject([
    { what: 'insert Account 0015f00002J9YYEAA3', data: { Name: 'Acme', CreatedDate: '2024-04-09T20:19:25.000Z' } },
  ]);
});

test("a contact's last name, with a commit number past 2^53", () => {
  const [change, ...others] = clean('cdc_update_contact.json').changes;
  expect(others).toEqual([]);
  expect(change).toEqual({
    what: 'update Contact 003ak00000IiFInAAN',
    data: { Id: '003ak00000IiFInAAN', LastName: 'Youngest', LastModifiedDate: '2025-04-24T13:18:26.000Z' },
    changed: ['LastModifiedDate', 'LastName'],
    position: expect.stringContaining('1745500706683617281'),
  });
});

test.each([
  ['contact', 'Contact 003bm000016htgPAAQ', { MailingStreet: '1235 wildwood St' }],
  ['lead', 'Lead 001bm000016htgPAAQ', {}],
])('a %s whose changed fields are not all there keeps what is, and is flagged', (object, row, values) => {
  const { changes } = clean(`cdc_update_${object}_compound_address.json`);
  expect(changes.map(({ what }) => what)).toEqual([`update ${row}`, `gap ${row}`]);
  expect(changes[0].data).toEqual({ Id: row.split(' ')[1], LastModifiedDate: '2026-05-07T22:29:47.000Z', ...values });
});

test('a user needs a table, and may have recordId for recordIds', () => {
  expect(clean('cdc_update_user.json').reason).toMatch(/User is neither built in nor configured/);
  expect(clean('cdc_update_user.json', { User: {} }).changes).toMatchObject([
    { what: 'update User 005ak00000GGsRRAA1', data: { FirstName: 'BUTTERBALL' } },
  ]);
});

test("the Pub/Sub API's nulls clear nothing", () => {
  expect(clean('pubsub_account_update.json').changes.map(({ data }) => data)).toEqual([
    {
      Id: '0014H00002LbR7QQAV',
      BillingCity: 'San Francisco',
      BillingState: 'CA',
      LastModifiedDate: '2023-10-04T18:35:13.000Z',
    },
  ]);
});

test('Event Relay: two ids are two accounts, and a platform event is quarantined', () => {
  expect(clean('event_relay_cdc_account_create.json').changes).toMatchObject([
    { what: 'insert Account 0015f00002J9YYEAA3', data: { Name: 'Acme' } },
    { what: 'insert Account 0015f00002J9YYFAA3', data: { Name: 'Acme' } },
  ]);
  expect(clean('event_relay_platform_event.json').reason).toMatch(/ChangeEventHeader is missing.*platform event/);
});

test('AppFlow', () => {
  expect(clean('eventbridge_appflow_account_update.json').changes).toMatchObject([
    { what: 'update Account 0016g00000MLhLeAAL', data: { Region__c: 'America' } },
  ]);
});

test('an Outbound Message about a custom object', async () => {
  const body = Buffer.from(corpusFile('salesforce', 'outbound_message_custom_object.xml'));
  const { records } = await salesforceWebhook.unpack({ headers: {}, body }, {});
  expect(cleanContent(records[0], tables).changes).toMatchObject([
    { what: 'upsert DiscountRule__c a025700000OPgOjAAL', data: { Name: '244 Months', ContractTerm__c: 24 } },
  ]);
});
