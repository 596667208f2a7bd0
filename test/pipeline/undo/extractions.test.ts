import { expect, test } from 'vitest';
import { runToEnd } from '../../../lib/intake/extract/runner.ts';
import { newTap } from '../../intake/extract/tap.ts';
import { activate, pipe, record, schema, state } from '../../intake/singer/tap.ts';
import { tablesOf } from '../../support/histories.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { accounts } from './undoing.ts';

const services = useServices();

async function undo(tenant, source, id, body) {
  const answer = await tenant.call('POST', `/sources/${source}/extractions/${id}/undo`, { body });
  expect(answer.status).toBe(202);
  await tenant.load();
}

test('an extraction is taken back, and the next one reads its period again', async () => {
  const tap = newTap();
  const extract = { tap: tap.path, settings: { plan: [{ rows: 2 }] } };
  const tenant = await newTenant(services, { sources: { club: { type: 'singer', extract } } });
  const path = '/sources/club/extractions';
  const ids = async () => (await tenant.get('/sources/club/tables/members')).rows.map(({ data }) => String(data.id));
  async function run() {
    const { id } = (await tenant.call('POST', path)).body;
    expect((await tenant.call('POST', `${path}/${id}/undo`)).body.error.code).toBe('busy');
    await runToEnd({ ...tenant.platform, sleep: async () => {} }, { tenant: tenant.name, source: 'club' });
    return id;
  }
  const runs = [await run(), await run(), await run(), await run()];
  await tenant.load();

  await undo(tenant, 'club', runs[1]);
  // Its state is later than the one that the tap has just been put back to.
  await undo(tenant, 'club', runs[3]);
  expect([await ids(), await accounts(tenant)]).toEqual([['1', '2', '5', '6'], { loaded: 4, ignored: 4 }]);
  expect((await tenant.get(path)).extractions.map(({ undo }) => undo?.status)).toEqual([
    'undone',
    undefined,
    'undone',
    undefined,
  ]);

  await run();
  await undo(tenant, 'club', runs[1]);
  await run();
  expect(
    tap
      .calls()
      .slice(4)
      .map(({ state }) => state),
  ).toEqual([{ id: 2 }, { id: 4 }]);
  expect(await ids()).toEqual(['1', '2', '3', '4', '5', '6']);
  expect((await tenant.call('POST', `${path}/other/undo`)).status).toBe(404);
});

test("a run's truncation is taken back, its duplicate takes over, and its no stays", { tags: 'long' }, async () => {
  const maps_to = { type: 'customers', identifiers: { email: 'email' }, consent: { email: 'wants' } };
  const tenant = await newTenant(services, { sources: { taps: { type: 'singer', tables: { members: { maps_to } } } } });
  const members = schema('members', { id: { type: 'integer' }, email: { type: 'string' }, wants: { type: 'boolean' } });
  const member = (version, id, wants) =>
    record(
      'members',
      { id, email: `p${id}@example.com`, wants },
      { version, time_extracted: `2026-03-0${version}T00:00:00Z` },
    );
  async function piped(version, ...rows) {
    const { files } = await pipe(tenant, [members, ...rows, activate('members', version), state({})]);
    await tenant.load();
    return /_batch_(.+)-\d+\./.exec(files[0])[1];
  }
  const whole = [member(1, 1, true), member(1, 2, true), member(1, 3, true)];
  const first = await piped(1, ...whole);
  await piped(1, ...whole);
  expect((await accounts(tenant)).duplicate).toBeGreaterThanOrEqual(3);
  const everyone = await tenant.people();
  const partial = await piped(2, member(2, 1, false));
  expect((await tenant.get('/sources/taps/tables/members')).rows).toHaveLength(1);

  const planOf = (id) => tenant.get(`/sources/taps/extractions/${id}/undo`);
  expect(await planOf(partial)).toMatchObject({ effects: { people: { removed: 0, changed: 1 } }, opt_outs: 1 });
  expect(await planOf(first)).toMatchObject({ effects: { people: { removed: 0, changed: 0 } }, opt_outs: 0 });
  await undo(tenant, 'taps', partial);
  await undo(tenant, 'taps', first);
  expect((await tenant.get('/sources/taps/tables/members')).rows).toHaveLength(3);
  expect([await tenant.people(), (await accounts(tenant)).duplicate]).toEqual([everyone, undefined]);
  expect((await tenant.profile('p1@example.com')).email_consent).toBe('unsubscribed');
  expect(await tablesOf(await tenant.restored())).toEqual(await tablesOf(tenant));

  await undo(tenant, 'taps', partial, { withdraw_opt_outs: true });
  expect((await tenant.profile('p1@example.com')).email_consent).toBe('subscribed');
});
