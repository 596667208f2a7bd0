import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { inIdentityTransaction } from '../../../lib/pipeline/identity/decide.ts';
import { identityJournal } from '../../../lib/pipeline/identity/journal.ts';
import { withdraw } from '../../../lib/pipeline/identity/undo.ts';
import { readObject } from '../../../lib/platform/aws/bucket.ts';
import { erase, scan } from '../../operations/privacy/erasing.ts';
import { tablesOf } from '../../support/histories.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, event, order } from '../../support/webhooks.ts';

const services = useServices();
const [ANN, BOB, CY] = ['ann@example.com', 'bob@example.com', 'cy@example.com'];
const PHONE = '+14155550132';
const post = (tenant, path, body) => tenant.call('POST', path, { body });
const refusal = async (...call) => (await post(...call)).body.error?.code;
const profiles = (tenant, ...emails) => Promise.all(emails.map((email) => tenant.profile(email)));

async function threePeople() {
  const tenant = await newTenant(services, { segments: { big: { where: { field: 'total_spent', gte: 25 } } } });
  await tenant.load(
    order(1, ANN, '10.00', { customer: { id: 1, email: ANN, first_name: 'Ann', last_name: 'Lee' } }),
    order(2, BOB, '20.00', { customer: { id: 2, email: BOB, first_name: 'Bob', last_name: 'Ray' } }),
    order(3, CY, '30.00'),
  );
  return [tenant, ...(await profiles(tenant, ANN, BOB, CY))];
}

test('an undone merge leaves every table as it was, also after a rebuild and a restore, and keeps nobody apart', {
  tags: 'long',
}, async () => {
  const [tenant, ann, bob] = await threePeople();
  const before = await tablesOf(tenant);
  await tenant.decide(`/profiles/${ann.id}/merge`, { profile_id: bob.id });
  const { people } = (await post(tenant, '/decisions/1/undo/preview')).body;
  expect(people.map(({ id, version, total_spent }) => ({ id, version, total_spent }))).toEqual(
    [ann, bob].map(({ id, version, total_spent }) => ({ id, version, total_spent })),
  );
  expect(await tenant.people()).toHaveLength(2);

  expect(await tenant.decide('/decisions/1/undo')).toMatchObject({ kind: 'undo', undoes: 1, is_applied: false });
  expect((await tenant.get(`/decisions?profile_id=${bob.id}`)).decisions).toMatchObject([
    { number: 2, is_applied: true },
    { number: 1, undone_by: 2 },
  ]);
  expect(await profiles(tenant, ANN, BOB)).toEqual([ann, bob]);
  expect(await tablesOf(tenant)).toEqual(before);
  expect([await refusal(tenant, '/decisions/1/undo'), await refusal(tenant, '/decisions/2/undo')]).toEqual([
    'already_undone',
    'not_undoable',
  ]);

  await tenant.rebuild();
  const copy = await tenant.restored();
  for (const one of [tenant, copy]) expect(await profiles(one, ANN, BOB)).toEqual([ann, bob]);
  expect(await copy.get('/decisions')).toEqual(await tenant.get('/decisions'));

  const { journal } = tenant.platform;
  const keys = await Array.fromAsync(journal.list(`${tenant.name}/identity/`));
  const versions = await Array.fromAsync(keys, async (key) => JSON.parse(gunzipSync(await readObject(journal, key))).v);
  expect(versions).toEqual([1, 1, 2]);

  await tenant.load(customer(1, { email: BOB, updated_at: day(5) }));
  expect(await tenant.people()).toHaveLength(2);
});

test('someone known only by a phone gets their id back, though the merge anchored it to the other', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services);
  await tenant.load(order(1, null, '10.00', { phone: PHONE }));
  await tenant.load(order(2, BOB, '20.00'));
  const read = (one) => Promise.all([one.profile({ phone: PHONE }), one.profile(BOB)]);
  const before = await read(tenant);
  await tenant.decide(`/profiles/${before[0].id}/merge`, { profile_id: before[1].id });
  const { people } = (await post(tenant, '/decisions/1/undo/preview')).body;
  expect(people.map(({ id, total_spent }) => [id, total_spent])).toEqual([
    [before[1].id, '20.00'],
    [before[0].id, '10.00'],
  ]);
  await tenant.decide('/decisions/1/undo');
  expect(await read(tenant)).toEqual(before);
  expect(await read(await tenant.restored())).toEqual(before);
});

test('decisions are undone from the latest back, and one that would not put its people back is refused', {
  tags: 'long',
}, async () => {
  const [tenant, ann, bob, cy] = await threePeople();
  await tenant.decide(`/profiles/${ann.id}/merge`, { profile_id: bob.id });
  await tenant.decide(`/profiles/${ann.id}/merge`, { profile_id: cy.id });
  await tenant.decide(`/profiles/${ann.id}/split`, { identifiers: [{ type: 'email', value: CY }] });
  expect(await refusal(tenant, '/decisions/1/undo')).toBe('later_decision');
  for (const number of [3, 2, 1]) await tenant.decide(`/decisions/${number}/undo`);
  expect(await profiles(tenant, ANN, BOB, CY)).toEqual([ann, bob, cy]);

  const { number } = await tenant.decide(`/profiles/${ann.id}/merge`, { profile_id: cy.id });
  await tenant.load(customer(1, { email: CY, updated_at: day(5) }));
  expect(await refusal(tenant, `/decisions/${number}/undo`)).toBe('still_linked');
  expect(await refusal(tenant, '/decisions/99/undo')).toBe('unknown_decision');
});

test('an erasure leaves the undo in the journal, and nothing of the person', { tags: 'long' }, async () => {
  const [tenant, ann, bob, cy] = await threePeople();
  await tenant.decide(`/profiles/${ann.id}/merge`, { profile_id: bob.id });
  await tenant.decide(`/profiles/${cy.id}/never-same`, { profile_id: bob.id });
  await inIdentityTransaction(tenant.platform, tenant.name, ({ generation, now }) =>
    withdraw(generation, identityJournal(tenant.platform.journal, tenant.name), [2, 2, 7], now.toISOString()),
  );
  await tenant.decide('/decisions/1/undo', { note: 'Bob Ray is her brother' });
  await erase(tenant, { email: BOB });
  const places = await scan(tenant, [BOB, 'her brother']);
  expect(places.filter((place) => place.includes(tenant.name) || place.includes('her brother'))).toEqual([]);
  const copy = await tenant.restored();
  expect(await profiles(copy, ANN, CY)).toEqual([ann, cy]);
  expect((await copy.get('/decisions')).decisions.map(({ undone_by }) => undone_by)).toEqual([null, null, 3, 4]);
});

test('a stale version, or one that a waiting decision is about to change, is a conflict', {
  tags: 'long',
}, async () => {
  const [tenant, ann, bob, cy] = await threePeople();
  await tenant.load(order(4, ANN, '1.00'), event({ email: ANN, traits: { plan: 'pro' } }));
  expect((await tenant.profile(ANN)).version).toBe(ann.version);
  expect((await tenant.call('GET', `/profiles/${ann.id}`, { token: 'viewer-token' })).body).not.toHaveProperty(
    'version',
  );

  const attempts = () =>
    Array.fromAsync(
      [
        [`/profiles/${ann.id}/merge`, { profile_id: cy.id, version: ann.version }],
        [`/profiles/${cy.id}/merge`, { profile_id: bob.id, version: cy.version, other_version: bob.version }],
        [`/profiles/${cy.id}/never-same`, { profile_id: bob.id, other_version: bob.version }],
        [`/profiles/${ann.id}/split`, { identifiers: [{ type: 'email', value: ANN }], version: ann.version }],
        ['/erasures', { profile_id: bob.id, version: bob.version }],
        ['/erasures', { email: ANN, version: ann.version }],
      ],
      (call) => refusal(tenant, ...call),
    );
  const versions = { version: ann.version, other_version: bob.version };
  expect((await post(tenant, `/profiles/${ann.id}/merge`, { profile_id: bob.id, ...versions })).status).toBe(202);
  expect(new Set(await attempts())).toEqual(new Set(['version_conflict']));
  await tenant.merge();
  expect(new Set(await attempts())).toEqual(new Set(['version_conflict']));
  expect((await tenant.get('/decisions')).decisions).toHaveLength(1);
  expect((await tenant.get('/erasures')).erasures).toEqual([]);
});

test('a merge says which mark it overrules, needs leave to if it has a version, and its undo brings the mark back', {
  tags: 'long',
}, async () => {
  const [tenant, ann, bob, cy] = await threePeople();
  await tenant.decide(`/profiles/${ann.id}/never-same`, { profile_id: cy.id });
  await post(tenant, `/profiles/${ann.id}/merge`, { profile_id: bob.id });
  // Bob is not yet Ann, and is going to be.
  expect(await refusal(tenant, `/profiles/${bob.id}/merge`, { profile_id: cy.id, overrule: false })).toBe('kept_apart');
  await tenant.merge();

  const [path, { version }] = [`/profiles/${bob.id}/merge`, await tenant.profile(BOB)];
  expect((await post(tenant, `${path}/preview`, { profile_id: cy.id })).body).toMatchObject({
    people: [{ version, order_count: 2 }, { id: cy.id }],
    overrules: [{ number: 1, kind: 'never_same' }],
  });
  expect(await refusal(tenant, path, { profile_id: cy.id, version })).toBe('kept_apart');
  expect(await tenant.decide(path, { profile_id: cy.id, version, overrule: true })).toMatchObject({ overrules: [1] });
  await tenant.decide('/decisions/3/undo');
  expect(await tenant.decide(path, { profile_id: cy.id })).toMatchObject({ overrules: [1] });
});
