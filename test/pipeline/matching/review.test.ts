import { expect, test } from 'vitest';
import { runMatching } from '../../../lib/pipeline/matching/search.ts';
import { SITE, sendBatch } from '../../sources/tracking/sender.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { event } from '../../support/webhooks.ts';

const services = useServices();

const NORA = {
  first_name: 'Nora',
  last_name: 'Whitlock',
  birth_date: '1984-03-09',
  address: '14 Alder Street',
  postal_code: 'LS6 2QT',
};
const IVO = { name: 'Ivo Brandt', birthday: '1961-11-27', address: '3 Quay Road', postal_code: 'BS1 4RW' };
const PEOPLE = [
  event({ email: 'nora@post.example', traits: NORA }),
  event({ email: 'nora@psot.example', traits: { ...NORA, address: '14 Alder St' } }),
  event({ email: 'ed@mail.example', traits: { ...NORA, first_name: 'Edmund', birth_date: '1979-12-21' } }),
  event({ user_id: 'u1', traits: IVO }),
  event({ user_id: 'u2', traits: { ...IVO, name: 'Brandt, Ivo' } }),
];

async function search(tenant) {
  await runMatching(tenant.platform, { tenant: tenant.name });
  await tenant.merge();
  return (await tenant.get('/matches')).matches;
}

const isNora = ({ profiles }) => profiles[0].traits.first_name === 'Nora';

test('matches wait for review with their weights, and what is decided lasts', async () => {
  const tenant = await newTenant(services);
  await tenant.load(...PEOPLE);
  expect(await tenant.get('/matches')).toEqual({ matches: [], search: null });
  const matches = await search(tenant);
  expect([matches.length, (await tenant.people()).length]).toEqual([2, 5]);
  const [nora, ivo] = [matches.find(isNora), matches.find((match) => !isNora(match))];
  expect(nora.fields).toContainEqual({
    field: 'email',
    level: expect.stringMatching(/typo|domain/),
    weight: expect.any(Number),
  });
  const { next_cursor } = await tenant.get('/matches?limit=1');
  expect(await tenant.get(`/matches?cursor=${next_cursor}`)).toMatchObject({
    matches: [matches[1]],
    search: { profiles: 5 },
  });

  expect(await tenant.decide(`/matches/${nora.id}/accept`)).toMatchObject({
    kind: 'merge',
    match: { fields: nora.fields },
  });
  await tenant.decide(`/matches/${ivo.id}/reject`, { note: 'Father and son' });
  expect((await tenant.call('POST', `/matches/${ivo.id}/accept`)).status).toBe(404);
  expect(await tenant.people()).toEqual(['ed@mail.example', 'nora@post.example nora@psot.example', 'u1', 'u2']);
  expect(await search(tenant)).toEqual([]);
});

test('automatic merging keeps to the limits, is decided once, and can be undone for good', async () => {
  const tenant = await newTenant(services, { identity: { matching: { merge_above: 0.99 } } });
  await tenant.load(...PEOPLE);
  expect((await search(tenant)).map(isNora)).toEqual([false]);
  expect(await tenant.people()).toEqual(['ed@mail.example', 'nora@post.example nora@psot.example', 'u1', 'u2']);
  const { decisions } = await tenant.get('/explain?from=email:nora@post.example&to=email:nora@psot.example');
  expect(decisions).toMatchObject([{ kind: 'automatic_merge', match: { probability: expect.closeTo(1) } }]);

  const { id } = await tenant.profile('nora@post.example');
  await tenant.decide(`/profiles/${id}/split`, { identifiers: [{ type: 'email', value: 'nora@psot.example' }] });
  expect((await search(tenant)).map(isNora)).toEqual([false]);
  expect([(await tenant.people()).length, (await tenant.get('/decisions')).decisions.length]).toEqual([5, 3]);
});

test('traits sent under a public key lead to a review, and never to an automatic merge', async () => {
  const tenant = await newTenant(services, {
    sources: { ...SOURCES, site: SITE },
    identity: { matching: { merge_above: 0.9 } },
  });
  await sendBatch(tenant, [{ type: 'identify', traits: { ...NORA, email: 'nora@psot.example' } }], {
    key: 'browser-key',
  });
  await tenant.load(PEOPLE[0], PEOPLE[3], event({ email: 'nora@psot.example' }));
  expect(await search(tenant)).toMatchObject([{ probability: expect.closeTo(1) }]);
  expect(await tenant.get('/decisions')).toEqual({ decisions: [] });
});

test('the schedule asks for a search of each tenant that has matching on', async () => {
  const [on, off] = [
    await newTenant(services),
    await newTenant(services, { identity: { matching: { enabled: false } } }),
  ];
  for (const { platform } of [on, off]) await runMatching(platform, {});
  const asked = services.events.filter((event) => event['detail-type'] === 'match.requested');
  expect(asked.map(({ detail }) => detail.tenant)).toEqual([on.name]);
  expect((await off.call('POST', '/matches/search')).status).toBe(409);
  expect(await on.call('POST', '/matches/search')).toMatchObject({ status: 202, body: { status: 'started' } });
});

test('a record with no birth date does not join a parent and child who are both like it', async () => {
  const tenant = await newTenant(services, { identity: { matching: { merge_above: 0.9 } } });
  const births = ['1984-03-09', '2009-07-25', undefined];
  await tenant.load(
    ...births.map((birth_date, at) =>
      event({
        email: `whitlock@post${at}.example`,
        traits: { ...NORA, birth_date, city: 'Leeds', phone: '+16505551212' },
      }),
    ),
  );
  const matches = await search(tenant);
  expect(matches.map(({ probability }) => probability >= 0.9)).toEqual([true, true, false]);
  expect(await tenant.people()).toHaveLength(3);
});
