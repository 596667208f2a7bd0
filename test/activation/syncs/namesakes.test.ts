import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { updateSegments } from '../../../lib/activation/segments/membership.ts';
import { replaySaved } from '../../../lib/activation/segments/saved.ts';
import { replaySavedDestinations } from '../../../lib/activation/syncs/saved.ts';
import { addDestinationCommands } from '../../../lib/app/cli/commands/destinations.ts';
import { commandsFor } from '../../support/commands.ts';
import { useServices } from '../../support/use-services.ts';
import { newAudience } from '../destinations/audience.ts';
import { people, person } from './scripted.ts';

const services = useServices();
const [ann, bob, cy] = ['ann', 'bob', 'cy'].map((id) => person(id));

/** The saved webhook `crm`, whose requests are kept in memory and answered by `endpoint.answer`. */
async function setUp(settings = {}) {
  const tenant = await newAudience(services, { settings: { type: 'csv', segments: [] } });
  const { platform, name } = tenant;
  const [taken, endpoint] = [[], { answer: () => 200 }];
  async function publicFetch(url, { body }) {
    const [status, { type, data }] = [await endpoint.answer(), JSON.parse(body)];
    if (status === 200) taken.push(`${new URL(url).hostname} ${type.slice(8)} ${data.profiles.map(({ id }) => id)}`);
    return new Response(null, { status });
  }
  Object.assign(platform, { resolveHost: async () => ['203.0.113.7'], publicFetch });
  const ask = (method, path, body) => tenant.call(method, path, { body });
  const create = () =>
    ask('POST', '/destinations', { name: 'crm', url: 'https://one.test/', segments: ['all'], ...settings });
  const evaluate = () => updateSegments(platform, { tenant: name, correlation_id: 'test' });
  await create();
  return {
    ...{ tenant, endpoint, ask, create },
    summary: () => tenant.get('/destinations/crm'),
    async sent(everyone) {
      if (everyone) await tenant.setPeople(everyone);
      await tenant.sync({ destination: 'crm' });
      return taken.splice(0);
    },
    async saveSegment(segment, ...members) {
      const where = { field: 'email', in: members.map(({ email }) => email) };
      expect((await ask('POST', '/segments', { name: segment, where })).status).toBe(201);
      await evaluate();
    },
    async restore() {
      await tenant.loseTables();
      for (const table of [
        'saved_destinations',
        'saved_destination_positions',
        'saved_segments',
        'saved_segment_positions',
      ])
        await platform.db.query(`delete from tributary.${table} where tenant = $1`, [name]);
      await replaySaved(platform.db, platform.journal, name);
      await replaySavedDestinations({ ...platform, tenant: name });
    },
  };
}

test("a webhook with a deleted one's name has none of its history, people or pause, even after a restore", async () => {
  const { tenant, endpoint, ask, create, sent, summary, restore } = await setUp();
  await sent([ann, bob]);
  endpoint.answer = () => 410;
  await sent([ann, bob, cy]);
  await ask('DELETE', '/destinations/crm');
  await restore();

  endpoint.answer = () => 200;
  tenant.wait(1);
  expect((await create()).body).toMatchObject({ health: 'untried', audiences: [{ held: 0, sending: 0 }] });
  expect(await sent([ann, cy])).toEqual(['one.test entered ann,cy']);
  expect((await tenant.get('/destinations/crm/syncs')).syncs).toMatchObject([{ status: 'ok', entered: 2 }]);
  const state = async () => [{ ...(await summary()), synced_at: null }, await tenant.get('/destinations/crm/history')];
  const before = await state();
  expect(before[1].deliveries).toMatchObject([{ profiles: 2 }]);
  await restore();
  expect(await sent()).toEqual([]);
  expect(await state()).toEqual(before);

  // Only the old one was sent bob.
  const entriesWithBob = async () => (await tenant.shared('destination_entries', "'bob' = any(profile_ids)")).length;
  expect(await entriesWithBob()).toBe(1);
  expect(await tenant.forget('bob')).toEqual([]);
  await restore();
  expect([await sent(), await entriesWithBob()]).toEqual([[], 0]);
});

test('the upgrade tells the history of a webhook from that of a deleted namesake', async () => {
  const { tenant, ask, create, sent } = await setUp();
  await sent([ann, bob]);
  await ask('DELETE', '/destinations/crm');
  await create();
  await sent([ann]);
  const migration = readFileSync('lib/platform/db/migrations/shared/022_sync_outcomes.sql', 'utf8');
  await tenant.platform.db.query(`set local search_path = tributary;
    ${['syncs', 'deliveries'].map((table) => `update ${table} set webhook_id = null where tenant = '${tenant.name}';`).join('')}
    ${migration.match(/^update [^;]+;/gm).join('')}`);
  expect((await tenant.get('/destinations/crm/syncs')).syncs).toMatchObject([{ entered: 1 }]);
  expect((await tenant.get('/destinations/crm/history')).deliveries).toMatchObject([{ profiles: 1 }]);
});

test('a webhook that is deleted during a sync is sent no more batches, and its successor is not blamed', async () => {
  const { endpoint, ask, create, sent, summary } = await setUp({ batch_size: 1 });
  endpoint.answer = async () => (await ask('DELETE', '/destinations/crm')).status;
  expect(await sent([ann, bob, cy])).toEqual(['one.test entered ann']);
  expect((await sent()).length).toBe(0);

  await create();
  endpoint.answer = async () => {
    await ask('DELETE', '/destinations/crm');
    await create();
    return 410;
  };
  await sent();
  expect(await summary()).toMatchObject({ health: 'untried', failures: 0 });
});

test("a segment with a deleted one's name is not sent unasked, and has none of its history or trial", async () => {
  const { tenant, ask, sent, summary, saveSegment, restore } = await setUp({ segments: [], holdout_percent: 1 });
  const drawn = async () => (await tenant.get('/destinations/crm/segments/vip/lift')).treated.people;
  await tenant.setPeople([ann, bob, cy]);
  await saveSegment('vip', ann, bob);
  await ask('PUT', '/destinations/crm/segments/vip');
  expect([await sent(), await drawn()]).toEqual([['one.test entered ann,bob'], 2]);
  await ask('DELETE', '/destinations/crm/segments/vip');
  await ask('DELETE', '/segments/vip');
  const left = { audiences: [], deleted_segments: [{ segment: 'vip', held: 2 }] };
  expect(await summary()).toMatchObject(left);

  await saveSegment('vip', cy);
  await restore();
  expect([await sent(), await drawn()]).toEqual([[], 0]);
  expect(await summary()).toMatchObject(left);
  expect((await tenant.get('/destinations/crm/history?segment=vip')).deliveries).toEqual([]);

  await ask('PUT', '/destinations/crm/segments/vip');
  expect([await sent(), await drawn()]).toEqual([['one.test exited ann,bob', 'one.test entered cy'], 1]);
  await restore();
  expect([await sent(), await drawn()]).toEqual([[], 1]);
  expect(await summary()).toMatchObject({ audiences: [{ segment: 'vip', held: 1 }], deleted_segments: [] });
  const { deliveries } = await tenant.get('/destinations/crm/history');
  expect(deliveries.map(({ is_segment_deleted }) => is_segment_deleted)).toEqual([false, false, true]);
});

test('a saved segment does not take over the attachment of one that left tributary.yml', async () => {
  const { tenant, sent, summary, saveSegment } = await setUp();
  await sent([ann]);
  delete tenant.platform.project.tenants[tenant.name].segments.all;
  expect((await summary()).audiences).toMatchObject([{ status: 'segment_missing' }]);
  await tenant.setPeople([ann, bob]);
  await saveSegment('all', bob);
  expect(await sent()).toEqual([]);
  expect(await summary()).toMatchObject({
    settings: { segments: [] },
    deleted_segments: [{ segment: 'all', held: 1 }],
  });
});

test('a new URL is the same receiver unless it is said to be another, which is sent everyone once', async () => {
  const { tenant, sent, summary, restore } = await setUp();
  const tributary = await commandsFor(tenant, addDestinationCommands);
  await sent([ann, bob]);
  tenant.wait(1);
  expect(await tributary('destinations edit crm --url https://two.test/')).toContain('untried');
  expect(await sent([ann, cy])).toEqual(['two.test exited bob', 'two.test entered cy']);

  const move = () => tributary('destinations edit crm --url https://three.test/ --new-receiver');
  await move();
  expect(await sent([ann, bob])).toEqual(['three.test entered ann,bob']);
  await move();
  await restore();
  expect(await sent()).toEqual([]);
  expect(await summary()).toMatchObject({ health: 'ok', audiences: [{ held: 2 }] });
  expect((await tenant.get('/destinations/crm/history')).deliveries).toHaveLength(4);
});

test('a change that gives an old version gets a conflict, and one that gives none goes through', async () => {
  const { ask, create, summary, sent } = await setUp();
  await sent(people(1));
  const { version, settings } = await summary();
  const edited = await ask('PUT', '/destinations/crm', { ...settings, batch_size: 5, version });
  expect(edited.body.version).toBeGreaterThan(version);
  for (const [method, path, body] of [
    ['PUT', '', { ...settings, version }],
    ['DELETE', `?version=${version}`],
    ['POST', `/resync?version=${version}`],
    ['POST', `/secret?version=${version}`],
    ['PUT', `/segments/all?version=${version}`],
    ['DELETE', `/segments/all?version=${version}`],
  ])
    expect(await ask(method, `/destinations/crm${path}`, body), `${method} ${path}`).toMatchObject({
      status: 409,
      body: { error: { code: 'version_conflict' } },
    });
  expect([await sent(), (await summary()).version]).toEqual([[], edited.body.version]);

  expect((await ask('DELETE', '/destinations/crm')).status).toBe(200);
  await create();
  expect((await ask('DELETE', `/destinations/crm?version=${edited.body.version}`)).status).toBe(409);
  expect((await ask('PUT', '/destinations/out/segments/all?version=0')).status).toBe(200);
  expect((await ask('DELETE', '/destinations/out/segments/all?version=0')).status).toBe(409);
});
