import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { putFile } from '../../../lib/app/cli/upload.ts';
import { importFile } from '../../../lib/intake/imports/import-file.ts';
import { effectNotes } from '../../../lib/intake/imports/preview/effect-notes.ts';
import { openSampler } from '../../../lib/intake/imports/preview/sample.ts';
import { compareSample, expireTrials, importWithTrial, runTrial } from '../../../lib/pipeline/trial/run-trial.ts';
import { cleanRecord } from '../../../lib/sources/clean-record.ts';
import { scratchFile } from '../../support/scratch.ts';
import { newTenant, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { importText, SETTINGS } from './importing.ts';

const services = useServices();

function dryRun({ name, platform }, content, compare = (sample) => compareSample(platform, name, sample)) {
  const path = scratchFile('data.csv', content);
  const job = { tenant: name, settings: platform.project.tenants[name], source: 'files', now: platform.now };
  return importFile({ name: basename(path), path }, { ...job, options: { dry_run: true }, compare });
}

async function census(tenant) {
  const [profiles, orders, events] = await Promise.all(['profiles', 'orders', 'events'].map(tenant.rows));
  const spent = profiles.reduce((all, { total_spent }) => all + Number(total_spent), 0);
  return { people: profiles.length, orders: orders.length, events: events.length, spent };
}

/** Previews and imports, and holds the preview to what then happened. */
async function foreseen(tenant, content) {
  const stored = () => Promise.all(['mentions', 'profiles', 'facts', 'records'].map(tenant.rows));
  const [before, untouched] = [await census(tenant), await stored()];
  const report = await dryRun(tenant, content);
  expect(await stored()).toEqual(untouched);
  await importText(tenant, content);
  await tenant.load();
  const { people, orders, events, merged_profiles, spent_change } = report.effects;
  expect(await census(tenant)).toEqual({
    people: before.people + people.new - merged_profiles.from + merged_profiles.into,
    orders: before.orders + orders.new,
    events: before.events + events.new,
    spent: before.spent + Number(spent_change),
  });
  return report;
}

const changes = (added, changed, unchanged) => ({ new: added, changed, unchanged });

test('people are new, changed, unchanged or merged as the import then makes them, guards and all', async () => {
  const tenant = await newTenant(services, SETTINGS);
  const header = 'customer_id,email,phone,first_name,region\n';
  const first = await foreseen(
    tenant,
    `${header},ann@example.com,,Ann,NY\n,,+14155550132,Annie,\n7,bo@example.com,,Bo,NY\n8,cy@example.com,,Cy,NY`,
  );
  expect(first.effects).toMatchObject({ is_estimate: false, people: changes(4, 0, 0), merged_rows: { from: 0 } });

  const rows = [
    '1,ann@example.com,+14155550132,Ann,NY',
    '7,bo@example.com,,Bo,CA',
    '8,cy@example.com,,Cy,NY',
    // A profile has one user id, so this is someone else.
    '9,cy@example.com,,Cyril,NY',
    '10,di@example.com,,Di,',
    ',di@example.com,,Diana,',
  ];
  const { effects } = await foreseen(tenant, header + rows.join('\n'));
  expect(effects).toMatchObject({ people: changes(2, 2, 1), refused_links: { limit: 1 } });
  expect(effectNotes(effects, String)).toMatchObject([
    {
      text: '2 existing profiles would merge into one person.',
      examples: ['Ann (ann@example.com) + Annie (+14155550132)'],
    },
    {
      text: '2 customers in the file would merge into one person.',
      examples: ['Di (di@example.com) + Diana (di@example.com)'],
    },
    { text: expect.stringContaining('region (1)') },
    { text: expect.stringContaining('1 link between identifiers would be refused') },
  ]);
});

test('orders and events are compared with those that are there, and only what stands counts as spent', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, SETTINGS);
  const header = 'order_id,email,date,total,status,refunded,currency,product\n';
  const [kept, cancelled] = [
    '1,ann@example.com,2026-01-05,45,paid,5,USD,Tea',
    '2,bo@example.com,2026-01-06,9,cancelled,,USD,Tea',
  ];
  const first = await foreseen(
    tenant,
    `${header}${kept}\n${cancelled}\n3,bo@example.com,2026-01-07,20,paid,,USD,Tea\n4,bo@example.com,2026-01-07,1,paid,,USD,Tea`,
  );
  expect(first).toMatchObject({
    totals: { USD: '75.00' },
    spent: { USD: '61.00' },
    effects: { spent_change: '61.00' },
  });

  const second = await foreseen(
    tenant,
    `${header}${kept}\n3,bo@example.com,2026-01-07,25,paid,,USD,Tea\n4,bo@example.com,2026-01-07,1,paid,,USD,Mate\n5,bo@example.com,2026-01-08,7,paid,,EUR,Tea`,
  );
  expect(second.effects).toMatchObject({
    people: changes(0, 0, 2),
    orders: changes(1, 2, 1),
    spent_change: '5.00',
    orders_missing_rate: 1,
  });

  const events =
    'event_id,event,email,timestamp,film\n1,Watched,ann@example.com,2026-01-09,Up\n2,Watched,ann@example.com,2026-01-09,';
  await foreseen(tenant, `${events}Cars`);
  const third = await foreseen(tenant, `${events}Coco\n3,Watched,cy@example.com,2026-01-09,Up`);
  expect(third.effects).toMatchObject({ people: changes(1, 0, 1), events: changes(1, 1, 1) });
});

test("a provider's payments count as spent less their refunds, and failed ones not at all", async () => {
  const { spent, effects } = await foreseen(
    await newTenant(services, SETTINGS),
    `id,Created date (UTC),Amount,Amount Refunded,Currency,Captured,Status,Customer Email
ch_1,2026-01-05 10:00:00,20.00,5.00,usd,true,Paid,ann@example.com
ch_2,2026-01-06 10:00:00,30.00,0.00,usd,false,Failed,ann@example.com`,
  );
  expect([spent, effects.spent_change, effects.orders]).toEqual([{ USD: '15.00' }, '15.00', changes(1, 0, 0)]);
});

test('an import that replaces another is compared with the tenant as it is without that one', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, SETTINGS);
  await importText(tenant, 'email\nann@example.com');
  const content = 'Ref,email,date,total\n1,ann@example.com,2026-01-05,45\n2,bo@example.com,2026-01-06,5';
  async function run(options) {
    const { id, upload } = (await tenant.call('POST', '/sources/files/imports', { body: { file: 'a.csv' } })).body;
    await putFile(upload, scratchFile('a.csv', content));
    await tenant.call('POST', `/imports/${id}/start`, { body: options });
    await importWithTrial(tenant.platform, { tenant: tenant.name, correlation_id: 'test', import_id: id });
    return tenant.get(`/imports/${id}`);
  }
  await run({});
  await tenant.load();

  const again = { dry_run: true, map: { order_id: 'Ref' } };
  const { id, report } = await run(again);
  expect(report.effects).toMatchObject({ people: changes(1, 0, 1), orders: changes(2, 0, 0) });
  expect((await run({ ...again, replaces: [] })).report.effects).toMatchObject({ people: changes(0, 0, 2) });
  const { body } = await tenant.call('GET', `/imports/${id}`, { token: SECRETS['env:VIEWER'] });
  expect(body.report.spent).toEqual({ USD: '50.00' });
  for (const field of ['preview', 'effects', 'values'])
    expect([field in report, field in body.report]).toEqual([true, false]);
});

test('a file that is too large to try whole is estimated from some of its people', { tags: 'long' }, async () => {
  const tenant = await newTenant(services, SETTINGS);
  const orders = (count) =>
    `order_id,email,date,total\n${Array.from({ length: count }, (_, at) => `${at},p${at >> 1}@example.com,2026-01-05,1`).join('\n')}`;
  await importText(tenant, orders(1000));
  await tenant.load();
  const { effects } = await dryRun(tenant, orders(4000), ({ records }) => {
    const { sample, add } = openSampler(600);
    for (const { line } of records)
      add(cleanRecord(line, 1, tenant.platform.project.tenants[tenant.name]).record, () => line);
    expect(sample.records.length).toBeLessThanOrEqual(600);
    return compareSample(tenant.platform, tenant.name, sample);
  });
  expect(effects).toMatchObject({ is_estimate: true, spent_change: null });
  const errors = [effects.people.new / 1500, effects.people.unchanged / 500, effects.orders.new / 3000];
  for (const ratio of errors) expect(Math.abs(ratio - 1)).toBeLessThan(0.2);
  expect(effects.orders.new + effects.orders.unchanged).toBe(4000);
});

test("a command's sample is for admins, and goes within hours if the command does not remove it", async () => {
  const tenant = await newTenant(services, SETTINGS);
  const { name, platform } = tenant;
  const { id, upload } = (await tenant.call('POST', '/import-trials')).body;
  expect((await tenant.call('POST', `/import-trials/${id}/start`)).status).toBe(404);
  await dryRun(tenant, 'email\nann@example.com', (sample) =>
    putFile(upload, scratchFile('sample.json', JSON.stringify(sample))),
  );
  expect(await tenant.get(`/import-trials/${id}`)).toEqual({ status: 'pending' });
  // An event may be delivered twice.
  for (const _ of [1, 2]) await runTrial(platform, { tenant: name, correlation_id: 'test', trial_id: id });
  await expireTrials(platform);
  expect((await tenant.get(`/import-trials/${id}`)).comparison.effects.people.new).toBe(1);
  expect((await tenant.call('GET', `/import-trials/${id}`, { token: SECRETS['env:VIEWER'] })).status).toBe(403);

  await expireTrials({ ...platform, now: () => new Date(platform.now().getTime() + 2 * 3_600_000) });
  expect(await Array.fromAsync(platform.spool.list(`uploads/${name}/`))).toEqual([]);
});
