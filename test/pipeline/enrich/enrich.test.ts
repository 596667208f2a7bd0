import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { statusText } from '../../../lib/app/cli/print.ts';
import { prepare } from '../../../lib/operations/upkeep/prepare.ts';
import { enrich } from '../../../lib/pipeline/enrich/enrich.ts';
import { bundleTables } from '../../../lib/pipeline/enrich/table/bundle-tables.ts';
import { scratchFile } from '../../support/scratch.ts';
import { NO_DEADLINE, newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, event } from '../../support/webhooks.ts';
import { inIndustry, never, startDirectory } from './directory.ts';

const services = useServices();
const [ANN, BOB, CY] = ['ann@acme.io', 'bob@acme.io', 'cy@initech.com'];
const person = (email, traits) => event({ email, traits });

async function setUp(settings = {}, { lookups, profiles } = {}) {
  const directory = await startDirectory({ 'acme.io': inIndustry('Software'), 'initech.com': inIndustry('Banking') });
  const tenant = await newTenant(services, {
    profiles,
    enrichment: { lookups: { firms: { ...directory.settings, ...settings }, ...lookups } },
  });
  const { platform, name } = tenant;
  platform.secret = directory.secret;
  let skipped = 0;
  platform.now = () => new Date(Date.now() + skipped * 1000);
  return {
    directory,
    tenant,
    skip: (seconds) => (skipped += seconds),
    call: (request = { tenant: name }) => enrich(platform, request, NO_DEADLINE),
    industryOf: async (email) => (await tenant.profile(email)).traits.industry,
    progress: async () => (await tenant.get('/status')).lookups.firms,
  };
}

test('places and company domains fill gaps, follow a move, and can be turned off', async () => {
  const tenant = await newTenant(services);
  await tenant.load(
    person(ANN, { city: 'Portland', region: 'ME' }),
    person(BOB, { city: 'Dallas', latitude: 1, company_domain: 'own.io' }),
    person('di@gmail.com', { city: ['Dallas'], region: 7 }),
  );
  const traitsOf = async (email) => (await tenant.profile(email)).traits;
  expect(await traitsOf(ANN)).toMatchObject({ company_domain: 'acme.io', latitude: expect.closeTo(43.7, 1) });
  expect(await traitsOf(BOB)).toEqual({ email: BOB, city: 'Dallas', latitude: 1, company_domain: 'own.io' });
  expect(await traitsOf('di@gmail.com')).toEqual({ email: 'di@gmail.com', city: ['Dallas'], region: 7 });

  await tenant.load(event({ email: ANN, timestamp: day(2), traits: { region: 'OR' } }));
  expect((await traitsOf(ANN)).longitude).toBeCloseTo(-122.7, 1);

  const { company_domain, email } = (await tenant.profile(ANN)).trait_sources;
  expect(company_domain).toEqual({ ...email, source: 'enrichment:company_domain' });

  await tenant.configure({ enrichment: { geocoding: false, company_domain: false } });
  await tenant.merge();
  expect(await traitsOf(ANN)).toEqual({ email: ANN, city: 'Portland', region: 'OR' });
});

test('each key is asked once, lookups build on each other, and a lost database needs no call', async () => {
  const file = scratchFile('teams.csv', "industry,team\nsoftware,O'Neil's\nBanking,\n");
  const teams = { type: 'table', file, key: 'industry', traits: { "owner's team": 'team' } };
  const { directory, tenant, call, progress } = await setUp({}, { lookups: { teams } });
  const { platform } = tenant;
  bundleTables(platform.project, '.');
  await tenant.load(person(ANN), person(CY), person('di@nobody.io'), person('ed@known.io', { industry: 'Tea' }));
  expect([directory.asked, await progress()]).toEqual([[], { answered: 0, not_found: 0, waiting: 3, error: null }]);

  await Promise.all([call(), call()]);
  await tenant.load(person(BOB), person('flo@nobody.io'));
  await call();
  for (const email of [ANN, BOB]) {
    expect((await tenant.profile(email)).traits).toMatchObject({ industry: 'Software', "owner's team": "O'Neil's" });
  }
  expect((await tenant.profile(CY)).traits).toEqual({ email: CY, company_domain: 'initech.com', industry: 'Banking' });
  expect(statusText(await tenant.get('/status'))).toContain('Lookup firms: 3 answered (1 not found), 0 waiting');
  const before = await tenant.get('/profiles');

  platform.db = await services.newDatabase();
  await prepare(platform);
  await tenant.load();
  expect(await tenant.get('/profiles')).toEqual(before);
  await call();
  expect(directory.asked.sort()).toEqual(['acme.io', 'initech.com', 'nobody.io']);
});

test('an API that is down is backed off from as a whole, and a flush tries it again', { tags: 'long' }, async () => {
  const { directory, tenant, call, industryOf, progress } = await setUp({ concurrency: 2 });
  directory.intercept = () => sleep(20, [503, {}]);
  await tenant.load(person(ANN), ...Array.from({ length: 20 }, (_, n) => person(`a@firm${n}.io`)));
  await call();
  await call();
  const quickRounds = 4;
  expect(directory.asked).toHaveLength(quickRounds * 2);
  expect(await progress()).toMatchObject({ answered: 0, waiting: 21, error: 'The API answered 503.' });

  directory.intercept = () => sleep(5);
  await call({ tenant: tenant.name, is_flush: true });
  await tenant.merge();
  expect([await industryOf(ANN), directory.busiest]).toEqual(['Software', 2]);
  expect(await progress()).toMatchObject({ answered: 21, waiting: 0, error: null });
});

test('a hanging API costs one time-out, and Retry-After holds even against a flush', async () => {
  const { directory, tenant, call, skip, progress } = await setUp({ timeout_seconds: 0.5 });
  const flush = () => call({ tenant: tenant.name, is_flush: true });
  await tenant.load(person(ANN));
  directory.intercept = never;
  await call();
  expect([directory.asked.length, (await progress()).error]).toEqual([1, 'The API gave no answer in 0.5 s.']);

  directory.intercept = () => [429, {}, { 'retry-after': '120' }];
  await flush();
  directory.intercept = undefined;
  await flush();
  expect(directory.asked).toHaveLength(2);
  skip(121);
  await call({});
  expect(await progress()).toMatchObject({ answered: 1, waiting: 0 });
});

test('a refused key holds up no other, and is dropped once nobody has it', { tags: 'long' }, async () => {
  const { directory, tenant, call, progress } = await setUp({ concurrency: 1 });
  directory.intercept = (key) => (key === 'a-typo.io' ? [422, {}] : undefined);
  await tenant.load(customer(1, { email: 'di@a-typo.io' }), person(ANN), person(CY));
  await call();
  expect(await progress()).toMatchObject({ answered: 2, waiting: 1, error: expect.stringContaining('422') });
  await tenant.load(customer(1, { email: 'di@acme.io', updated_at: day(2) }));
  expect([await progress(), directory.asked.length]).toEqual([
    { answered: 2, not_found: 0, waiting: 0, error: null },
    3,
  ]);
});

test('an old answer serves until it is refreshed, or asked for in another way', { tags: 'long' }, async () => {
  const { directory, tenant, call, skip, industryOf } = await setUp({ refresh_days: 30 });
  await tenant.load(person(ANN));
  await call();
  directory.companies['acme.io'] = { ...inIndustry('Robots'), staff: 12 };
  skip(29 * 86_400);
  await call({});
  await tenant.merge();
  expect(await industryOf(ANN)).toBe('Software');
  skip(86_400);
  await call({});
  await tenant.merge();
  expect(await industryOf(ANN)).toBe('Robots');

  const traits = { ...directory.settings.traits, staff: 'staff' };
  await tenant.configure({ enrichment: { lookups: { firms: { ...directory.settings, traits } } } });
  await tenant.merge();
  expect(await industryOf(ANN)).toBe('Robots');
  await call();
  await tenant.merge();
  expect([(await tenant.profile(ANN)).traits.staff, directory.asked.length]).toEqual([12, 3]);
});

test('a computed trait can be a key', async () => {
  const computed_traits = { employer: { aggregate: 'last', of: 'events', field: 'properties.employer' } };
  const { tenant, call, industryOf } = await setUp({ key: 'employer' }, { profiles: { computed_traits } });
  await tenant.load(event({ email: ANN, employer: 'initech.com' }));
  await call();
  await tenant.merge();
  expect(await industryOf(ANN)).toBe('Banking');
});

test('a crash between the journal and the commit repeats no call', async () => {
  const { directory, tenant, call, industryOf } = await setUp();
  await tenant.load(person(ANN));
  const { journal } = tenant.platform;
  tenant.platform.journal = {
    ...journal,
    create: (...args) => journal.create(...args).then(() => Promise.reject(new Error('killed'))),
  };
  await expect(call()).rejects.toMatchObject({ errors: [{ message: 'killed' }] });
  tenant.platform.journal = journal;
  // The lock goes when the server notices that its connection has.
  await vi.waitFor(async () => {
    await call();
    expect(await tenant.rows('lookup_queue')).toEqual([]);
  }, 30_000);
  await tenant.merge();
  expect([await industryOf(ANN), directory.asked]).toEqual(['Software', ['acme.io']]);
});

test('an answer that arrives during a merge reaches the profiles of that merge', { tags: 'long' }, async () => {
  const { directory, tenant, call, industryOf } = await setUp();
  const { db, journal } = tenant.platform;
  await tenant.load(person(ANN));
  const [answering, asked] = [Promise.withResolvers(), Promise.withResolvers()];
  directory.intercept = () => {
    asked.resolve();
    return answering.promise;
  };
  const calling = call();
  await asked.promise;

  // Bob's merge has looked for the answer by the time it issues his id. It is held there until the answer wants in.
  tenant.platform.journal = {
    ...journal,
    async create(...args) {
      answering.resolve();
      const blocked = "select from pg_stat_activity where datname = current_database() and wait_event = 'advisory'";
      await vi.waitFor(async () => expect(await db.query(blocked)).toHaveLength(1), 20_000);
      return journal.create(...args);
    },
  };
  await tenant.load(person(BOB));
  await calling;
  await tenant.merge();
  expect([await industryOf(ANN), await industryOf(BOB), directory.asked]).toEqual([
    'Software',
    'Software',
    ['acme.io'],
  ]);
});
