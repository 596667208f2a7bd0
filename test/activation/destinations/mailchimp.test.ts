import { expect, test } from 'vitest';
import { memberId } from '../../../lib/activation/destinations/mailchimp/api.ts';
import { mailchimp } from '../../../lib/activation/destinations/mailchimp/index.ts';
import { useServices } from '../../support/use-services.ts';
import { testContract } from './contract.ts';
import { calling, mistakesIn, person, syncing } from './drivers.ts';
import { startMailchimp } from './mailchimp-server.ts';

const services = useServices();
const DONE = { rejected: [], unnamed: {} };

testContract(services, startMailchimp);

test("a member's id is the MD5 of the address in lower case", () => {
  expect(memberId('Urist.McVankab@example.com')).toBe('cb63c7306d1853af527b11f0cb244d45');
});

test('public bug 11: an address that is refused as fake is not tried again until it changes (mailchimp/mc-magento#436)', async () => {
  const { vendor, audience } = await syncing(services, startMailchimp);
  vendor.refuse('asdf@example.com');
  await audience.setPeople([person('asdf')]);
  for (const hours of [0.1, 1, 72]) {
    await audience.sync();
    audience.wait(hours);
  }
  expect(vendor.requests.filter(({ body }) => JSON.stringify(body)?.includes('asdf'))).toHaveLength(1);
  expect(await audience.rejections()).toMatchObject([{ reason: 'Mailchimp takes the address for fake or invalid.' }]);

  await audience.setPeople([person('asdf', { email: 'real@example.com' })]);
  await audience.settle();
  expect([vendor.held(), await audience.rejections()]).toEqual([['real@example.com'], []]);
});

test('public bug 12: a member in a compliance state halts nobody after them (afup/web#1272)', async () => {
  const { vendor, client } = await calling(startMailchimp);
  const people = ['a', 'barred', 'c', 'd', 'e', 'f'].map((id) => person(id, { FNAME: id }));
  for (const { email } of people) vendor.save({ email_address: email, status: 'unsubscribed' });
  vendor.refuse('barred@example.com', 'Member In Compliance State', 'cannot be subscribed.');
  expect((await client.add([...people, person('new')])).rejected).toEqual([
    { id: 'barred', reason: 'Mailchimp bars the address after an unsubscribe, a bounce or a review.' },
  ]);
  expect(vendor.held()).toEqual(['a', 'c', 'd', 'e', 'f', 'new'].map((id) => `${id}@example.com`));
  expect(vendor.contact('f@example.com').merge_fields).toEqual({ FNAME: 'f' });
});

test.for([
  [{}, 'transactional'],
  [{ status_if_new: 'subscribed' }, 'subscribed'],
])('with %j a new contact is %s, and no other status changes', async ([settings, status]) => {
  const { vendor, client } = await calling(startMailchimp, settings);
  const before = ['subscribed', 'unsubscribed', 'pending', 'transactional'];
  for (const status of before) vendor.save({ email_address: `${status}@example.com`, status });
  const people = [...before, 'new'].map((id) => person(id, { FNAME: 'Pat' }));
  const statuses = () => [...vendor.contacts.values()].map(({ status }) => status);
  expect(await client.add(people)).toEqual(DONE);
  expect([vendor.held().length, statuses()]).toEqual([5, [...before, status]]);
  await client.remove(people);
  expect([vendor.held(), statuses()]).toEqual([[], [...before, status]]);
});

test('to add twice, or to remove someone who is absent, succeeds', async () => {
  const { vendor, client } = await calling(startMailchimp);
  for (const _ of [1, 2]) expect(await client.add([person('ann')])).toEqual(DONE);
  for (const id of ['ann', 'ann', 'stranger']) expect(await client.remove([person(id)])).toEqual({ rejected: [] });
  vendor.tags.clear();
  expect(await client.remove([person('ann')])).toEqual({ rejected: [] });
  await expect(client.add([person('ann')])).rejects.toMatchObject({ advice: { action: 'block' } });
});

test('an address that Mailchimp passes over in silence is counted', async () => {
  const { vendor, client } = await calling(startMailchimp);
  await client.add([person('ann')]);
  vendor.answers.push([200, { errors: [] }]);
  const { unnamed } = await client.add([person('ann'), person('ghost')]);
  expect(unnamed).toEqual({ 'Mailchimp would not tag the contact.': 1 });
});

test('profiles that share an address share its result, and those that share a phone stay apart', async () => {
  const { vendor, client } = await calling(startMailchimp);
  vendor.audience.mergeFields.push('PHONE', 'TAGS', 'VIP');
  vendor.refuse('bad@example.com');
  const PHONE = '+16505551212';
  const household = [person('ann', { PHONE, TAGS: ['a', 'b'], VIP: true }), person('bob', { PHONE })];
  const { rejected } = await client.add([person('bad'), person('twin', { email: 'BAD@example.com' }), ...household]);
  expect(rejected.map(({ id }) => id)).toEqual(['bad', 'twin']);
  expect(vendor.contact('ann@example.com').merge_fields).toEqual({ PHONE, TAGS: 'a, b', VIP: 'true' });
  await client.remove([household[0]]);
  expect(vendor.held()).toEqual(['bob@example.com']);
});

test('a full batch of new contacts takes two calls', async () => {
  const { vendor, client } = await calling(startMailchimp);
  await client.add(Array.from({ length: mailchimp.batchSize() }, (_, index) => person(`p${index}`, { FNAME: 'Pat' })));
  expect([vendor.held().length, vendor.writes()]).toEqual([500, 2]);
});

test('it finds its tag on any page, and stops for a merge field that is missing', async () => {
  const { vendor, client } = await calling(startMailchimp, {
    fields: { LNAME: null, TIER: 'tier' },
    status_if_new: 'subscribed',
  });
  for (const act of [client.check, client.open]) await expect(act()).rejects.toThrow('has no merge field TIER.');
  Object.assign(vendor.audience, { mergeFields: ['FNAME', 'TIER'], double_optin: true });
  expect(await client.check()).toMatch(/audience "Shop".* double opt-in/);
  for (let index = 0; index < 1000; index++) vendor.createTag(`tag ${index}`);
  expect(await client.open()).toBe(await client.open());
  expect(vendor.tags.size).toBe(1001);
});

test('only an erasure deletes a contact, and it may run twice', async () => {
  const { vendor, client } = await calling(startMailchimp);
  await client.add([person('ann'), person('bob')]);
  await client.remove([person('ann')]);
  expect(vendor.contacts.size).toBe(2);
  for (const _ of [1, 2]) await client.erase([person('ann')]);
  expect([...vendor.contacts.values()].map(({ email_address }) => email_address)).toEqual(['bob@example.com']);
  expect((await client.add([person('ann')])).rejected[0].reason).toContain('for good');
});

test.for([
  [[403], 'retry'],
  [[403, { title: 'Forbidden', detail: 'ann@example.com' }], 'pause'],
  [[404, '<html>'], 'pause'],
  [[200, '<html>'], 'retry'],
])('%j is not taken for success', async ([answer, action]) => {
  const { vendor, client } = await calling(startMailchimp);
  vendor.answers.push(answer);
  const error = { message: expect.not.stringContaining('@'), advice: { action } };
  await expect(client.erase([person('ann')])).rejects.toMatchObject(error);
});

test("the host is the key's data centre, and nothing else in a key can become one", async () => {
  const { vendor, client } = await calling(startMailchimp, { base_url: undefined });
  const hosts = [];
  client.context.fetch = (url, request) => {
    hosts.push(url.origin);
    return fetch(vendor.url + url.pathname, request);
  };
  await client.check();
  vendor.secrets['env:MAILCHIMP'] = 'key-other.example/us6';
  await expect(client.check()).rejects.toThrow('must end in its data centre');
  expect(new Set(hosts)).toEqual(new Set(['https://us6.api.mailchimp.com']));
});

test('settings that would subscribe without a yes, or lose a field, are refused', () => {
  const mistakes = (more) => mistakesIn({ type: 'mailchimp', api_key: 'env:KEY', audience_id: 'a1', ...more });
  expect(mistakes({ fields: { TIER: 'tier', LNAME: null } })).toEqual([]);
  expect(mistakes({ status_if_new: 'subscribed', consent: 'any' })).toEqual(['status_if_new']);
  expect(mistakes({ fields: { email: null, tier: 'tier' } })).toEqual(['fields.email', 'fields.tier']);
  expect(mistakes({ fields: { email: 'traits.billing_email' } })).toEqual(['fields.email']);
  expect(mistakes({ audience_id: '../ping' })).toEqual(['audience_id']);
});
