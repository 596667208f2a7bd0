import { expect, test } from 'vitest';
import { decide, merge } from '../../../lib/pipeline/identity/decide.ts';
import { locks } from '../../../lib/platform/db/locks.ts';
import { statusOf } from '../../../lib/platform/http/statuses.ts';
import { tablesOf } from '../../support/histories.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, event, order } from '../../support/webhooks.ts';

const services = useServices();
const [ANN, BOB] = ['ann@example.com', 'bob@example.com'];
const SETTINGS = { segments: { big: { where: { field: 'total_spent', gte: 500 } } } };
const email = (value) => ({ type: 'email', value });

test('a merge overrides a limit and redirects the retired id, and a split gives each their own id back', async () => {
  const tenant = await newTenant(services, SETTINGS);
  await tenant.load(event({ user_id: 'u1', email: ANN }), order(1, ANN, '300.00'));
  await tenant.load(event({ user_id: 'u2', email: BOB, traits: { plan: 'pro' } }), order(2, BOB, '250.00'));
  const [ann, bob] = [await tenant.profile(ANN), await tenant.profile(BOB)];

  const made = await tenant.decide(`/profiles/${bob.id}/merge`, { profile_id: ann.id, note: 'Ticket 88' });
  expect([made.is_applied, (await tenant.get('/decisions/1')).is_applied]).toEqual([false, true]);
  expect(await tenant.get(`/profiles/${bob.id}`)).toMatchObject({
    id: ann.id,
    total_spent: '550.00',
    traits: { plan: 'pro' },
    segments: ['big'],
  });
  expect(await tenant.get('/explain?from=order:shop:1&to=order:shop:2')).toMatchObject({
    is_same_person: true,
    links: [{ from: `email:${ANN}`, to: `email:${BOB}`, subject: 'decision:1' }],
    decisions: [{ number: 1, kind: 'merge', note: 'Ticket 88' }],
  });

  await tenant.decide(`/profiles/${ann.id}/split`, { identifiers: [email(ANN), { type: 'user_id', value: 'u1' }] });
  expect([await tenant.profile(ANN), await tenant.profile(BOB)]).toEqual([ann, bob]);
});

test('splitting off the founding identifier takes its orders, events, traits and segments with it, for good', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, SETTINGS);
  await tenant.load(order(1, BOB, '600.00'), event({ email: BOB, traits: { plan: 'pro' } }));
  const { id } = await tenant.profile(BOB);
  await tenant.load(
    customer(7, { email: ANN }),
    customer(7, { email: BOB, updated_at: day(9) }),
    order(2, ANN, '5.00'),
  );
  expect(await tenant.profile(ANN)).toMatchObject({ id, total_spent: '605.00' });
  expect((await tenant.get('/explain?from=order:shop:1&to=order:shop:2')).links).toMatchObject([
    {
      from: 'shopify_customer_id:7',
      to: `email:${BOB}`,
      subject: 'customer:shop:7',
      seen_at: '2026-03-09T12:00:00.000Z',
    },
    { from: 'shopify_customer_id:7', to: `email:${ANN}`, source: 'shop', record_id: expect.any(String) },
  ]);

  await tenant.decide(`/profiles/${id}/split`, { identifiers: [email('Bob@Example.com')] });
  await tenant.load(customer(7, { email: BOB, updated_at: day(10) }));
  const [ann, bob] = [await tenant.profile(ANN), await tenant.profile(BOB)];
  expect(ann).toMatchObject({ id, total_spent: '5.00', segments: [], traits: { email: ANN } });
  expect(ann.traits).not.toHaveProperty('plan');
  expect(bob).toMatchObject({ total_spent: '600.00', segments: ['big'], traits: { email: BOB, plan: 'pro' } });
  expect((await tenant.get(`/profiles/${bob.id}/timeline`)).timeline).toHaveLength(2);
  expect((await tenant.get(`/profiles/${bob.id}/links`)).links).toMatchObject([
    { profile_id: id, refusal: 'separated' },
  ]);

  const copy = await tenant.restored();
  expect([await copy.profile(ANN), await copy.profile(BOB)]).toEqual([ann, bob]);
  expect(await copy.get('/decisions')).toEqual(await tenant.get('/decisions'));
  expect(await tablesOf(copy)).toEqual(await tablesOf(tenant));
});

test('never the same holds against later records, through third parties too, and yields only to a later merge', async () => {
  const tenant = await newTenant(services);
  await tenant.load(order(1, ANN, '1.00'), order(2, BOB, '1.00'));
  const [ann, bob] = [await tenant.profile(ANN), await tenant.profile(BOB)];
  await tenant.decide(`/profiles/${ann.id}/never-same`, { profile_id: bob.id });
  expect(await tenant.get(`/explain?from=email:${ANN}&to=email:${BOB}`)).toMatchObject({
    links: [],
    decisions: [{ kind: 'never_same', sides: expect.arrayContaining([[`email:${ANN}`], [`email:${BOB}`]]) }],
  });

  await tenant.load(customer(1, { email: ANN }), customer(1, { email: BOB, updated_at: day(2) }));
  expect(await tenant.people()).toEqual([`1 ${ANN}`, BOB]);
  await tenant.decide(`/profiles/${ann.id}/merge`, { profile_id: bob.id });
  expect(await tenant.people()).toEqual([`1 ${ANN} ${BOB}`]);
});

test('a decision that cannot be made says why, and leaves nothing behind', async () => {
  const tenant = await newTenant(services);
  await tenant.load(customer(1, { email: ANN }), order(1, BOB, '1.00'));
  const [{ id }, bob] = [await tenant.profile(ANN), await tenant.profile(BOB)];
  const all = [email(ANN), { type: 'shopify_customer_id', value: '1' }];
  for (const [action, body, status, code] of [
    ['merge', { profile_id: id }, 409, 'same_profile'],
    ['merge', { profile_id: 'nobody' }, 404, 'unknown_profile'],
    ['merge', {}, 400, 'invalid_request'],
    ['never-same', { profile_id: id }, 409, 'same_profile'],
    ['split', { identifiers: [email(BOB)] }, 400, 'unknown_identifier'],
    ['split', { identifiers: all }, 400, 'nothing_left'],
  ]) {
    expect(await tenant.call('POST', `/profiles/${id}/${action}`, { body })).toMatchObject({
      status,
      body: { error: { code } },
    });
  }
  await tenant.platform.db.locked(locks.writer(tenant.name), async () => {
    const question = { profile_ids: [id, bob.id], rule: merge };
    const error = await decide(tenant.platform, tenant.name, [question], 0.05).catch((error) => error);
    expect([statusOf(error), error.code]).toEqual([409, 'busy']);
  });
  await tenant.merge();
  expect(await tenant.get('/decisions')).toEqual({ decisions: [] });
  expect((await tenant.call('GET', '/decisions/1e99')).status).toBe(404);
  expect((await tenant.call('GET', '/explain?from=x&to=y')).body.error.message).toContain('order:shop:1001');
});

test('a decision whose commit was lost is carried out from the journal', { tags: 'long' }, async () => {
  const tenant = await newTenant(services);
  await tenant.load(order(1, ANN, '1.00'), order(2, BOB, '1.00'));
  const profile_ids = [(await tenant.profile(ANN)).id, (await tenant.profile(BOB)).id];
  const { journal } = tenant.platform;
  const crashing = {
    ...journal,
    create: (...call) => journal.create(...call).then(() => Promise.reject(new Error('crash'))),
  };
  await expect(
    decide({ ...tenant.platform, journal: crashing }, tenant.name, [{ profile_ids, rule: merge }]),
  ).rejects.toThrow('crash');
  await tenant.load(order(3, 'cy@example.com', '1.00'));
  expect(await tenant.people()).toEqual([`${ANN} ${BOB}`, 'cy@example.com']);
});
