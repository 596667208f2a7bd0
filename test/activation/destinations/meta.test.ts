import { expect, test } from 'vitest';
import { hashed } from '../../../lib/activation/destinations/hashing.ts';
import { matchKeys } from '../../../lib/activation/destinations/match-keys.ts';
import { metaRules } from '../../../lib/activation/destinations/meta/normalize.ts';
import { useServices } from '../../support/use-services.ts';
import { ADDRESS, hashesOf, testAdPlatform } from './ad-platform.ts';
import { sha256 } from './ad-server.ts';
import { testContract } from './contract.ts';
import { calling, person, syncing } from './drivers.ts';
import { graphError, startMeta } from './meta-server.ts';

const services = useServices();
testContract(services, startMeta);
testAdPlatform(services, startMeta);

test.each([
  ['email', 'mary@example.com', 'f1904cf1a9d73a55fa5de0ac823c4403ded71afd4c3248d00bdcd0866552bb79'],
  ['email', 'John_Smith@gmail.com', '62a14e44f765419d10fea99367361a727c12365e2520f32218d505ed9aa0f62f'],
  ['phone', '15559876543', '1ef970831d7963307784fa8688e8fce101a15685d62aa765fed23f3a2c576a4e'],
  ['phone', '(650)555-1212', 'e323ec626319ca94ee8bff2e4c87cf613be6ea19919ed1364124e16807ab3176'],
  ['firstName', 'Mary', '6915771be1c5aa0c886870b6951b03d7eafc121fea0e80a5ea83beb7c449f4ec'],
  ['firstName', 'Valéry', '08e1996b5dd49e62a4b4c010d44e4345592a863bb9f8e3976219bac29417149c'],
  ['firstName', 'Vale\u0301ry', '08e1996b5dd49e62a4b4c010d44e4345592a863bb9f8e3976219bac29417149c'],
  ['firstName', '정', '8fa8cd9c440be61d0151429310034083132b35975c4bea67fdd74158eb51db14'],
])("the %s %s has Meta's published hash, and that is not hashed again", (rule, value, hash) => {
  expect(hashed(value, metaRules[rule], 'US')).toBe(hash);
  expect(hashed(` ${hash.toUpperCase()}`, metaRules[rule], 'US')).toBe(hash);
});

test('a country has its published hash, and a postal code is cut as its country requires', () => {
  const us = '79adb2a2fce5c6ba215fe5f27f532d4e7edbac4b6a5e09e1ef3a08084a904621';
  expect(metaRules.place('US', '94043-1351')).toEqual([us, sha256('94043')]);
  expect(metaRules.place('GB', 'SW1A 1AA')[1]).toBe(sha256('sw1a1'));
  expect(metaRules.place('CA', 'K1A 0B1')[1]).toBe(sha256('k1a0b1'));
  expect(metaRules.place('DE', 10115)[1]).toBe(sha256('10115'));
});

test("a phone is read in the person's country, and Gmail's dots and tags stay", () => {
  expect(matchKeys({ email: 'A.b+c@gmail.com', phone: '020 7946 0958', country: 'England' }, metaRules, 'US')).toEqual([
    `email:${sha256('a.b+c@gmail.com')}`,
    `phone:${sha256('442079460958')}`,
  ]);
});

test.each([
  { email: ' ', phone: true },
  { email: sha256('') },
  { ...ADDRESS, last_name: '-' },
  { ...ADDRESS, postal_code: 'none' },
  { ...ADDRESS, country: 'Atlantis' },
])('%j identifies nobody', (fields) => {
  expect(matchKeys(fields, metaRules, 'US')).toEqual([]);
});

test('Limited Data Use is set for a person or for everyone, and when in doubt', async () => {
  const people = [undefined, 'no', true, 'ask me'].map((limited_data_use, id) => person(id, { limited_data_use }));
  async function flags(settings) {
    const { vendor, client } = await calling(startMeta, settings);
    await client.add(people);
    return vendor.uploads[0].lines.map((line) => line.DATA_PROCESSING_OPTIONS);
  }
  expect(await flags()).toEqual([[], [], ['LDU'], ['LDU']]);
  expect(await flags({ limited_data_use: true })).toEqual(people.map(() => ['LDU']));
});

test('invalid entries are named as far as Meta quotes them, and the rest are counted', async () => {
  const { vendor, client } = await calling(startMeta);
  const bad = Array.from({ length: 103 }, (_, id) => person(`bad${id}`, { phone: '+16505551212', ...ADDRESS }));
  for (const { email } of bad) vendor.refuse(email);
  const { rejected, unnamed } = await client.add([{ id: 'ann', phone: '+16505551212', ...ADDRESS }, ...bad]);
  expect(rejected.map(({ id }) => id)).toEqual(bad.slice(0, 100).map(({ id }) => id));
  expect(Object.values(unnamed)).toEqual([3]);
});

test("erasure reaches the account's other audiences, but no namesake", async () => {
  const { vendor, client } = await calling(startMeta);
  await client.add([person('ann', ADDRESS), person('bob', ADDRESS)], '1');
  await client.erase([person('ann', ADDRESS)]);
  await client.erase([{ id: 'cy', ...ADDRESS }]);
  expect([...vendor.audiences[0].keys]).toEqual([expect.stringMatching(/^address /), `email ${hashesOf('bob')}`]);
});

test.each([
  ['throttle', { action: 'retry', waitSeconds: 420 }, 'rate limit'],
  [graphError(17), { action: 'retry', waitSeconds: 300 }, 'rate limit'],
  [graphError(2), { action: 'retry' }, 'error 2.'],
  [graphError(2650, 1870145), { action: 'retry' }, '2650/1870145'],
  [[200, '<html>'], { action: 'retry' }, 'answered 200'],
  [graphError(190, 463), { action: 'pause' }, 'Store a new one'],
  [graphError(200, 1870090), { action: 'pause' }, 'Custom Audience terms'],
  [graphError(2635), { action: 'pause' }, 'api_version'],
  [graphError(200, 1870034), { action: 'pause' }, 'Custom Audience terms'],
  [graphError(200, 1870092), { action: 'pause' }, 'Business Tools terms'],
  [graphError(200), { action: 'pause' }, 'ads_management'],
  [graphError(200, 1870999), { action: 'block' }, 'Look it up'],
  [graphError(100, 1713230), { action: 'block' }, 'flagged the audience'],
  [graphError(100), { action: 'block' }, 'error 100.'],
])("refusal %# is acted on, and none of Meta's words are passed on", async (answer, advice, words) => {
  const { vendor, client } = await calling(startMeta);
  vendor.inject(answer);
  const error = await client.add([person('ann')]).catch((error) => error);
  expect(error.advice).toEqual(advice);
  expect(error.message).toContain(words);
  expect(error.message).not.toMatch(/@|EAAG/);
});

test('an audience that is too small still takes members, and loses whoever said no if Meta lets it', async () => {
  const { vendor, audience, run } = await syncing(services, startMeta);
  await run(person('ann'), person('bob'));
  vendor.keep('bob@example.com');
  await run(person('ann', { consent: 'unsubscribed' }), person('cy'));
  expect(vendor.held()).toEqual(hashesOf('ann', 'bob', 'cy'));
  const { health, reason } = await audience.get('/destinations/out');
  expect([health, reason]).toEqual(['retrying', expect.stringMatching(/remove 2 people.*1870047.*too small/)]);
  expect(reason).not.toContain('token');
  await audience.sync({ is_flush: true });
  expect(vendor.held()).toEqual(hashesOf('bob', 'cy'));

  // The cure that the reason names.
  vendor.audiences.pop();
  await audience.call('POST', '/destinations/out/resync');
  await audience.settle();
  expect([vendor.held(), await audience.alerts()]).toEqual([hashesOf('cy'), []]);
});

test('a flagged audience alerts and holds up no other, and goes on by itself once Meta clears it', async () => {
  const { vendor, audience, run } = await syncing(services, startMeta);
  await audience.addSegment('other');
  await run(person('ann'));
  const [flagged, other] = vendor.audiences.slice(3);
  flagged.isFlagged = true;
  for (const more of [['bob'], ['bob', 'cy']]) {
    await audience.setPeople(['ann', ...more].map((id) => person(id)));
    await audience.sync();
  }
  expect([flagged.keys.size, other.keys.size, vendor.writes()]).toEqual([1, 3, 5]);
  expect(await audience.get('/destinations/out')).toMatchObject({
    health: 'retrying',
    audiences: [
      { status: 'blocked', reason: expect.stringContaining('Appeal') },
      { status: 'ok', reason: null },
    ],
  });
  expect(await audience.alerts()).toEqual([expect.stringMatching(/^out: Nobody can be added to all .*1713230/)]);

  flagged.isFlagged = false;
  audience.wait(1);
  await audience.sync();
  expect([flagged.keys.size, await audience.alerts(), (await audience.state()).failures]).toEqual([3, [], 0]);
});

test('the check changes nothing, and warns of terms that are not accepted', async () => {
  const { vendor, client } = await calling(startMeta);
  expect(await client.check()).toBe('The token reaches the audiences of act_1234.');
  vendor.account.tos_accepted = undefined;
  expect(await client.check()).toContain('Accept them');
  expect(vendor.audiences).toHaveLength(3);
});
