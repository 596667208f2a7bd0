import { expect, onTestFinished, test, vi } from 'vitest';
import { updateSegments } from '../../../lib/activation/segments/membership.ts';
import { replaySaved } from '../../../lib/activation/segments/saved.ts';
import { addSegmentCommands } from '../../../lib/app/cli/commands/segments.ts';
import { commandsFor } from '../../support/commands.ts';
import { removeScratch, scratchFile } from '../../support/scratch.ts';
import { useServices } from '../../support/use-services.ts';
import { people, scriptedAudience } from '../syncs/scripted.ts';

const services = useServices();

/** Forty people, in the saved segment `vip`, which is sent to a vendor that makes a list for each segment. */
async function setUp() {
  const lists = [];
  const open = async (segment) => `list ${lists.push(segment)}`;
  const tenant = await scriptedAudience(services, { open, settings: { segments: [], holdout_percent: 50 } });
  const evaluate = () => updateSegments(tenant.platform, { tenant: tenant.name, correlation_id: 'test' });
  await tenant.setPeople(people(40));
  await tenant.call('POST', '/segments', { body: { name: 'vip', where: { field: 'email', exists: true } } });
  await tenant.call('PUT', '/destinations/out/segments/vip');
  await evaluate();
  expect(await tenant.calls()).not.toEqual([]);
  return { tenant, lists, evaluate, run: await commandsFor(tenant, addSegmentCommands) };
}

test('a rename and a copy send nobody, and keep the list and the hold-out group, even after a lost database', async () => {
  const { tenant, lists, evaluate, run } = await setUp();
  const trial = () => tenant.get('/destinations/out/segments/vip/lift');
  const before = await trial();
  expect(await run('segments rename vip Regulars')).toContain('It is now called Regulars.');
  expect(await run('segments copy vip VIP')).toContain('Saved vip_2.');
  await evaluate();
  expect([await tenant.calls(), lists, await trial()]).toEqual([[], ['vip'], before]);

  const { db, journal } = tenant.platform;
  await tenant.loseTables();
  for (const table of ['saved_segments', 'saved_segment_positions'])
    await db.query(`delete from tributary.${table} where tenant = $1`, [tenant.name]);
  await replaySaved(db, journal, tenant.name);
  await evaluate();
  expect([await tenant.calls(), lists, await trial()]).toEqual([[], ['vip'], before]);
  expect(await run('segments list')).toMatch(/vip 40 ready saved Regulars\s+vip_2 40 ready saved VIP/);
});

test('the command says what an edit would do and which values nobody has, and keeps to a version', async () => {
  const { run } = await setUp();
  onTestFinished(removeScratch);
  const told = vi.spyOn(console, 'error').mockImplementation(() => {});
  const file = scratchFile('vip.yml', 'where: { field: email, in: [p100@example.com, typo@example.com] }');
  expect(await run(`segments preview ${file} --replaces vip`)).toMatch(/Nobody has "typo@example.com".*vip 0 39 out/s);
  expect(await run('segments values email -q p10 --limit 1')).toContain('p100@example.com 1');

  const [, version] = /--if-version (\d+)/.exec(await run('segments show vip'));
  await run(`segments edit vip ${file} --if-version ${version}`);
  expect(told.mock.lastCall[0]).toMatch(/vip +0 +39 +out/);
  await expect(run(`segments edit vip ${file} --if-version ${version}`)).rejects.toThrow('has been changed since');

  await run(`segments create Spare ${file}`);
  await expect(run(`segments delete spare --if-version ${version}`)).rejects.toThrow('has been changed since');
  expect(await run('segments delete spare')).toBe('Deleted spare.');
});
