import { expect, test } from 'vitest';
import { runMatching } from '../../../lib/pipeline/matching/search.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { event } from '../../support/webhooks.ts';

const services = useServices();
const NORA = { name: 'Nora Whitlock', birth_date: '1984-03-09', address: '14 Alder Street', postal_code: 'LS6 2QT' };
const [A, B, C] = ['post', 'psot', 'pots'].map((host) => `nora@${host}.example`);

async function searched(emails, settings) {
  const tenant = await newTenant(services, settings);
  await tenant.load(...emails.map((email) => event({ email, traits: NORA })));
  await runMatching(tenant.platform, { tenant: tenant.name });
  return tenant;
}

const queue = async (tenant) => (await tenant.get('/matches')).matches;

test('of three accounts, a pair marked as different is not offered again through the third, nor merged', {
  tags: 'long',
}, async () => {
  const tenant = await searched([A, B, C]);
  const matches = await queue(tenant);
  const pair = (...emails) =>
    matches.find(({ profiles }) => profiles.every(({ traits }) => emails.includes(traits.email)));
  const [version, other_version] = pair(A, B).profiles.map((profile) => profile.version);
  await tenant.decide(`/matches/${pair(A, B).id}/accept`, { version, other_version });
  expect(await queue(tenant)).toHaveLength(1);
  await tenant.decide('/decisions/1/undo');

  await tenant.decide(`/matches/${pair(A, C).id}/reject`);
  await tenant.decide(`/profiles/${(await tenant.profile(A)).id}/merge`, { profile_id: (await tenant.profile(B)).id });
  expect(await queue(tenant)).toEqual([]);
  expect(await tenant.call('POST', `/matches/${pair(B, C).id}/accept`)).toMatchObject({
    status: 409,
    body: { error: { code: 'kept_apart' } },
  });
});

test('an automatic merge that is undone waits for review, and is not made again', async () => {
  const tenant = await searched([A, B], { identity: { matching: { merge_above: 0.9 } } });
  await tenant.merge();
  expect(await tenant.people()).toHaveLength(1);
  await tenant.decide('/decisions/1/undo');
  await runMatching(tenant.platform, { tenant: tenant.name });
  await tenant.merge();
  expect([await tenant.people(), (await queue(tenant)).length]).toEqual([[A, B], 1]);
});
