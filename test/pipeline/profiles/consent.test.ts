import { beforeAll, describe, expect, test } from 'vitest';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, event, order } from '../../support/webhooks.ts';

const services = useServices();
const [YES, NO] = ['subscribed', 'unsubscribed'];

/** What a customer record says on one day, about a choice made on another, if it tells when. */
function says(id, email, state, reported, chosen = reported) {
  const email_marketing_consent = { state, consent_updated_at: chosen && day(chosen) };
  return customer(id, { email, email_marketing_consent, updated_at: day(reported) });
}

const CASES = [
  ['nothing said is unknown', [], 'unknown'],
  ['not having subscribed is unknown', [[1, 'not_subscribed', 1]], 'unknown'],
  [
    'the latest choice wins across records',
    [
      [1, NO, 1],
      [2, YES, 2],
    ],
    YES,
  ],
  [
    'a choice is dated by when it was made, not reported',
    [
      [1, YES, 9, 1],
      [2, NO, 2],
    ],
    NO,
  ],
  [
    'a tie goes to no',
    [
      [1, NO, 1],
      [2, YES, 1],
    ],
    NO,
  ],
  [
    'a tie within one record goes to no',
    [
      [1, NO, 1],
      [1, YES, 1],
    ],
    NO,
  ],
  [
    'an undated yes that is only repeated does not outlive a no',
    [
      [1, YES, 1, null],
      [2, NO, 2],
      [1, YES, 3, null],
    ],
    NO,
  ],
  [
    'an undated change of mind counts',
    [
      [1, YES, 1, null],
      [1, NO, 2, null],
      [1, YES, 3, null],
    ],
    YES,
  ],
  [
    "pending withdraws its own record's yes",
    [
      [1, YES, 1],
      [1, 'pending', 2],
    ],
    'unknown',
  ],
  [
    'pending does not withdraw a no',
    [
      [2, YES, 1],
      [1, NO, 2],
      [1, 'pending', 3],
    ],
    NO,
  ],
  [
    "one record's ignorance does not undo another's yes",
    [
      [1, YES, 1],
      [2, 'not_subscribed', 2],
    ],
    YES,
  ],
];

describe('after one merge', () => {
  const phone = '+14155550132';
  const at = (name) => `${name}@example.com`;
  const sms = (id, email, state, date) =>
    customer(id, { email, phone, sms_marketing_consent: { state, consent_updated_at: day(date) } });
  const byUser = (user_id, email, isYes, date) =>
    event({ user_id, email, traits: { consent: { email: isYes } }, timestamp: day(date) });
  const ticked = (id, email) => order(id, email, '1.00', { buyer_accepts_marketing: true });

  const choices = CASES.flatMap(([, statements], nth) => [
    order(nth + 1, at(`p${nth}`), '1.00'),
    ...statements.map(([id, ...rest]) => says(nth * 10 + id, at(`p${nth}`), ...rest)),
  ]);
  const household = [sms(201, at('ann'), YES, 1), sms(202, at('bob'), NO, 2), event({ email: at('cy'), phone })];
  const mover = [says(203, at('old'), NO, 1), says(203, at('new'), YES, 2)];
  const withNoAddress = [
    ...[byUser('u1', at('di'), true, 1), byUser('u1', undefined, false, 2)],
    ...[byUser('u2', at('former'), true, 1), byUser('u2', undefined, false, 2), byUser('u2', at('ed'), true, 3)],
  ];
  const boxes = [
    ...[ticked(301, at('fay')), says(301, at('fay'), 'pending', 1)],
    ...[ticked(302, at('gus')), says(302, at('gus'), 'not_subscribed', 1)],
  ];
  const undated = [at('early'), at('late')].flatMap((email, nth) => [
    event({ email, traits: { consent: { email: false } }, timestamp: day(2) }),
    customer(401 + nth, {
      email,
      email_marketing_consent: { state: YES },
      created_at: day(1 + 2 * nth),
      updated_at: day(4),
    }),
  ]);

  let tenant;
  beforeAll(async () => {
    tenant = await newTenant(services);
    await tenant.load(...choices, ...household, ...mover, ...withNoAddress, ...boxes, ...undated);
  });
  const statesOf = (field, ...names) => Promise.all(names.map(async (name) => (await tenant.profile(at(name)))[field]));

  test.each(CASES.map(([name, , state], nth) => [name, state, nth]))('%s', async (_name, state, nth) => {
    expect(await tenant.profile(at(`p${nth}`))).toMatchObject({ email_consent: state, sms_consent: 'unknown' });
  });

  test('a profile shows the choice that stands for an address', async () => {
    expect((await tenant.profile(at('p3'))).consents).toEqual([
      { channel: 'email', address: 'p3@example.com', state: NO, source: 'shop', chosen_at: '2026-03-02T12:00:00.000Z' },
    ]);
  });

  test('a no reaches everyone who uses the address, and someone who moves address can say yes again', async () => {
    expect(await statesOf('sms_consent', 'ann', 'bob', 'cy')).toEqual([NO, NO, NO]);
    expect(await tenant.profile(at('new'))).toMatchObject({
      email_consent: YES,
      consents: [{ state: YES }, { state: NO }],
    });
  });

  test('a no that names no address is about all of the profile, and a ticked box awaits a pending confirmation', async () => {
    expect(await statesOf('email_consent', 'di', 'ed', 'fay', 'gus')).toEqual([NO, YES, 'unknown', YES]);
  });

  test('a customer first seen with an undated yes undoes only a no from before they were created', async () => {
    expect(await statesOf('email_consent', 'early', 'late')).toEqual([NO, YES]);
  });
});

test('a merge never turns a no into a yes, nor lends a yes to another address', async () => {
  const tenant = await newTenant(services, { segments: { mailable: { where: { field: 'email_consent', eq: YES } } } });
  await tenant.load(
    ...[says(1, 'no@example.com', NO, 1), says(2, 'yes@example.com', YES, 2)],
    ...[says(3, 'old@example.com', YES, 1), customer(4, { email: 'new@example.com', updated_at: day(2) })],
  );
  for (const emails of [
    ['no@example.com', 'yes@example.com'],
    ['old@example.com', 'new@example.com'],
  ]) {
    const [one, other] = await Promise.all(emails.map((email) => tenant.profile(email)));
    await tenant.decide(`/profiles/${one.id}/merge`, { profile_id: other.id });
  }
  expect(await tenant.profile('yes@example.com')).toMatchObject({
    traits: { email: 'yes@example.com' },
    email_consent: NO,
    consents: [
      { address: 'no@example.com', state: NO },
      { address: 'yes@example.com', state: YES },
    ],
  });
  expect((await tenant.profile('old@example.com')).email_consent).toBe('unknown');
  expect((await tenant.get('/status')).segments).toEqual({ mailable: 0 });
});

test('a no on a too common address reaches all who use it, and a yes only whoever gave it', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, { identity: { types: { email: { max_people: 2 } } } });
  const TILL = 'till@example.com';
  const states = () =>
    Promise.all([1, 2, 3, 4].map(async (id) => (await tenant.profile({ shopify_customer_id: id })).email_consent));
  await tenant.load(
    ...[says(1, TILL, YES, 1), customer(2, { email: TILL }), customer(3, { email: TILL })],
    ...[customer(4, { email: TILL }), says(4, 'own@example.com', YES, 2)],
  );
  expect(await states()).toEqual([YES, 'unknown', 'unknown', YES]);
  // No profile has this event, since its one identifier links nothing.
  await tenant.load(event({ email: TILL, traits: { consent: { email: false } }, timestamp: day(3) }));
  expect(await states()).toEqual([NO, NO, NO, YES]);
  await tenant.load(says(2, TILL, YES, 4));
  expect(await states()).toEqual([NO, YES, NO, YES]);
  await tenant.load(says(5, TILL, NO, 5));
  expect(await states()).toEqual([NO, NO, NO, YES]);
});

test('a no stays when its address is blocked, and goes with an address that is split off', async () => {
  const tenant = await newTenant(services, { identity: { blocked: { email: ['desk@example.com'] } } });
  await tenant.load(says(1, 'desk@example.com', NO, 1), says(2, 'bob@example.com', NO, 1));
  const bob = await tenant.profile('bob@example.com');
  await tenant.decide(`/profiles/${bob.id}/split`, { identifiers: [{ type: 'email', value: 'bob@example.com' }] });
  expect((await tenant.profile({ shopify_customer_id: 1 })).email_consent).toBe(NO);
  expect((await tenant.profile('bob@example.com')).email_consent).toBe(NO);
});
