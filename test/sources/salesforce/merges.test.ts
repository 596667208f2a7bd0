import { expect, onTestFinished, test } from 'vitest';
import { refetch } from '../../../lib/intake/salesforce-refetch.ts';
import { pipe, record, schema } from '../../intake/singer/tap.ts';
import { NO_DEADLINE, newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { day, order } from '../../support/webhooks.ts';
import { CRM, changeEvent, drain, sfId, simpleEvent } from './events.ts';
import { startOrg } from './org.ts';

const services = useServices();
const sources = { ...SOURCES, crm: CRM, taps: { type: 'singer' } };

const notification = (object, fields) => ({
  ...{ source: 'crm', topic: 'outbound_message' },
  body: JSON.stringify({ v: 1, id: fields.Id, object, fields: { LastModifiedDate: day(1, 9), ...fields } }),
});
const copy = (object, fields) => [schema(object, {}, ['Id']), record(object, { SystemModstamp: day(1, 9), ...fields })];

/** Each tells of the merge in one way: as webhooks, or as a tap's messages for a source. */
const WAYS = {
  change_event: (object, Id, MasterRecordId) => [[changeEvent('DELETE', object, Id, { MasterRecordId }, 9)]],
  update: (object, Id, MasterRecordId) => [[changeEvent('UPDATE', object, Id, { MasterRecordId }, 9)]],
  simple: (object, Id, master_record_id) => [[simpleEvent('DELETE', object, Id, { after: { master_record_id } }, 9)]],
  outbound: (object, Id, winner) => [
    [notification(object, { Id, MasterRecordId: winner.slice(0, 15), IsDeleted: 'true' })],
  ],
  tap: (object, Id, MasterRecordId) => [[], copy(object, { Id, MasterRecordId, IsDeleted: true }), 'crm'],
  usual_tap: (object, Id, MasterRecordId) => [[], copy(object, { Id, MasterRecordId, IsDeleted: true }), 'taps'],
};
const PREFIXES = { Contact: '003', Lead: '00Q', Account: '001' };

function person(object, number, LastName, Email, hasOptedOut, second) {
  const fields =
    object === 'Account'
      ? { PersonContactId: sfId('003', number), PersonEmail: Email, PersonHasOptedOutOfEmail: hasOptedOut }
      : { Email, HasOptedOutOfEmail: hasOptedOut };
  return changeEvent('CREATE', object, sfId(PREFIXES[object], number), { Name: { LastName }, ...fields }, second);
}

test("a merge makes one profile, with the winner's traits and the loser's orders and opt-out", async () => {
  const tenant = await newTenant(services, { sources });
  const cases = Object.keys(PREFIXES).flatMap((object) => Object.keys(WAYS).map((way) => [object, way]));
  const emails = (object, way) => ['kept', 'lost'].map((fate) => `${fate}.${way}.${object}@example.com`.toLowerCase());
  await tenant.load(
    ...cases.flatMap(([object, way], at) => {
      const [kept, lost] = emails(object, way);
      return [
        person(object, 2 * at, 'Kept', kept, false, 0),
        person(object, 2 * at + 1, 'Lost', lost, true, 1),
        order(at + 1, lost, '10.00'),
      ];
    }),
  );
  const webhooks = [];
  for (const [at, [object, way]] of cases.entries()) {
    const [events, messages, source] = WAYS[way](object, ...[2 * at + 1, 2 * at].map((n) => sfId(PREFIXES[object], n)));
    webhooks.push(...events);
    if (messages) await pipe(tenant, messages, source);
  }
  await tenant.load(...webhooks);
  for (const [object, way] of cases) {
    const [email] = emails(object, way);
    expect(await tenant.profile(email), email).toMatchObject({
      ...{ total_spent: '10.00', email_consent: 'unsubscribed' },
      traits: { email, last_name: 'Kept' },
    });
  }
  expect((await tenant.get('/status')).profiles).toBe(cases.length);
});

test('a deleted contact is read, to learn whether it was merged, even if nothing else was known of it', async () => {
  const org = await startOrg();
  onTestFinished(org.stop);
  const api = { url: org.url, client_id: 'app', client_secret: 'env:SHOP' };
  const tenant = await newTenant(services, { sources: { ...SOURCES, crm: { ...CRM, api } } });
  const [winner, loser, purged] = [1, 2, 3].map((number) => sfId('003', number));
  const lost = { Email: 'old@example.com', HasOptedOutOfEmail: true, Title: 'Dr', LastName: 'Lost' };
  org.records.Contact = [{ Id: loser, MasterRecordId: winner, IsDeleted: true, SystemModstamp: day(1, 5), ...lost }];
  await tenant.load(
    person('Contact', 1, 'Kept', 'ann@example.com', false, 0),
    changeEvent('DELETE', 'Contact', [loser, purged], {}, 5),
    order(1, 'old@example.com', '10.00'),
  );
  await refetch(tenant.platform, {}, NO_DEADLINE);
  await tenant.load(...(await drain(services)));
  expect(await tenant.profile('ann@example.com')).toMatchObject({
    ...{ total_spent: '10.00', email_consent: 'unsubscribed' },
    traits: { last_name: 'Kept', title: 'Dr' },
  });
  expect(await tenant.rows('row_gaps')).toEqual([]);
});

test('a Person Account is a person and no company, and an opt-out is read in every form', async () => {
  const tenant = await newTenant(services, { sources });
  const [account, contact] = ['001', '003'].map((prefix) => (number) => sfId(prefix, number));
  const contactOf = (number, Email, fields) =>
    changeEvent('CREATE', 'Contact', contact(number), {
      Name: { LastName: 'Lee' },
      AccountId: account(number),
      Email,
      ...fields,
    });
  await pipe(tenant, [
    ...copy('Account', { Id: account(1), Name: 'Ann Lee', IsPersonAccount: true, Industry: 'Retail' }),
    ...copy('Account', { Id: account(2), Name: 'Acme', IsPersonAccount: false, PersonHasOptedOutOfEmail: false }),
    ...copy('Account', { Id: account(3), Name: 'Cy Lee' }),
    ...copy('Contact', { Id: contact(7), Email: 'deleted@example.com', IsDeleted: true, HasOptedOutOfEmail: true }),
  ]);
  await tenant.load(
    contactOf(1, 'ann@example.com'),
    contactOf(2, 'bob@example.com'),
    contactOf(3, 'cy@example.com', { IsPersonAccount: true }),
    person('Account', 4, 'Ray', 'updated@example.com', false, 0),
    changeEvent('UPDATE', 'Account', account(4), { PersonHasOptedOutOfEmail: true }, 5),
    notification('Account', { Id: account(5), PersonEmail: 'notified@example.com', PersonHasOptedOutOfEmail: 'true' }),
    contactOf(6, 'early@example.com'),
    changeEvent('UPDATE', 'Contact', contact(6), { HasOptedOutOfEmail: true }, 5, {
      commitTimestamp: Date.UTC(2062, 0),
    }),
  );
  const companyOf = async (name) => (await tenant.profile(`${name}@example.com`)).traits.company;
  expect(await Promise.all(['ann', 'bob', 'cy'].map(companyOf))).toEqual([undefined, 'Acme', undefined]);
  for (const name of ['updated', 'notified', 'deleted', 'early'])
    expect((await tenant.profile(`${name}@example.com`)).email_consent, name).toBe('unsubscribed');
  expect((await tenant.get('/status')).profiles).toBe(7);
});
