import { expect, test } from 'vitest';
import { useServices } from '../../support/use-services.ts';
import { people, person, scriptedAudience } from './scripted.ts';

const services = useServices();
const VIEWER = { token: 'viewer-token' };

test('the brake holds back a large removal, but not an unsubscribe, and an approval is of those people alone', async () => {
  const audience = await scriptedAudience(services, { settings: { brake: { members: 2 } } });
  const { calls, post } = audience;
  const everyone = people(10);
  await calls(everyone);
  expect((await post('/segments/all/approve')).body.error.code).toBe('not_braked');

  const unsubscribed = { ...everyone[0], consent: 'unsubscribed' };
  expect(await calls([unsubscribed, ...everyone.slice(7), person('new')])).toEqual(['-p100']);
  expect(await audience.summary()).toMatchObject({ health: 'braked', audiences: [{ brake: { dropping: 6 } }] });
  expect(await audience.alerts()).toEqual([
    'out: The sync of all would remove 6 of 10 members. To let it, run: tributary destinations approve out all',
  ]);
  expect((await post('/segments/all/approve', { at_most: 5 })).body.error.code).toBe('removal_grew');
  expect(await calls()).toEqual([]);

  expect((await post('/segments/all/approve', { at_most: 6 })).body.approved).toBe(6);
  expect(await calls([])).toEqual(['-p101 p102 p103 p104 p105 p106']);
  expect((await audience.figures()).brake).toEqual({ dropping: 3, held: 3 });

  // A segment that comes back releases it.
  expect(await calls([...everyone.slice(7), person('new')])).toEqual(['+new']);
  expect([(await audience.summary()).health, await audience.alerts()]).toEqual(['ok', []]);
});

test('a dry run keeps nothing and foretells the sync, and the history has the same figures', async () => {
  const audience = await scriptedAudience(services, { settings: { batch_size: 2 } });
  const { calls, post, get } = audience;
  const others = [{ id: 'none' }, { id: 'nor' }, person('x', { consent: 'unknown' })];
  await audience.setPeople([...people(3), ...others]);
  const figures = { segment: 'all', status: 'ok', members: 6, excluded: { no_consent: 1 } };
  expect((await post('/dry-run')).body.audiences).toEqual([
    { ...figures, entering: 3, leaving: 0, rejected: { 'No email.': 2 }, requests: 2, brake: null, is_exact: true },
  ]);
  expect(await Array.fromAsync(audience.platform.journal.list(`${audience.name}/destinations/`))).toEqual([]);
  expect(await calls()).toEqual(['+p100 p101', '+p102']);
  await calls();

  await audience.setPeople([...people(4).slice(1), ...others]);
  expect((await post('/dry-run')).body.audiences).toMatchObject([{ entering: 1, leaving: 1, requests: 2 }]);
  expect(await calls()).toEqual(['-p100', '+p103']);
  await calls([...people(4).slice(1), ...others, person('y', { consent: 'unsubscribed' })]);
  await calls();

  async function everyPage(list) {
    const items = [];
    for (let cursor = ''; cursor !== undefined; ) {
      const page = await get(`/destinations/out/${list}?limit=1${cursor && `&cursor=${cursor}`}`);
      items.push(...Object.values(page)[0]);
      cursor = page.next_cursor;
    }
    return items;
  }
  expect(await everyPage('syncs')).toMatchObject([
    { members: 7, excluded: { no_consent: 1, unsubscribed: 1 }, entered: 0, exited: 0, deliveries: 0 },
    { ...figures, entered: 1, exited: 1, rejected: 0, deliveries: 2 },
    { ...figures, entered: 3, exited: 0, rejected: 2, deliveries: 2 },
  ]);
  expect((await everyPage('history')).map(({ profiles }) => profiles)).toEqual([1, 1, 1, 2]);
  expect((await everyPage('rejections')).map(({ profile_id }) => profile_id)).toEqual(['none', 'nor']);
  expect((await get('/destinations/out/syncs?segment=other')).syncs).toEqual([]);
});

test('a pause takes effect after the batch under way, raises no alert, and outlasts the database', async () => {
  const audience = await scriptedAudience(services, { settings: { batch_size: 1 } });
  const { calls, post, vendor } = audience;
  vendor.before = async () => void (await post('/pause'));
  expect([await calls(people(2)), await calls(undefined, { is_flush: true })]).toEqual([['+p100'], []]);
  expect((await audience.call('POST', '/retry')).body.deliveries).toBe(0);
  expect(await audience.alerts()).toEqual([]);

  for (const table of ['destination_states', 'destination_entries', 'deliveries', 'syncs', 'audiences'])
    await audience.platform.db.query(`delete from tributary.${table} where tenant = $1`, [audience.name]);
  vendor.before = () => {};
  expect(await calls()).toEqual([]);
  expect((await audience.summary()).reason).toMatch(/^Paused by an operator/);
  await post('/resume');
  expect(await calls()).toEqual(['+p101']);

  const { correlation_id } = (await post('/test')).body;
  await audience.sync(audience.wakeUps.at(-1));
  expect((await audience.get('/destinations/out/test')).last_test).toMatchObject({ correlation_id, is_ok: true });

  for (const action of ['pause', 'resume', 'resync', 'test', 'secret', 'segments/all/approve'])
    expect((await audience.call('POST', `/destinations/out/${action}`, VIEWER)).status, action).toBe(403);
  for (const name of ['oat', 'constructor', '%00'])
    expect((await audience.call('GET', `/destinations/${name}`)).status, name).toBe(404);
});

test('an alert calls a segment by its title, and its command by its name', async () => {
  const audience = await scriptedAudience(services, { settings: { brake: { members: 2 } } });
  await audience.calls(people(4));
  await audience.calls([]);
  const { segments } = audience.platform.project.tenants[audience.name];
  const body = { name: 'all', title: 'Regulars', where: segments.all.where };
  delete segments.all;
  expect((await audience.call('POST', '/segments', { body })).status).toBe(201);
  expect(await audience.alerts()).toEqual([expect.stringMatching(/sync of "Regulars" would .* approve out all$/)]);
});
