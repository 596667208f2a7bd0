import { beforeAll, expect, test } from 'vitest';
import { newTenant, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { order } from '../../support/webhooks.ts';

const services = useServices();
const spent = (gte) => ({ field: 'total_spent', gte });

let tenant;
const call = (method, path, body) => tenant.call(method, path, { body });
const create = async (name, more) => (await call('POST', '/segments', { name, where: spent(1), ...more })).body;
const outcome = ({ status, body }) => `${status} ${body.error?.code ?? ''}`.trim();

beforeAll(async () => {
  tenant = await newTenant(services, { segments: { big: { where: spent(500) } } });
});

test('of several edits of one version, exactly one is saved', async () => {
  const { version } = await create('raced');
  const answers = await Promise.all([2, 3, 4].map((n) => call('PUT', '/segments/raced', { where: spent(n), version })));
  expect(answers.map(outcome).sort()).toEqual(['200', '409 version_conflict', '409 version_conflict']);
  expect((await tenant.get('/segments/raced')).where).toEqual(answers.find(({ status }) => status === 200).body.where);
});

test('a stale rename, copy or delete is refused, and a caller who sends no version is not', async () => {
  const { version } = await create('stale');
  expect(outcome(await call('PUT', '/segments/stale', { where: spent(2) }))).toBe('200');
  for (const answer of [
    await call('POST', '/segments/stale/rename', { title: 'Fresh', version }),
    await call('POST', '/segments/stale/copy', { name: 'fresh', version }),
    await call('DELETE', `/segments/stale?version=${version}`),
  ]) {
    expect(outcome(answer)).toBe('409 version_conflict');
  }
  expect(outcome(await call('DELETE', '/segments/stale?version='))).toBe('400 invalid_request');
  expect(outcome(await call('DELETE', '/segments/stale'))).toBe('200');
});

test('a segment made again under a name does not answer to the versions of the one before', async () => {
  const { version } = await create('again');
  expect(outcome(await call('DELETE', `/segments/again?version=${version}`))).toBe('200');
  await create('again');
  expect(outcome(await call('PUT', '/segments/again', { where: spent(2), version }))).toBe('409 version_conflict');
});

test('nor does it have the members or the history of the one before', async () => {
  await create('reused');
  await tenant.load(order(1, 'ann@example.com', '5.00'), order(2, 'bob@example.com', '50.00'));
  await call('DELETE', '/segments/reused');
  expect(await create('reused', { where: spent(10) })).toMatchObject({ status: 'pending', size: 0 });
  await tenant.merge();
  expect((await tenant.get('/segments/reused/history')).history).toMatchObject([{ size: 1, entered: 1, exited: 0 }]);
});

test('a title is tidied, outlasts an edit, belongs to one segment, and is free again after a rename', async () => {
  const rename = (name, title) => call('POST', `/segments/${name}/rename`, { title });
  await create('first', { title: ' Big  spenders 2026\n', description: 'Kept' });
  await create('second');
  expect(outcome(await rename('second', 'big SPENDERS 2026'))).toBe('409 segment_exists');
  expect(outcome(await rename('second', ' \u200b '))).toBe('400 invalid_request');
  expect(outcome(await rename('big', 'Large'))).toBe('409 segment_configured');
  expect((await rename('first', 'お得意様')).body).toMatchObject({
    name: 'first',
    description: 'Kept',
    where: spent(1),
  });
  expect(outcome(await rename('second', 'Big spenders 2026'))).toBe('200');
  expect((await call('PUT', '/segments/first', { where: spent(2) })).body.title).toBe('お得意様');
  const asViewer = { body: { title: 'Mine' }, token: SECRETS['env:VIEWER'] };
  expect((await tenant.call('POST', '/segments/first/rename', asViewer)).status).toBe(403);
});

test('titles and versions are the same after a lost database', async () => {
  const listed = async (of) =>
    (await of.get('/segments')).segments.map(({ name, title, version }) => [name, title, version]);
  expect(await listed(await tenant.restored())).toEqual(await listed(tenant));
});
