import { expect, test } from 'vitest';
import { googleRules } from '../../../lib/activation/destinations/google-ads/normalize.ts';
import { googleAdsSettings } from '../../../lib/activation/destinations/google-ads/settings.ts';
import { hashed } from '../../../lib/activation/destinations/hashing.ts';
import { matchKeys } from '../../../lib/activation/destinations/match-keys.ts';
import { useServices } from '../../support/use-services.ts';
import { ADDRESS, hashesOf, testAdPlatform } from './ad-platform.ts';
import { sha256 } from './ad-server.ts';
import { testContract } from './contract.ts';
import { calling, person, syncing } from './drivers.ts';
import { checkMessage } from './google-protos.ts';
import { googleError, startGoogle } from './google-server.ts';

const services = useServices();
testContract(services, startGoogle);
testAdPlatform(services, startGoogle);

test.each([
  ['email', ' ALEXZ@example.com ', '509e933019bb285a134a9334b8bb679dff79d0ce023d529af4bd744d47b4fd8a'],
  ['phone', ' +1-800-555-0100', 'fb4f73a6ec5fdb7077d564cdd22c3554b43ce49168550c3b12c547b78c517b30'],
  ['email', 'Cloudy.SanFrancisco+shopping@gmail.com', sha256('cloudysanfrancisco@gmail.com')],
  ['email', 'user.name+NYC@Example.com', sha256('user.name+nyc@example.com')],
  ['firstName', ' Mr. Alex ', sha256('alex')],
  ['lastName', 'quinn, jr., dds', sha256('quinn')],
  ['lastName', 'Quinn-Alex', sha256('quinn-alex')],
  ['lastName', 'Boardds', sha256('boardds')],
  ['email', '@example.com', undefined],
  ['phone', '++++', undefined],
  ['firstName', ' Mr. ', undefined],
  ['email', 'a b@example.com', undefined],
  ['email', '+tag@googlemail.com', undefined],
])('the %s "%s" is hashed as Google does it', (rule, value, hash) => {
  expect(hashed(value, googleRules[rule], 'US')).toBe(hash);
});

test('a country is sent as two letters, and neither it nor the postal code is hashed', () => {
  const keysOf = (more) => matchKeys({ ...ADDRESS, ...more }, googleRules);
  expect(keysOf({ country: 'usa', postal_code: ' 94043 ' })).toEqual([
    `address:${sha256('john')}:${sha256('smith')}:US:94043`,
  ]);
  expect([keysOf(), keysOf({ country: 'US', postal_code: '9:4' })]).toEqual([[], []]);
});

test.each([
  ['UserIdentifier', { email: 'a' }, 'no field email'],
  ['UserIdentifier', { emailAddress: 'a', phoneNumber: 'b' }, 'only one of'],
  ['UserIdentifier', { address: { givenName: 'a' } }, 'familyName is required'],
  ['UserData', { userIdentifiers: [] }, 'is required'],
  ['Consent', { adUserData: 'GRANTED' }, 'is no ConsentStatus'],
])("the check against Google's protos refuses the %s %j", (type, value, words) => {
  expect(() => checkMessage(type, value)).toThrow(words);
});

test('neither the terms nor consent are granted by default', async () => {
  const { vendor, client } = await calling(startGoogle);
  const { error } = googleAdsSettings.safeParse({ ...vendor.settings, customer_match_terms: undefined });
  expect(error.issues).toMatchObject([{ path: ['customer_match_terms'] }]);
  await client.add([person('ann'), person('bob', { ad_user_data: 'yes' })]);
  expect(vendor.uploads[0].members.map(({ consent }) => consent)).toEqual([
    { adUserData: 'CONSENT_STATUS_UNSPECIFIED', adPersonalization: 'CONSENT_STATUS_UNSPECIFIED' },
    { adUserData: 'CONSENT_GRANTED', adPersonalization: 'CONSENT_STATUS_UNSPECIFIED' },
  ]);
});

test("a person's no outweighs the operator's yes, and takes them off the list", async () => {
  const settings = { ad_personalization: 'granted', fields: { ad_personalization: 'traits.ads' } };
  const { vendor, run } = await syncing(services, startGoogle, settings);
  await run(person('ann'), person('bob', { ads: true }), person('cy', { ads: 'maybe' }));
  expect(vendor.uploads[0].members).toMatchObject(Array(2).fill({ consent: { adPersonalization: 'CONSENT_GRANTED' } }));
  await run(person('ann'), person('bob', { ads: false }));
  expect(vendor.held()).toEqual(hashesOf('ann'));
});

test('members are sent again before they expire', async () => {
  const { vendor, audience, run } = await syncing(services, startGoogle, { membership_days: 30 });
  await run(person('ann'));
  for (const writes of [1, 2, 2, 3]) {
    audience.wait(10 * 24);
    await audience.settle();
    expect([vendor.writes(), vendor.held()]).toEqual([writes, hashesOf('ann')]);
  }
});

test('a list that would drop members sooner than the settings say is refused', async () => {
  const { vendor, client } = await calling(startGoogle, { audience_ids: { all: '1' } });
  vendor.audiences[0].membershipDuration = '2592000s';
  await expect(client.open()).rejects.toThrow('keeps members for 30 days');
});

test('a refused postal code keeps an email neither out of the list nor in it', async () => {
  const { vendor, audience, run } = await syncing(services, startGoogle);
  const address = { ...ADDRESS, postal_code: '00000' };
  await run(person('ann', address), { id: 'bob', ...address, first_name: 'Bob' });
  expect(vendor.held()).toEqual(hashesOf('ann'));
  expect(await audience.rejections()).toMatchObject([{ profile_id: 'bob', reason: expect.stringContaining('POSTAL') }]);
  await run();
  expect(vendor.held()).toEqual([]);
});

test('a job is accepted until Google ends it, and its failures are named only if all failed', async () => {
  const { vendor, client } = await calling(startGoogle);
  const people = [person('ann'), person('bob')];
  const poll = ({ jobs: [job] }) => client.poll(job, people);
  const [first, second] = [await client.add(people), await client.add(people)];
  expect(await poll(first)).toBeUndefined();
  expect(await poll({ jobs: ['ingest:1:unknown'] })).toBeUndefined();
  vendor.failJob('PARTIAL_SUCCESS', 'DENIED_CONSENT', 1);
  vendor.failJob('FAILED', 'DENIED_CONSENT', 2);
  vendor.finishJobs();
  const reason = 'Google could not process the member (DENIED_CONSENT).';
  expect(await poll(first)).toEqual({ unnamed: { [reason]: 1 } });
  expect(await poll(second)).toEqual({ rejected: people.map(({ id }) => ({ id, reason })) });
});

test('a removal that fails after it was accepted is made again, three times, and then counts as refused', async () => {
  const { vendor, audience, run } = await syncing(services, startGoogle);
  await run(person('ann'), person('bob'));
  vendor.failJob('FAILED', 'INTERNAL_ERROR', 1);
  await run(person('ann'));
  expect(vendor.held()).toEqual(hashesOf('ann'));
  for (let attempt = 0; attempt < 3; attempt++) vendor.failJob('FAILED', 'INTERNAL_ERROR', 1);
  await run();
  expect(await audience.rejections()).toMatchObject([{ profile_id: 'ann', change: 'exited' }]);
});

test('if part of a removal keeps failing, all of it is made again, since Google does not say which part', async () => {
  const { vendor, audience, run } = await syncing(services, startGoogle);
  await run(person('ann'), person('bob'));
  for (let attempt = 0; attempt < 3; attempt++) vendor.failJob('PARTIAL_SUCCESS', 'INTERNAL_ERROR', 1);
  await run();
  expect((await audience.rejections()).map(({ profile_id }) => profile_id)).toEqual(['ann', 'bob']);
  audience.wait(1);
  await audience.settle();
  expect(await audience.rejections()).toEqual([]);
});

test('one access token serves until it is refused', async () => {
  const { vendor, client } = await calling(startGoogle);
  await client.add([person('ann')]);
  expect(vendor.signIns()).toBe(1);
  vendor.inject(googleError(401, 'UNAUTHENTICATED'));
  await client.add([person('bob')]);
  expect([vendor.signIns(), vendor.sizes()]).toEqual([2, [1, 1]]);
});

const about = (reason) => googleError(400, 'INVALID_ARGUMENT', [['audience_members[0]', reason]]);

test.each([
  ['throttle', { action: 'retry', waitSeconds: 60 }, 'RESOURCE_EXHAUSTED'],
  [[404, '<html>'], { action: 'retry' }, 'answered 404.'],
  [googleError(403, 'PERMISSION_DENIED'), { action: 'pause' }, 'login_customer_id'],
  [about('INVALID_USER_LIST_TYPE'), { action: 'block' }, 'must be a Customer Match list'],
  [about('Bad ann@example.com'), { action: 'pause' }, '400 (INVALID_ARGUMENT).'],
  [about('INVALID_FORMAT'), { action: 'set_aside', rejected: [expect.objectContaining({ id: 'ann' })] }, 'FORMAT'],
])("refusal %# is acted on, and none of Google's words are passed on", async (answer, advice, words) => {
  const { vendor, client } = await calling(startGoogle);
  vendor.inject(answer);
  const error = await client.add([person('ann')]).catch((error) => error);
  expect(error.advice).toEqual(advice);
  expect(error.message).toContain(words);
  expect(JSON.stringify([error.message, error.advice])).not.toMatch(/@|refresh/);
});
