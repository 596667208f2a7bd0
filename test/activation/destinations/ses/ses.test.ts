import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { updateSegments } from '../../../../lib/activation/segments/membership.ts';
import { changeState } from '../../../../lib/activation/syncs/state.ts';
import { endRestoreIfDone } from '../../../../lib/operations/upkeep/restore.ts';
import { viewsOf } from '../../../../lib/platform/db/tenants.ts';
import { newTenant, projectWith } from '../../../support/tenant.ts';
import { useServices } from '../../../support/use-services.ts';
import { customer } from '../../../support/webhooks.ts';
import { testContract } from '../contract.ts';
import { newMailing, person } from './mailing.ts';
import { EMAIL, startSes } from './server.ts';

const services = useServices();
const everyone = { where: { field: 'order_count', gte: 0 } };
const crowd = (count) => Array.from({ length: count }, (_, index) => person(`p${String(index).padStart(3, '0')}`));

describe('the contract', () => testContract(services, startSes));

test('an email has its values as text, and a one-click link', async () => {
  const { ses, audience, run } = await newMailing(services, {
    reply_to: 'help@acme.com',
    fields: { spent: 'total_spent' },
    text: '{{first_name | friend}} {{last_name}}: {{spent}}\n{{unsubscribe_url}}',
  });
  const ann = person('ann', { email: 'ann@bücher.example', first_name: '<b>\r\nBcc: x', last_name: '{{slot0}}' });
  await run(ann, person('bob', { first_name: undefined, last_name: 'Li' }), person('cy'));

  const link = ses.emails[0].headers['List-Unsubscribe'].slice(1, -1);
  expect(link).toMatch(/^https:\/\/cdp\.acme\.com\/unsubscribe\/[\w-]+$/);
  expect(ses.emails).toMatchObject([
    {
      from: '"Acme" <hello@mail.acme.com>',
      replyTo: ['help@acme.com'],
      to: 'ann@xn--bcher-kva.example',
      subject: 'Welcome, <b> Bcc: x',
      html: `<p>Hello &#60;b&#62;\nBcc: x</p><a href="${link}">Unsubscribe</a>`,
      text: `<b>\nBcc: x {{slot0}}: 12.50\n${link}`,
      headers: { 'List-Unsubscribe-Post': 'List-Unsubscribe=One-Click' },
    },
    { subject: 'Welcome, friend' },
  ]);
  expect(await audience.rejections()).toMatchObject([
    { profile_id: 'cy', reason: '{{last_name}} has no value and no fallback.' },
  ]);
  await run(person('cy', { last_name: 'Wu' }));
  expect(ses.emails[2].text).toMatch(/^John Wu/);
});

test('nobody is emailed again after leaving, a merge, a split, a resync, new wording or a new segment', async () => {
  const { ses, audience, run, recipients, excluded } = await newMailing(services);
  await run(person('ann'), person('bob'), person('twin', { email: 'bob@example.com' }));
  await run(person('ann', { isMember: false }));
  await run(person('ann'), person('new', { formerIds: ['bob'] }));
  const people = [person('ann'), person('new', { formerIds: ['bob'] }), person('split', { email: 'bob@example.com' })];
  await run(...people);
  await changeState(audience.platform.db, { tenant: audience.name, destination: 'out' }, { wants_resync: true });
  await run(...people);

  const out = { ...EMAIL, subject: 'New wording', from: 'shop@acme.com', segments: ['all', 'more'] };
  audience.platform.project = projectWith(audience.name, {
    segments: { all: everyone, more: everyone },
    destinations: { out },
  });
  await updateSegments(audience.platform, { tenant: audience.name, correlation_id: 'test' });
  await audience.settle();
  expect(await excluded()).toContainEqual({ already_sent: 3 });
  expect(recipients()).toEqual(['ann', 'bob']);
  expect(ses.writes()).toBe(1);
});

test('after a failure, only an email that certainly did not go is tried again', async () => {
  const { ses, audience, run, recipients } = await newMailing(services);
  ses.statuses.set('bob@example.com', 'ACCOUNT_THROTTLED');
  ses.illegal.push('cy@example.com');
  await run(person('ann'), person('bob'), person('cy'), person('di'));
  ses.inject('lost_answer');
  await run(person('ed'));

  // It dies between SES's answer and the receipt.
  const { journal } = audience.platform;
  const create = (...args) =>
    recipients().includes('flo') ? Promise.reject(new Error('killed')) : journal.create(...args);
  audience.platform.journal = { ...journal, create };
  await expect(run(person('flo'))).rejects.toThrow('killed');
  audience.platform.journal = journal;
  await changeState(audience.platform.db, { tenant: audience.name, destination: 'out' }, { wants_resync: true });
  await run(...['ann', 'bob', 'cy', 'di', 'ed', 'flo', 'gil'].map((id) => person(id)));

  expect(recipients()).toEqual(['ann', 'bob', 'di', 'ed', 'flo', 'gil']);
  expect(await audience.rejections()).toMatchObject([
    { profile_id: 'cy', reason: 'SES refused the address.' },
    { profile_id: 'ed', reason: expect.stringContaining('not sent again') },
    { profile_id: 'flo', reason: expect.stringContaining('not sent again') },
  ]);
});

test('the cap holds across destinations that run at once, and whoever it held is emailed when it allows', async () => {
  const { ses, audience, excluded } = await newMailing(services);
  const capped = { ...EMAIL, segments: ['all'], frequency_cap: { emails: 1, days: 2 } };
  await audience.configure({ segments: { all: everyone }, destinations: { out: capped, other: capped } });
  await audience.setPeople(crowd(60));
  const syncBoth = () => Promise.all(['out', 'other'].map((destination) => audience.sync({ destination })));
  await syncBoth();
  audience.wait(47);
  await syncBoth();
  expect(ses.held().sort()).toEqual(crowd(60).map(({ email }) => email));
  const [[here], [there]] = [await excluded('out'), await excluded('other')];
  expect((here.frequency_cap ?? 0) + (there.frequency_cap ?? 0)).toBe(60);

  audience.wait(2);
  await syncBoth();
  expect(ses.held().sort()).toEqual(crowd(60).flatMap(({ email }) => [email, email]));
});

test('a database restored from S3 emails nobody again, and keeps the cap and the suppressions', {
  tags: 'long',
}, async () => {
  const ses = await startSes();
  onTestFinished(ses.stop);
  const capped = { ...EMAIL, segments: ['all'], frequency_cap: { emails: 1 } };
  const settings = { segments: { all: everyone }, destinations: { out: capped, other: capped } };
  const tenant = await newTenant(services, settings);
  const subscriber = (id, name) =>
    customer(id, { email: `${name}@example.com`, email_marketing_consent: { state: 'subscribed' } });
  await tenant.load(subscriber(1, 'ann'), subscriber(2, 'bob'));
  await tenant.call('POST', '/suppressions', { body: { addresses: ['bob@example.com'] } });
  await tenant.activate({ destination: 'out' });
  await tenant.seal([subscriber(3, 'cy')]);

  // As in a second region, where the destinations are put back last.
  await tenant.configure({ ...settings, destinations: {} });
  const copy = await tenant.restored();
  await endRestoreIfDone(copy.platform, copy.name);
  await copy.configure(settings);
  for (const destination of ['other', 'out']) await copy.activate({ destination });
  expect(await copy.platform.db.query(`select from ${viewsOf(copy.name)}.segment_members`)).toHaveLength(3);
  expect(ses.held()).toEqual(['ann@example.com', 'cy@example.com']);
});

test('the credentials test names what is wrong with the account', async () => {
  const { ses, audience } = await newMailing(services);
  async function verdict() {
    await audience.sync({ is_test: true });
    const { is_ok, message } = (await audience.state()).last_test;
    return `${is_ok} ${message}`;
  }
  ses.account.ProductionAccessEnabled = false;
  expect(await verdict()).toMatch(/^true .*sandbox/);
  ses.verified = ['other.com'];
  expect(await verdict()).toMatch(/^false SES has verified neither/);
  ses.account.SendingEnabled = false;
  expect(await verdict()).toMatch(/^false Sending is turned off/);
  vi.stubEnv('SES_CONFIGURATION_SET', '');
  expect(await verdict()).toMatch(/^false This stack may not send email/);
  expect(ses.writes()).toBe(0);
});
