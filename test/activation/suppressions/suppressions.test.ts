import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { receiveFeedback } from '../../../lib/activation/email-feedback/feedback.ts';
import { answerUnsubscribe } from '../../../lib/activation/email-feedback/unsubscribe.ts';
import { forgetSuppressions } from '../../../lib/activation/suppressions/forget.ts';
import { signToken } from '../../../lib/activation/suppressions/token.ts';
import { forgetGroupsAtDestinations } from '../../../lib/activation/syncs/forget.ts';
import { addSuppressionCommands } from '../../../lib/app/cli/commands/suppressions.ts';
import { readObject } from '../../../lib/platform/aws/bucket.ts';
import { commandsFor } from '../../support/commands.ts';
import { newTenant, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { newMailing, person } from '../destinations/ses/mailing.ts';

const services = useServices();

const tokenOf = ({ headers }) => /([\w-]+)>$/.exec(headers['List-Unsubscribe'])[1];
const visit = (platform, method, token) =>
  answerUnsubscribe(platform, { pathParameters: { token }, requestContext: { http: { method } } });
const post = (tenant, path, body) => tenant.call('POST', `/suppressions${path}`, { body });
const listed = async (tenant, query = '') =>
  (await tenant.get(`/suppressions${query}`)).suppressions.map(({ address, reason }) => `${address} ${reason}`);

test('a link unsubscribes by POST alone, and only if it is whole', async () => {
  const { ses, audience, run, excluded } = await newMailing(services);
  const { platform, name } = audience;
  await run(person('ann'), person('bob'));
  const token = tokenOf(ses.emails[0]);
  expect(await visit(platform, 'GET', token)).toMatchObject({
    statusCode: 200,
    body: expect.stringContaining('<form method="post">'),
  });
  const email = { tenant: name, destination: 'out', delivery: 2, profile_id: 'bob' };
  const unsigned = [email, { ...email, tenant: 'nobody' }].map((one) => signToken(Buffer.from('another key'), one));
  for (const wrong of ['', token.slice(0, -4), ...unsigned])
    expect((await visit(platform, 'POST', wrong)).statusCode).toBe(404);
  const journal = { ...platform.journal, create: () => Promise.reject(new Error('S3 is down')) };
  expect((await visit({ ...platform, journal }, 'POST', token)).statusCode).toBe(503);
  expect(await listed(audience)).toEqual([]);

  const clicks = await Promise.all([1, 2].map(() => visit(platform, 'POST', token)));
  expect(clicks).toMatchObject([{ statusCode: 200 }, { statusCode: 200 }]);
  expect(await listed(audience)).toEqual(['ann@example.com unsubscribed']);
  await audience.settle();
  expect(await excluded()).toEqual([{ suppressed: 1 }]);
});

test('lasting bounces and complaints suppress, and nothing brings back an erased address', async () => {
  const { ses, audience, run, excluded } = await newMailing(services);
  const { platform, name } = audience;
  await run(...['ann', 'bob', 'cy', 'di'].map((id) => person(id)));
  const [ann, bob, cy, di] = ses.emails;
  const bounce = (mail, bounceType) => receiveFeedback(platform, { eventType: 'Bounce', mail, bounce: { bounceType } });
  const complain = (mail, complaint) => receiveFeedback(platform, { eventType: 'Complaint', mail, complaint });
  await bounce(ann, 'Permanent');
  await complain(bob, {});
  await bounce(bob, 'Permanent');
  await bounce(cy, 'Transient');
  await complain(di, { complaintFeedbackType: 'not-spam' });
  await bounce({ tags: {} }, 'Permanent');
  expect(await listed(audience)).toEqual(['ann@example.com bounce', 'bob@example.com complaint']);
  await audience.settle();
  expect(await excluded()).toEqual([{ bounced: 1, suppressed: 1 }]);

  await audience.setPeople([person('ann')]);
  await forgetGroupsAtDestinations(platform, { tenant: name }, [['bob']]);
  expect(await forgetSuppressions(platform, name, ['bob@example.com'])).toHaveLength(1);
  await complain(bob, {});
  expect((await visit(platform, 'POST', tokenOf(bob))).statusCode).toBe(200);
  let text = JSON.stringify([await audience.shared('suppressions'), await audience.shared('suppression_entries')]);
  for await (const key of platform.journal.list(`${name}/suppressions/`))
    text += gunzipSync(await readObject(platform.journal, key));
  expect(text).toContain('ann@');
  expect(text).not.toContain('bob');
});

test('the list is added to, paged and lifted by API, and outlives the database', async () => {
  const tenant = await newTenant(services);
  const addresses = [' Ann@Example.com', 'ann@example.com', 'bob@example.com', 'cy@example.com'];
  expect((await post(tenant, '', { addresses })).body).toEqual({ added: 3, unchanged: 0 });
  const bob = { addresses: ['bob@example.com'] };
  expect((await post(tenant, '', { ...bob, reason: 'unsubscribed' })).body).toEqual({ added: 1, unchanged: 0 });
  expect((await post(tenant, '', { ...bob, reason: 'bounce' })).body).toEqual({ added: 0, unchanged: 1 });
  expect(await post(tenant, '', { addresses: ['di@example.com', 'ed'] })).toMatchObject({
    status: 400,
    body: { error: { message: expect.stringContaining('is not an email address') } },
  });
  expect((await tenant.call('GET', '/suppressions', { token: SECRETS['env:VIEWER'] })).status).toBe(403);

  const { counts, next_cursor } = await tenant.get('/suppressions?limit=2');
  expect(counts).toEqual({ bounce: 0, manual: 2, unsubscribed: 1, complaint: 0 });
  expect(await listed(tenant, `?cursor=${next_cursor}`)).toEqual(['cy@example.com manual']);
  expect(await listed(tenant, '?address=ANN@example.com')).toEqual(['ann@example.com manual']);
  expect(await listed(tenant, '?reason=unsubscribed')).toEqual(['bob@example.com unsubscribed']);

  const three = { addresses: ['ann@example.com', 'bob@example.com', 'zed@example.com'] };
  expect(await post(tenant, '/lift', three)).toMatchObject({ status: 409, body: { error: { code: 'opted_out' } } });
  expect((await post(tenant, '/lift', { ...three, has_consented: true })).body).toEqual({ lifted: 2, unchanged: 1 });

  const platform = { ...services.platform, db: await services.newDatabase() };
  const copy = await newTenant({ ...services, platform }, {}, tenant.name);
  expect(await listed(copy)).toEqual(['cy@example.com manual']);
  expect(await copy.get('/suppressions')).toEqual(await tenant.get('/suppressions'));
});

test('the commands add, list and lift', async () => {
  const tributary = await commandsFor(await newTenant(services), addSuppressionCommands);
  const run = (line) => tributary(`suppressions ${line}`);
  expect(await tributary('suppressions')).toBe('No address is suppressed.');
  expect(await run('add A+b@example.com --reason unsubscribed')).toBe('Suppressed 1 address.');
  expect(await run('add a+b@example.com bob@example.com')).toBe('Suppressed 1 address. Listed already: 1.');
  await expect(run('add bob')).rejects.toThrow('is not an email address');
  expect(await run('--address a+b@example.com')).toMatch(
    /\n a\+b@example\.com unsubscribed \S+\nIn all: 1 manual, 1 unsubscribed$/,
  );
  expect(await run('list --limit 1')).toContain('There are more');
  await expect(run('lift a+b@example.com')).rejects.toThrow('--has-consented');
  expect(await run('lift a+b@example.com cy@example.com --has-consented')).toBe(
    'Lifted 1 suppression. Not on the list: 1.',
  );
});
