import { expect, test } from 'vitest';
import { destinationSettings } from '../../../lib/activation/destinations/registry.ts';
import { sha256 } from './ad-server.ts';
import { calling, person, syncing } from './drivers.ts';

export const hashesOf = (...ids) => ids.map((id) => sha256(`${id}@example.com`));
export const ADDRESS = { first_name: 'John', last_name: 'Smith', postal_code: '94043' };

/** What both ad platforms must do, besides the contract. A public bug is one that another product shipped. */
export function testAdPlatform(services, start) {
  const setAside = async (audience) => (await audience.rejections()).map(({ profile_id }) => profile_id);

  test('public bug 1: a phone that normalises to nothing fails no batch (segmentio/action-destinations#3823)', async () => {
    const { vendor, client } = await calling(start);
    await client.add([person('ann', { phone: '+0000000000' }), person('bob', { phone: '()' })]);
    await vendor.finishJobs?.();
    expect(vendor.keys()).toEqual(hashesOf('ann', 'bob').map((hash) => `email ${hash}`));
  });

  test('public bug 2: an invalid row between an add and a removal shifts neither (segmentio/action-destinations#3825)', async () => {
    const { vendor, audience, run } = await syncing(services, start);
    await run(person('cy'));
    await run(person('ann'), { id: 'bob', email: { not: 'text' } }, person('cy', { isMember: false }));
    expect(vendor.held()).toEqual(hashesOf('ann'));
    expect(await setAside(audience)).toEqual(['bob']);
  });

  test('public bug 3: a row whose identifiers are all null fails alone (rudderlabs/rudder-transformer#5036)', async () => {
    const { vendor, audience, run } = await syncing(services, start, { fields: { email: 'traits.contact' } });
    await run(
      { id: 'ann', contact: 'ann@example.com' },
      { id: 'bob', contact: null, phone: null, first_name: 'Bob', country: 'US' },
    );
    expect(vendor.sizes()).toEqual([1]);
    expect(await audience.rejections()).toEqual([
      { profile_id: 'bob', change: 'entered', reason: expect.stringContaining('no usable email') },
    ]);
  });

  test('public bug 4: a name keeps its letters (rudderlabs/rudder-transformer#3360)', async () => {
    const { vendor, client } = await calling(start);
    await client.add([{ id: 'john', ...ADDRESS }]);
    await vendor.finishJobs?.();
    expect(vendor.keys()).toEqual([expect.stringContaining(`address ${sha256('john')} ${sha256('smith')} `)]);
  });

  test('public bug 5: two people with an email each are sent as two (rudderlabs/rudder-transformer#5226)', async () => {
    const { vendor, client } = await calling(start);
    await client.add([person('ann'), person('bob')]);
    expect(vendor.sizes()).toEqual([2]);
  });

  test('public bug 6: a member who is updated loses the old keys and gains the new (segmentio/action-destinations#3731)', async () => {
    const { vendor, audience, run } = await syncing(services, start);
    await run(person('ann', { phone: '+16505551212', ...ADDRESS }));
    expect(vendor.keys()).toHaveLength(3);
    await run(person('ann', { email: 'anna@example.com' }));
    expect(vendor.keys()).toEqual([`email ${sha256('anna@example.com')}`]);
    expect(await setAside(audience)).toEqual([]);
  });

  test('public bug 10: one identifier twice in a batch gives each row a result (segmentio/action-destinations#3295)', async () => {
    const { vendor, audience, run } = await syncing(services, start);
    vendor.refuse('bad@example.com');
    const twice = (name) => [person(name), person(name, { id: `${name}2` })];
    await run(...twice('ann'), ...twice('bad'));
    expect(await setAside(audience)).toEqual(['bad', 'bad2']);
    expect(await audience.shared('deliveries')).toMatchObject([{ profile_count: 4, rejected_count: 2, unnamed: {} }]);
    await run(person('ann', { id: 'ann2' }));
    expect(vendor.held()).toEqual(hashesOf('ann'));
  });

  test('the audience is made once, and found again after a crash or a rename', async () => {
    const { vendor, client } = await calling(start);
    const id = await client.open();
    expect(vendor.audiences.slice(3)).toMatchObject([{ id, name: 'all (Tributary acme/out)' }]);
    expect(await client.open()).toBe(id);
    vendor.audiences[3].name = 'Renamed';
    expect(await client.open()).toBe(id);
    expect(await client.open('constructor')).not.toBe(id);
  });

  test('an audience that exists is used if it is named, and a wrong id makes no other', async () => {
    const { vendor, client } = await calling(start, { audience_ids: { all: '3', lost: '44' } });
    expect(await client.open()).toBe('3');
    await expect(client.open('lost')).rejects.toThrow('no audience 44. Correct audience_ids.lost');
    expect(vendor.audiences).toHaveLength(3);
  });

  test('a deleted audience is blocked, with the cure', async () => {
    const { client } = await calling(start);
    await expect(client.add([person('ann')], '44')).rejects.toMatchObject({
      message: expect.stringContaining('A resync replaces'),
      advice: { action: 'block' },
    });
  });

  test('a full batch is one request, and a second email to remove spills into the next', async () => {
    const { vendor, client } = await calling(start);
    const rows = Array.from({ length: 10_000 }, (_, id) => ({ id: `${id}`, keys: [`email:${sha256(`${id}`)}`] }));
    rows[0].keys.push(`email:${sha256('former')}`);
    await client.call('remove', { audience: '1', rows });
    expect(vendor.sizes()).toEqual([10_000, 1]);
  });

  test('a misspelt field, and a URL that would show credentials to the network, are refused', async () => {
    const { vendor } = await calling(start);
    const { error } = destinationSettings.safeParse({
      ...vendor.settings,
      base_url: 'http://ads.example.com',
      fields: { emial: 'email' },
    });
    expect(error.issues.map(({ message }) => message)).toEqual([
      expect.stringContaining('https://'),
      expect.stringContaining('Did you mean "email"?'),
    ]);
  });
}
