import { beforeAll, expect, test } from 'vitest';
import { takeSnapshot } from '../../../lib/analytics/exports/take.ts';
import { putFile } from '../../../lib/app/cli/upload.ts';
import { runStep } from '../../../lib/intake/extract/runner.ts';
import { scrubExports } from '../../../lib/operations/privacy/copies/transfers.ts';
import { keepErasing } from '../../../lib/operations/privacy/erasure/advance.ts';
import { takePersonExport } from '../../../lib/operations/privacy/export/take.ts';
import { sweep } from '../../../lib/operations/upkeep/sweep.ts';
import { advanceRebuild } from '../../../lib/pipeline/rebuild/advance.ts';
import { importWithTrial } from '../../../lib/pipeline/trial/run-trial.ts';
import { newTap } from '../../intake/extract/tap.ts';
import { downFor } from '../../support/outage.ts';
import { scratchFile } from '../../support/scratch.ts';
import { NO_DEADLINE, newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';

// Each real job under the runner's rules.
const services = useServices();
let tenant;
let platform;

beforeAll(async () => {
  const club = { type: 'singer', extract: { tap: newTap().path, settings: { plan: [{ rows: 1 }] } } };
  tenant = await newTenant(services, { sources: { files: { type: 'file' }, club } });
  platform = { ...tenant.platform, sleep: async () => {} };
});

const withDown = (bucket, method, calls) => ({
  ...platform,
  [bucket]: { ...platform[bucket], [method]: downFor(calls, platform[bucket][method]) },
});
const lastEvent = () => services.events.at(-1).detail;

async function swept(type) {
  const before = services.events.length;
  await sweep(platform, { tenant: tenant.name });
  return services.events.slice(before).flatMap((event) => (event['detail-type'] === type ? event.detail : []));
}

async function startImport() {
  const { id, upload } = (await tenant.call('POST', '/sources/files/imports', { body: { file: 'a.csv' } })).body;
  await putFile(upload, scratchFile('a.csv', 'order_id,email,date,total\n1,ann@example.com,2025-04-03,5'));
  await tenant.call('POST', `/imports/${id}/start`, { body: {} });
  return id;
}

test('an import outlasts an outage, and the sweep wakes it', async () => {
  const id = await startImport();
  await importWithTrial(withDown('raw', 'create', Infinity), lastEvent());
  expect(await tenant.get(`/imports/${id}`)).toMatchObject({ status: 'queued' });
  const [detail] = await swept('import.requested');
  await importWithTrial(withDown('raw', 'create', 1), detail);
  expect(await tenant.get(`/imports/${id}`)).toMatchObject({ status: 'succeeded', error: null });
  expect(await swept('import.requested')).toEqual([]);
});

test.each([
  ['is reported when its event comes again', 1, { status: 'failed', error: { code: 'timed_out' } }],
  ['is left alone if release 0.1.0, which takes no lock, began it', 0, { status: 'running' }],
])('an import that is running with no lock %s', async (_, attempts, ending) => {
  const id = await startImport();
  await platform.db.query("update tributary.imports set (status, attempts) = ('running', $2) where id = $1", [
    id,
    attempts,
  ]);
  await importWithTrial(platform, lastEvent());
  expect(await tenant.get(`/imports/${id}`)).toMatchObject(ending);
});

test.each([
  ['/exports', { table: 'orders' }, takeSnapshot, false],
  ['/person-exports', { email: 'ann@example.com' }, takePersonExport, true],
])('%s outlasts an outage, and the sweep wakes it', async (path, body, take, is_of_person) => {
  const { id } = (await tenant.call('POST', path, { body })).body;
  await take(withDown('spool', 'put', Infinity), lastEvent());
  expect(await tenant.get(`/exports/${id}`)).toMatchObject({ status: 'queued' });
  const woken = await swept('export.requested');
  expect(woken).toMatchObject([{ export_id: id, is_of_person }]);
  await take(withDown('spool', 'put', 1), woken[0]);
  expect(await tenant.get(`/exports/${id}`)).toMatchObject({ status: 'succeeded' });
});

test("a person's export whose invocation died is reported, and forgets who was sought", async () => {
  const { id } = (await tenant.call('POST', '/person-exports', { body: { email: 'ann@example.com' } })).body;
  await platform.db.query("update tributary.exports set status = 'running' where id = $1", [id]);
  await takePersonExport(platform, lastEvent());
  const [stored] = await platform.db.query('select * from tributary.exports where id = $1', [id]);
  expect([stored.status, stored.selection]).toEqual(['failed', { profile_id: null }]);
});

test('an export that an erasure discards while it runs stays discarded', async () => {
  const { id } = (await tenant.call('POST', '/exports', { body: { table: 'orders' } })).body;
  const later = new Date(Date.now() + 3_600_000);
  async function put(key, body) {
    await scrubExports({ ...platform, now: () => later }, tenant.name, { cleaned_at: later.toISOString() });
    return platform.spool.put(key, body);
  }
  await takeSnapshot({ ...platform, spool: { ...platform.spool, put } }, lastEvent());
  expect(await tenant.get(`/exports/${id}`)).toMatchObject({
    status: 'failed',
    error: expect.stringMatching('erased'),
  });
  expect(await Array.fromAsync(platform.spool.list(`exports/${tenant.name}/`))).toEqual([]);
});

test("an outage uses none of an extraction's retries, and the tap is not hurried", async () => {
  const name = { tenant: tenant.name, source: 'club' };
  await tenant.call('POST', '/sources/club/extractions');
  const left = await runStep(withDown('raw', 'create', 1), name);
  expect(left).toMatchObject({ status: 'waiting', failures: 0, error: expect.stringContaining('reduce') });
  expect(Date.parse(left.due_at) - Date.parse(left.requested_at)).toBeGreaterThan(22_000);
  await runStep(platform, name);
  expect((await tenant.get('/sources/club/extractions')).extractions).toMatchObject([{ status: 'succeeded' }]);
});

test('a rebuild whose step has died six times fails', async () => {
  const { id } = (await tenant.call('POST', '/rebuilds', { body: {} })).body;
  await platform.db.query('update tributary.rebuilds set attempts = 6 where id = $1', [id]);
  await advanceRebuild(platform, tenant.name, NO_DEADLINE);
  expect(await tenant.get(`/rebuilds/${id}`)).toMatchObject({
    status: 'failed',
    error: expect.stringMatching('timing out'),
  });
});

test('an erasure goes on after an outage within the same invocation', async () => {
  const { name, call, get, platform: own } = await newTenant(services);
  const { id } = (await call('POST', '/erasures', { body: { email: 'nobody@example.com' } })).body;
  const journal = { ...own.journal, put: downFor(1, own.journal.put) };
  const deadLetterQueue = () => ({ receive: async () => [], release: async () => {} });
  await keepErasing({ ...own, journal, deadLetterQueue }, { tenant: name, correlation_id: id }, NO_DEADLINE);
  expect(await get(`/erasures/${id}`)).toMatchObject({ status: 'succeeded', error: null });
  expect((await get('/runs?job=erase')).runs.map(({ status }) => status)).toEqual(['succeeded', 'failed']);
});
