import { expect, test, vi } from 'vitest';
import { klaviyo } from '../../../lib/activation/destinations/klaviyo/index.ts';
import { useServices } from '../../support/use-services.ts';
import { testContract } from './contract.ts';
import { calling, mistakesIn, person, syncing } from './drivers.ts';
import { startKlaviyo } from './klaviyo-server.ts';

const services = useServices();
const crowd = (size, more) => Array.from({ length: size }, (_, index) => person(`p${index}`, more));

testContract(services, startKlaviyo);

test('public bug 7: to remove someone whom Klaviyo does not know sends no empty list (segmentio/action-destinations#2885)', async () => {
  const { vendor, client } = await calling(startKlaviyo);
  expect(await client.remove([person('stranger')])).toEqual({});
  expect(vendor.count(/^GET \/api\/profiles/)).toBe(1);
  expect(vendor.count(/^DELETE/)).toBe(0);
});

test('public bug 8: no consent is not a yes, and neither joining nor leaving changes a subscription (rudderlabs/rudder-transformer#1841)', async () => {
  const { vendor, run } = await syncing(services, startKlaviyo);
  vendor.upsert({ email: 'left@example.com', subscriptions: 'UNSUBSCRIBED' });
  vendor.upsert({ email: 'fan@example.com', subscriptions: 'SUBSCRIBED' });
  const subscriptions = () => [...vendor.profiles.values()].map(({ subscriptions }) => subscriptions);
  await run(person('left'), person('fan'), person('new'), person('silent', { consent: 'unknown' }));
  expect(vendor.held().sort()).toEqual(['fan@example.com', 'left@example.com', 'new@example.com']);
  expect(subscriptions()).toEqual(['UNSUBSCRIBED', 'SUBSCRIBED', undefined]);
  await run();
  expect(vendor.held()).toEqual([]);
  expect(subscriptions()).toEqual(['UNSUBSCRIBED', 'SUBSCRIBED', undefined]);
});

test('public bug 9: an address with a plus, or any other mark, is found again (klaviyo/magento2-klaviyo#295)', async () => {
  const { vendor, client } = await calling(startKlaviyo);
  const people = ['mia+shop', "o'neil", 'r&d=1', '50%25#x', 'a"])b\\', 'zoë'].map((name) => person(name));
  await client.add([...people, person('mia')]);
  vendor.finishJobs();
  expect(vendor.held()).toHaveLength(7);
  await client.remove(people);
  expect(vendor.held()).toEqual(['mia@example.com']);
});

test("a household's phone neither merges nor removes anyone", async () => {
  const { vendor, audience, run } = await syncing(services, startKlaviyo, { fields: { home_phone: 'phone' } });
  const phone = '+16505551212';
  vendor.upsert({ email: 'ann@example.com', phone_number: phone });
  const [ann, bob] = [person('ann', { phone, first_name: 'Ann' }), person('bob', { phone, first_name: 'Bob' })];
  await run(ann, bob, { id: 'kid', phone, first_name: 'Kid' });
  expect([...vendor.profiles.values()].map(({ first_name }) => first_name)).toEqual(['Ann', 'Bob']);
  expect(vendor.profileWith(bob.email).properties).toEqual({ home_phone: phone });
  expect(await audience.rejections()).toMatchObject([{ profile_id: 'kid' }]);
  await run(ann);
  expect(vendor.held()).toEqual([ann.email]);
});

test('an import whose answer was lost does not bring back someone who has since withdrawn', async () => {
  const { vendor, audience, run } = await syncing(services, startKlaviyo);
  await audience.setPeople([person('ann')]);
  vendor.inject('lost_answer');
  vendor.inject('throttle');
  await audience.sync();
  audience.wait(1);
  expect(vendor.jobs.size).toBe(1);
  await run(person('ann', { consent: 'unsubscribed' }));
  vendor.finishJobs();
  expect(vendor.profileWith('ann@example.com')).toBeDefined();
  expect(vendor.held()).toEqual([]);
});

test('fields go to their places, and a shared address has those of one profile', async () => {
  const { vendor, client } = await calling(startKlaviyo);
  const fields = { email: ' Ann@Example.com', first_name: 'Ann', zip: 94107, spent: '12.50', tags: ['a', 'b'] };
  await client.add([person('ann', fields), person('twin', { email: 'ann@example.com', last_name: 'Other' })]);
  expect(vendor.requests.at(-1).body.data.attributes.profiles.data.map(({ attributes }) => attributes)).toEqual([
    {
      email: 'ann@example.com',
      first_name: 'Ann',
      location: { zip: '94107' },
      properties: { spent: '12.50', tags: ['a', 'b'] },
    },
  ]);
});

test('it keeps within the limits on profiles, bytes and URLs', async () => {
  const { vendor, client } = await calling(startKlaviyo);
  expect((await client.add(crowd(klaviyo.batchSize({}, 'entered')))).jobs).toHaveLength(1);
  expect((await client.add(crowd(60, { note: 'é'.repeat(45_000) }))).jobs).toHaveLength(2);
  expect(klaviyo.prepare({ fields: person('big', { note: 'é'.repeat(50_000) }) })).toHaveProperty('rejected');
  vendor.jobs.clear();

  const people = [...crowd(150), ...crowd(100).map(({ id }) => person(id + '+'.repeat(60)))];
  await client.add(people);
  vendor.finishJobs();
  expect(vendor.held()).toHaveLength(250);
  await client.remove(people);
  expect([vendor.held(), vendor.count(/^DELETE/)]).toEqual([[], 1]);
});

test("a job's failures are named, page after page, without Klaviyo's words", async () => {
  const { vendor, client } = await calling(startKlaviyo);
  const people = crowd(120);
  for (const { email } of people.slice(10)) vendor.failLater(email);
  const [job] = (await client.add(people)).jobs;
  expect(await client.poll(job, people)).toBeUndefined();
  vendor.finishJobs();
  vendor.jobs.get(job).errors.at(-1).attributes.original_payload = null;
  expect(await client.poll(job, people)).toEqual({
    rejected: people.slice(10, -1).map(({ id }) => ({ id, reason: "Klaviyo refused the profile's email." })),
    unnamed: { 'Klaviyo refused the profile.': 1 },
  });
  vendor.jobs.get(job).attributes.status = 'cancelled';
  expect(await client.poll(job, people)).toEqual({ unnamed: { 'The import was cancelled in Klaviyo.': 110 } });
});

test('it makes its list once, and stops if that is deleted or has a twin', async () => {
  const { vendor, client } = await calling(startKlaviyo);
  vendor.createList('all');
  expect(await client.check()).toContain('Lists found: 0. To be made: 1.');
  expect(await client.open()).toBe(await client.open());
  await client.add([person('ann')]);
  vendor.finishJobs();
  expect([...vendor.lists.values()].map(({ members }) => members.size)).toEqual([0, 1]);

  vendor.lists.clear();
  expect(await client.remove([person('ann')])).toEqual({});
  await expect(client.add([person('ann')])).rejects.toMatchObject({ advice: { action: 'block' } });
  for (const _ of [1, 2]) vendor.createList('Tributary: all');
  await expect(client.open()).rejects.toThrow('several lists');
});

test('only an erasure deletes a profile, and it may run twice', async () => {
  const { vendor, client } = await calling(startKlaviyo);
  await client.add([person('ann'), person('bob')]);
  vendor.finishJobs();
  await client.remove([person('ann')]);
  expect(vendor.profiles.size).toBe(2);
  for (const _ of [1, 2]) await client.erase([person('ann'), person('stranger')]);
  vendor.finishDeletions();
  expect([...vendor.profiles.values()].map(({ email }) => email)).toEqual(['bob@example.com']);
});

/** Sends the people, and then erases them. The vendor has yet to be asked to delete any. */
async function erasing(people) {
  const { vendor, audience, run } = await syncing(services, startKlaviyo);
  await run(...people);
  await audience.setPeople([]);
  const forget = () => audience.forget(...people.map(({ id }) => id));
  expect(await forget()).toEqual(['out']);
  return { vendor, audience, forget };
}

test('an erasure of 100 people asks once for each, through throttling, and ends before Klaviyo deletes them', {
  tags: 'long',
}, async () => {
  const { vendor, audience, forget } = await erasing([...crowd(100), person('p0', { id: 'merged' })]);
  // Each request takes just over the gap by our clock, so nothing is slept for. Another client uses as much of the quota.
  audience.platform.fetch = async (url, request) => {
    const response = await fetch(url, request);
    if (!url.pathname.includes('deletion')) return response;
    await fetch(url, { ...request, body: request.body.replace(/"K\d+"/, '"stranger"') });
    audience.wait(1.1 / 3600);
    return response;
  };
  for (let round = 0; round < 40 && (await forget()).length > 0; round++) {
    await audience.sync();
    audience.wait(10 / 3600);
    expect(await audience.alerts()).toEqual([]);
  }
  expect(await forget()).toEqual([]);
  expect(vendor.count(/deletion/)).toBeGreaterThan(200);
  expect(vendor.deletions.toSorted()).toEqual([...vendor.profiles.keys()].sort());
  expect([vendor.deletions.length, audience.published, await audience.shared('deletions')]).toEqual([
    100,
    ['erasure.requested'],
    [],
  ]);
});

test("deletions are paced to stay within Klaviyo's limit", { tags: 'long' }, async () => {
  const { vendor, audience, forget } = await erasing(crowd(4));
  vi.useRealTimers();
  await audience.sync();
  expect([await forget(), vendor.count(/deletion/), vendor.deletions.length]).toEqual([[], 4, 4]);
});

test('a key that may not delete alerts, and pauses no list', async () => {
  const { audience, forget } = await erasing(crowd(1));
  audience.platform.fetch = async (url, request) =>
    url.pathname.includes('deletion') ? new Response('{}', { status: 403 }) : fetch(url, request);
  await audience.sync();
  expect([await forget(), (await audience.state()).pause]).toEqual([['out'], null]);
  expect(await audience.alerts()).toEqual([expect.stringMatching(/delete 1 person .* scope data-privacy:write/)]);
  audience.platform.fetch = fetch;
  await audience.sync({ is_flush: true });
  expect([await forget(), await audience.alerts()]).toEqual([[], []]);
});

test.for([
  [[403, { errors: [{ detail: 'pk_0123' }] }], 'pause', 'Klaviyo answered 403. Give the key the scope profiles:read.'],
  [[524, '<html>'], 'retry', 'Klaviyo answered 524.'],
  [[200, '<html>'], 'retry', "Klaviyo's answer could not be read."],
])('%j is not taken for success', async ([answer, action, message]) => {
  const { vendor, client } = await calling(startKlaviyo);
  vendor.answers.push(answer);
  await expect(client.erase([person('ann')])).rejects.toMatchObject({ message, advice: { action } });
});

test('settings that would merge people or expose the key are refused', () => {
  const mistakes = (more) => mistakesIn({ type: 'klaviyo', api_key: 'env:KEY', ...more });
  expect(mistakes({})).toEqual([]);
  expect(mistakes({ fields: { email: null, phone_number: 'phone' } })).toEqual(['fields.email', 'fields.phone_number']);
  expect(mistakes({ fields: { email: 'traits.billing_email' } })).toEqual(['fields.email']);
  for (const consent of ['none', 'sms', 'any']) expect(mistakes({ consent })).toEqual(['consent']);
  for (const base_url of ['http://proxy.example', 'https://a:b@proxy.example', 'https://proxy.example?a', 'proxy'])
    expect(mistakes({ base_url })).toEqual(['base_url']);
});
