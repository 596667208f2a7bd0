import { expect, test } from 'vitest';
import { putFile } from '../../../lib/app/cli/upload.ts';
import { expireUploads } from '../../../lib/intake/imports/uploads.ts';
import { importWithTrial } from '../../../lib/pipeline/trial/run-trial.ts';
import { scratchFile } from '../../support/scratch.ts';
import { newTenant, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { SETTINGS } from './importing.ts';

const services = useServices();

async function upload(content = 'order_id,email,date,total\n1,ann@example.com,03/04/2025,5\n2,,,') {
  const tenant = await newTenant(services, SETTINGS);
  const { id, upload } = (await tenant.call('POST', '/sources/files/imports', { body: { file: 'orders.csv' } })).body;
  const start = (body) => tenant.call('POST', `/imports/${id}/start`, { body });
  expect((await start({})).body.error.code).toBe('not_uploaded');
  await putFile(upload, scratchFile('orders.csv', content));
  const detail = { tenant: tenant.name, correlation_id: 'test', import_id: id };
  return {
    tenant,
    start,
    poll: async () => (await tenant.call('GET', `/imports/${id}`, { token: SECRETS['env:VIEWER'] })).body,
    stored: () => Array.fromAsync(tenant.platform.spool.list(`uploads/${tenant.name}/`)),
    async run(options) {
      expect((await start(options)).status).toBe(202);
      // An event may be delivered twice.
      await Promise.all([importWithTrial(tenant.platform, detail), importWithTrial(tenant.platform, detail)]);
      return tenant.get(`/imports/${id}`);
    },
  };
}

test('an upload is refused, previewed, imported once and deleted', async () => {
  const { tenant, run, start, stored } = await upload();
  expect(await run({})).toMatchObject({ status: 'failed', error: { code: 'ambiguous_file' } });
  expect(await run({ dates: 'dmy', dry_run: true })).toMatchObject({
    status: 'previewed',
    report: { samples: [{ id: '1' }] },
  });
  expect(await run({ dates: 'dmy' })).toMatchObject({
    status: 'succeeded',
    report: { samples: [], rejects: [{ lines: [3] }] },
  });
  expect([await stored(), (await start({})).status]).toEqual([[], 409]);

  await tenant.load();
  expect((await tenant.get('/status')).records).toMatchObject({ received: 2, loaded: 1, quarantined: 1 });
  const { runs } = await tenant.get('/runs?job=import');
  expect(runs.map(({ status }) => status)).toEqual(['succeeded', 'succeeded', 'failed']);
  expect((await tenant.call('POST', '/sources/shop/imports', { body: { file: 'a.csv' } })).status).toBe(404);
});

test('one that never ends fails, and after a day the upload and its preview are gone', async () => {
  const { tenant, run, start, poll, stored } = await upload();
  const { now } = tenant.platform;
  const pass = (hours) => Object.assign(tenant.platform, { now: () => new Date(now().getTime() + hours * 3_600_000) });
  await start({});
  pass(1);
  expect((await poll()).error.code).toBe('timed_out');
  await run({ dates: 'dmy', dry_run: true });
  expect(await poll()).toMatchObject({ status: 'previewed', report: { samples: [] } });
  await expireUploads(pass(23));
  expect(await stored()).toHaveLength(1);
  await expireUploads(pass(25));
  expect([await stored(), await poll()]).toMatchObject([[], { status: 'expired', report: null }]);
});

test('a preview gives what a form needs to map the columns, even when it fails', async () => {
  const { tenant, run, poll } = await upload('Order No,Mail,When,Takings\n1,ann@example.com,2025-04-03,5');
  const columns = ['Order No', 'Mail', 'When', 'Takings'];
  const failed = await run({ dry_run: true });
  expect(failed.error).toEqual({
    code: 'unknown_layout',
    message: expect.stringContaining('no column for date'),
    fixes: expect.arrayContaining([{ option: 'map', field: 'date' }]),
  });
  expect((await tenant.get('/runs?job=import&status=failed')).runs).toEqual([]);
  expect(failed.form.files).toMatchObject([{ file: 'orders.csv', columns, kind: 'orders', layout: 'orders' }]);
  expect(failed.form.files[0].mappings.orders).toEqual({ order_id: 'Order No', email: 'Mail' });
  expect(failed.form.kinds.events.required).toContainEqual(['timestamp']);
  expect(failed.form.kinds.orders.fields).toContain('total');
  expect(JSON.stringify([await poll(), await tenant.get('/imports')])).not.toContain('Takings');

  const misspelt = await run({ dry_run: true, map: { date: 'When', total: 'Takigns' } });
  expect(misspelt).toMatchObject({ error: { code: 'unknown_column' }, form: { files: [{ columns }] } });
  expect(await run({ dry_run: true, as: 'orders', map: { date: 'When', total: 'takings' } })).toMatchObject({
    status: 'previewed',
    form: { files: [{ mappings: { orders: { date: 'When', total: 'Takings' } } }] },
  });
});

test('imports are listed newest first', async () => {
  const { tenant, run } = await upload();
  await run({ dates: 'dmy' });
  await tenant.call('POST', '/sources/files/imports', { body: { file: 'later.csv' } });
  const { imports, next_cursor } = await tenant.get('/imports?limit=1');
  expect(imports).toMatchObject([{ file: 'later.csv', status: 'awaiting_upload', counts: null }]);
  expect(await tenant.get(`/imports?limit=1&cursor=${next_cursor}`)).toEqual({
    imports: [expect.objectContaining({ status: 'succeeded', totals: { USD: '5.00' }, error: null })],
  });
  expect((await tenant.get('/imports?show=started')).imports).toMatchObject([{ status: 'succeeded' }]);
  expect(await tenant.get('/imports?source=shop')).toEqual({ imports: [] });
});

test('a file cannot have been exported in the future', async () => {
  const { start } = await upload();
  const inDays = (days) => new Date(Date.now() + days * 86_400_000).toISOString().slice(0, 10);
  expect((await start({ as_of: inDays(2) })).body.error.message).toContain('must not be in the future');
  expect((await start({ as_of: inDays(0) })).status).toBe(202);
});
