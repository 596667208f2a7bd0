import { randomUUID } from 'node:crypto';
import * as fc from 'fast-check';
import { expect } from 'vitest';
import { tablesOf } from '../../support/histories.ts';
import { draw, testSeeds } from '../../support/properties.ts';
import { newTenant } from '../../support/tenant.ts';
import { anyFirstName } from '../../support/text.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, order } from '../../support/webhooks.ts';
import { accounts, csv, requestUndo, store } from './undoing.ts';

const services = useServices();

// Raw files of two records, so that an import is merged in parts and out of order.
const SETTINGS = {
  sources: {
    shop: { type: 'shopify', shop: 'acme.myshopify.com', secrets: ['env:SHOP'] },
    files: { type: 'file', batch: { max_records: 2 } },
  },
  identity: { types: { phone: { max_people: 2 } } },
  segments: { big: { where: { field: 'total_spent', gte: 100 } } },
};

// Few ids and values, so that files repeat, correct and join one another.
const among = (...values) => fc.constantFrom(...values);
const email = among('ann@example.com', 'BO@example.com', 'cy@exämple.com', '');
const fileOf = (header, ...cells) =>
  fc
    .array(fc.tuple(...cells), { minLength: 1, maxLength: 4 })
    .map((rows) => csv(header, ...rows.map((row) => row.map((cell) => `"${cell.replaceAll('"', '""')}"`).join())));
const anyFile = fc.oneof(
  fileOf(
    'customer_id,email,phone,first_name,email_consent,tier',
    ...[among('1', '2', '3'), email, among('', '(415) 555-0101'), anyFirstName],
    ...[among('', 'yes', 'no', 'maybe'), among('low', 'high')],
  ),
  fileOf(
    'order_id,email,date,total',
    among('A1', 'A2', 'A3'),
    email,
    among('2026-03-01'),
    among('45.00', '4500', 'lots'),
  ),
  fileOf('email,date,total', email, among('2026-03-02'), among('9.99', '120')),
  fileOf('event,timestamp,customer_id,email', among('Viewed'), among('2026-03-01 10:00'), among('1', '2'), email),
);
const anyHistory = fc.record({
  files: fc.array(anyFile, { minLength: 3, maxLength: 3 }),
  steps: fc.array(
    fc.record({ file: fc.nat(2), undoes: fc.option(fc.nat(), { freq: 2 }), loads: fc.nat(3), order: fc.nat() }),
    { minLength: 6, maxLength: 8 },
  ),
});

const WEBHOOKS = [
  order(1, 'ann@example.com', '80.00'),
  customer(7, { email: 'bo@example.com', phone: '+14155550101', updated_at: day(2) }),
].map((webhook, at) => ({ ...webhook, id: `webhook-${at}` }));

/** Plays the steps, loading only some of the waiting files after each. Returns the imports that are left. */
async function play(tenant, { files, steps }, withdraw_opt_outs) {
  const standing = new Map();
  await tenant.load(...WEBHOOKS);
  for (const [step, { file, undoes, loads, order }] of steps.entries()) {
    const given = { id: randomUUID(), second: step };
    await store(tenant, files[file], given);
    standing.set(given, files[file]);
    if (undoes !== null) {
      const undone = [...standing.keys()][undoes % standing.size];
      await requestUndo(tenant, undone, { withdraw_opt_outs });
      standing.delete(undone);
    }
    const keys = await tenant.seal([]);
    await tenant.clean(keys.filter((_, at) => (at + order) % 3 < loads));
    await tenant.merge();
  }
  await tenant.load();
  return standing;
}

testSeeds(
  'any sequence of imports and undos gives the tables that the remaining imports alone would give',
  { quick: 0, long: 5 },
  async (seed) => {
    const history = await draw(anyHistory, seed);
    const tenant = await newTenant(services, SETTINGS);
    // Its imports have the same ids, which one database would not allow.
    const alone = await newTenant(
      { ...services, platform: { ...services.platform, db: await services.newDatabase() } },
      SETTINGS,
    );
    const standing = await play(tenant, history, true);
    for (const [given, content] of standing) await store(alone, content, given);
    await alone.load(...WEBHOOKS);

    expect(await tablesOf(tenant)).toEqual(await tablesOf(alone));
    const [{ loaded, duplicate }, expected] = [await accounts(tenant), await accounts(alone)];
    expect({ loaded, duplicate }).toEqual({ loaded: expected.loaded, duplicate: expected.duplicate });
  },
);

testSeeds(
  'with their noes kept, any sequence gives what a restore from S3 gives',
  { quick: 0, long: 4 },
  async (seed) => {
    const history = await draw(anyHistory, seed);
    const tenant = await newTenant(services, SETTINGS);
    await play(tenant, history, false);
    const restored = await tenant.restored();
    expect(await tablesOf(restored)).toEqual(await tablesOf(tenant));
    expect(await accounts(restored)).toEqual(await accounts(tenant));
    expect(await restored.rows('profiles')).toEqual(await tenant.rows('profiles'));
  },
);
