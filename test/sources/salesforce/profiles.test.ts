import { beforeAll, expect, test } from 'vitest';
import { historyOf } from '../../support/changes.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { CRM, changeEvent, sfId, simpleEvent } from './events.ts';

const services = useServices();
const [ACME, GLOBEX, ANN, BOB, CY] = [
  ['001', 1],
  ['001', 2],
  ['003', 1],
  ['003', 2],
  ['003', 3],
].map((id) => sfId(...id));
const [LEAD, DEAL, CASE] = [sfId('00Q', 1), (n) => sfId('006', n), (n) => sfId('500', n)];

const contact = (id, name, AccountId) =>
  changeEvent('CREATE', 'Contact', id, {
    ...{ Name: { FirstName: name, LastName: 'Lee' }, Email: `${name}@example.com`, Phone: '415 555 0132', AccountId },
  });
const deal = (number, Amount, fields) =>
  changeEvent('CREATE', 'Opportunity', DEAL(number), { AccountId: ACME, StageName: 'Prospecting', Amount, ...fields });

const PEOPLE = [
  ...[contact(ANN, 'ann', ACME), contact(BOB, 'bob', ACME.slice(0, 15)), contact(CY, 'cy', GLOBEX)],
  changeEvent('UPDATE', 'Contact', BOB, { HasOptedOutOfEmail: true }, 1),
  changeEvent('CREATE', 'Lead', LEAD, { Name: { LastName: 'Lee' }, Email: 'ann@example.org', Company: 'acme?' }, -9),
  changeEvent('UPDATE', 'Lead', LEAD, { IsConverted: true, ConvertedContactId: ANN }, 2),
];
const CREATED = [
  changeEvent('CREATE', 'Account', ACME, { Name: 'Acme', Industry: 'Retail', NumberOfEmployees: 40 }),
  simpleEvent('INSERT', 'Account', GLOBEX, { after: { name: 'Globex' } }),
  ...[deal(1, 0.1), deal(2, 0.2), deal(3, 500), deal(4, 70), deal(5, 9, { CurrencyIsoCode: 'EUR' })],
  changeEvent('CREATE', 'Case', CASE(1), { AccountId: ACME, ContactId: ANN, Status: 'New' }),
  changeEvent('CREATE', 'Case', CASE(2), { AccountId: ACME, Status: 'Closed' }),
];
const CHANGED = [
  changeEvent('UPDATE', 'Account', ACME, { Name: 'Acme Ltd', Industry: null }, 3),
  changeEvent('DELETE', 'Account', ACME, {}, 4),
  changeEvent('UNDELETE', 'Account', ACME, { Name: 'Acme Ltd', NumberOfEmployees: 40 }, 5),
  changeEvent('UPDATE', 'Opportunity', DEAL(3), { AccountId: GLOBEX, IsWon: true }, 6),
  changeEvent('GAP_DELETE', 'Opportunity', DEAL(4), {}, 7),
  changeEvent('UPDATE', 'Case', CASE(1), { ContactId: BOB }, 8),
];

let tenant;
beforeAll(async () => {
  tenant = await newTenant(services, { sources: { crm: CRM } });
  for (const events of [PEOPLE, CREATED, CHANGED]) await tenant.load(...events);
});

test("traits follow a contact's account, opportunities and cases as they change and move", async () => {
  const [ann, bob, cy] = await Promise.all(['ann', 'bob', 'cy'].map((name) => tenant.profile(`${name}@example.com`)));
  expect(ann.traits).toMatchObject({
    ...{ company: 'Acme Ltd', company_employee_count: 40, opportunity_count: 3, open_opportunity_amount: '0.30' },
    ...{ won_opportunity_amount: '0.00', other_currency_opportunity_count: 1, case_count: 1, open_case_count: 0 },
  });
  expect(ann.traits).not.toHaveProperty('company_industry');
  expect(bob).toMatchObject({ email_consent: 'unsubscribed', traits: { case_count: 2, open_case_count: 1 } });
  expect(cy.traits).toMatchObject({ company: 'Globex', won_opportunity_count: 1, won_opportunity_amount: '500.00' });
});

test('a converted lead joins its contact, and a switchboard joins nobody', async () => {
  expect(await tenant.people()).toEqual([
    `${ANN} ${LEAD} ann@example.com ann@example.org`,
    `${BOB} bob@example.com`,
    `${CY} cy@example.com`,
  ]);
  expect(await tenant.rows('violations')).toEqual([]);
});

test('history is found by either form of the id', async () => {
  const versions = await historyOf(tenant, ACME.slice(0, 15), 'Account', 'crm');
  expect(versions.map(({ change_type, changed_fields }) => [change_type, ...changed_fields].join(' '))).toEqual([
    'INSERT',
    'UPDATE Industry Name',
    'DELETE',
    'INSERT',
  ]);
});

test("a profile's records can be read, a page at a time", async () => {
  const path = `/profiles/${(await tenant.profile('ann@example.com')).id}/crm?limit=4`;
  const first = await tenant.get(path);
  const records = [...first.records, ...(await tenant.get(`${path}&cursor=${first.next_cursor}`)).records];
  expect(records.map(({ id }) => id)).toEqual([ACME, CASE(2), ANN, LEAD, DEAL(1), DEAL(2), DEAL(5)]);
  expect(records[0]).toMatchObject({ source: 'crm', object: 'Account', data: { Name: 'Acme Ltd' }, has_gap: false });
  expect((await tenant.call('GET', '/profiles/nobody/crm')).status).toBe(404);
});

test('the result is the same when updates come before creates, and some twice', async () => {
  const other = await newTenant(services, { sources: { crm: CRM } });
  await other.load(...CHANGED.toReversed(), ...PEOPLE.toReversed());
  await other.load(...CREATED, ...CHANGED);
  const profilesOf = async (one) =>
    (await one.rows('profiles')).map(({ traits, trait_origins }) => JSON.stringify([traits, trait_origins])).sort();
  expect(await profilesOf(other)).toEqual(await profilesOf(tenant));
});

test("an opportunity with no currency keeps the one that it arrived under, when the tenant's changes", async () => {
  const sources = { crm: CRM };
  const tenant = await newTenant(services, { sources });
  await tenant.load(contact(ANN, 'ann', ACME), deal(1, 100));
  await tenant.configure({ sources, currency: 'GBP' });
  await tenant.load({ ...deal(2, 7), received_at: new Date().toISOString() });
  expect((await tenant.profile('ann@example.com')).traits).toMatchObject({
    open_opportunity_amount: '7.00',
    other_currency_opportunity_count: 1,
  });
});
