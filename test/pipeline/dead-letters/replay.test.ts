import { expect, test } from 'vitest';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { download, readObject } from '../../../lib/platform/aws/bucket.ts';
import { withWorkspace } from '../../../lib/platform/duckdb/workspace.ts';
import { cleanKey, cleanRows } from '../../../lib/records/clean-format.ts';
import { database, debezium, rowsOf } from '../../support/changes.ts';
import { tablesOf } from '../../support/histories.ts';
import { newTenant, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';

const services = useServices();
const withMembers = (members) => ({
  sources: { db: database({ members: { primary_key: 'id', ...members }, teams: { primary_key: 'id' } }) },
});
const seats = (min, max) => withMembers({ rules: [{ id: 'seats', type: 'range', column: 'seats', min, max }] });
const member = (id, fields, op = 'c', lsn = id) => debezium(op, { id, ...fields }, lsn);

const letters = async (tenant, query = '') => (await tenant.get(`/dead-letters?${query}`)).dead_letters;
const ids = async (tenant) => (await rowsOf(tenant)).map(({ id }) => id);

async function accounts(tenant) {
  const { received, ...outcomes } = (await tenant.get('/status')).records;
  expect(Object.values(outcomes).reduce((sum, count) => sum + count)).toBe(received);
  expect(await letters(tenant)).toHaveLength(outcomes.quarantined);
  return { received, ...outcomes };
}

async function request(tenant, body, path = '/replays') {
  const answer = await tenant.call('POST', path, { body });
  expect(answer).toMatchObject({ status: 202 });
  return () => tenant.get(`/replays/${answer.body.id}`);
}

async function cleanWaiting({ name, platform, get }) {
  for (const { key } of (await get('/files?state=received')).files) await runCleanJob(platform, { tenant: name, key });
}

async function work(tenant) {
  await cleanWaiting(tenant);
  await tenant.merge();
}

async function inBucket({ name, platform: { deadLetters } }) {
  const objects = await Array.fromAsync(deadLetters.list(`${name}/`), (key) => readObject(deadLetters, key));
  return objects
    .flatMap((object) => String(object).trimEnd().split('\n'))
    .map((text) => JSON.parse(text))
    .map(({ error_type, line, attempts }) => [error_type, line, attempts]);
}

test('a replay moves its own lines and no others, through crashes and a second replay at once', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, seats(0, 10));
  const { platform } = tenant;
  await tenant.load(...[1, 2, 2, 3].map((id) => member(id, { seats: [0, 1, 50, 500][id] })));
  const before = await accounts(tenant);
  const listed = await letters(tenant, 'source=db&error_type=rule_failed&rule=seats');
  expect(listed).toMatchObject([2, 3, 4].map((line) => ({ line, attempts: 1, is_withheld: false })));
  expect(await letters(tenant, 'rule=other')).toEqual([]);
  const { next_cursor } = await tenant.get('/dead-letters?limit=2');
  expect(await letters(tenant, `cursor=${next_cursor}`)).toEqual(listed.slice(2));

  // Line 1 would now fail.
  await tenant.configure(seats(5, 100));
  const first = await request(tenant, { rule: 'seats' });
  const { processed } = platform;
  const killed = () => Promise.reject(new Error('killed'));
  platform.processed = { ...processed, put: (...args) => processed.put(...args).then(killed) };
  await expect(cleanWaiting(tenant)).rejects.toThrow('killed');
  platform.processed = processed;
  await cleanWaiting(tenant);
  const second = await request(tenant, { all: true });
  const { journal } = platform;
  platform.journal = { ...journal, list: () => ({ [Symbol.asyncIterator]: () => ({ next: killed }) }) };
  await expect(tenant.merge()).rejects.toThrow('killed');
  platform.journal = journal;
  expect([await accounts(tenant), (await first()).status]).toEqual([before, 'running']);

  await tenant.merge();
  const records = { replayed: 3, loaded: 1, duplicate: 1, ignored: 0, quarantined: 1 };
  expect(await first()).toMatchObject({ status: 'succeeded', records, success_rate: 2 / 3 });
  expect(await second()).toMatchObject({ status: 'running', records: { pending: 1 } });
  await work(tenant);
  expect(await second()).toMatchObject({ status: 'succeeded', records });
  expect(await accounts(tenant)).toMatchObject({ received: 4, loaded: 2, duplicate: 1, quarantined: 1 });
  expect(await ids(tenant)).toEqual([1, 2]);
  expect(await letters(tenant)).toMatchObject([
    { id: listed[2].id, attempts: 3, reason: expect.stringContaining('100') },
  ]);
  expect(await inBucket(tenant)).toEqual([['rule_failed', 4, 3]]);
  expect((await tenant.get('/runs?job=replay')).runs).toMatchObject(
    [second, first].map(() => ({ status: 'succeeded', counts: records, inputs: [listed[0].raw_key] })),
  );
  const outcomes = await withWorkspace(async (duck) => {
    await download(processed, cleanKey(listed[0].raw_key), duck.file('clean'));
    return duck.rows(`select outcome from ${cleanRows(duck.file('clean'))}`);
  });
  expect(outcomes.map(({ outcome }) => outcome)).toEqual(['loaded', 'loaded', 'loaded', 'quarantined']);

  const again = await request(tenant, { ids: [listed[0].id] });
  expect(await again()).toMatchObject({ status: 'succeeded', records: { replayed: 0 }, success_rate: null });
});

test('corrections leave the raw files alone, are shown only to those who may see them, and survive a restore', {
  tags: 'long',
}, async () => {
  const table = {
    rules: [{ id: 'has_team', type: 'references', column: 'team', table: 'teams' }],
    maps_to: { type: 'customers', identifiers: { email: 'email' } },
  };
  const tenant = await newTenant(services, withMembers(table));
  await tenant.load(
    { source: 'db', body: Buffer.from([0xff]) },
    member(2, { team: 9, email: 'typo@example.com' }),
    debezium('c', { id: 5 }, 3, { table: 'teams' }),
  );
  const [garbled] = await letters(tenant, 'error_type=invalid_encoding');
  const [orphan] = await letters(tenant, 'rule=has_team');
  const raw = await readObject(tenant.platform.raw, garbled.raw_key);
  const correct = ({ id }, { body }) => request(tenant, { body }, `/dead-letters/${id}/replay`);

  await correct(garbled, { body: '{"secret' });
  await correct(orphan, member(2, { team: 8, email: 'bob@example.com' }));
  expect((await tenant.call('POST', `/dead-letters/${orphan.id}/replay`, { body: { body: '' } })).status).toBe(409);
  // They share a file, which serves one replay at a time.
  await work(tenant);
  await work(tenant);
  expect(await inBucket(tenant)).toEqual([['invalid_json', garbled.line, 2]]);
  const shown = await tenant.get(`/dead-letters/${orphan.id}`);
  expect(shown).toMatchObject({
    is_withheld: true,
    attempts: 2,
    correction: { body: expect.stringContaining('bob@') },
  });
  expect(shown.record).toContain('typo@');
  const asViewer = await tenant.call('GET', `/dead-letters/${orphan.id}`, { token: SECRETS['env:VIEWER'] });
  await tenant.configure(withMembers({ ...table, transforms: [{ type: 'hash', column: 'card' }] }));
  for (const answer of [asViewer.body, await tenant.get(`/dead-letters/${orphan.id}`)]) {
    expect(answer).toMatchObject({ id: orphan.id, hidden: expect.any(String) });
    expect(JSON.stringify(answer)).not.toContain('example.com');
  }

  await correct(garbled, member(1, { team: 5, email: 'ann@example.com' }));
  await correct(orphan, member(2, { team: 5, email: 'bob@example.com' }));
  await work(tenant);
  await work(tenant);
  expect(await accounts(tenant)).toMatchObject({ received: 3, loaded: 3 });
  expect([await ids(tenant), await inBucket(tenant)]).toEqual([[1, 2], []]);
  expect(await readObject(tenant.platform.raw, garbled.raw_key)).toEqual(raw);
  const copy = await tenant.restored();
  expect([await tablesOf(copy), await accounts(copy)]).toEqual([await tablesOf(tenant), await accounts(tenant)]);
  expect(await tenant.people()).toEqual([expect.stringContaining('ann@'), expect.stringContaining('bob@')]);
});

test('a rule across records lets go when it is removed or softened, and on a replay when it is changed', {
  tags: 'long',
}, async () => {
  const unique = { id: 'one_email', type: 'unique', column: 'email' };
  const refers = (id, column, rest) => ({ id, type: 'references', column, table: 'teams', ...rest });
  const tenant = await newTenant(
    services,
    withMembers({ rules: [unique, refers('team', 'team'), refers('club', 'club')] }),
  );
  const late = member(4, { team: 9 });
  await tenant.load(
    member(1, { email: 'a' }),
    member(2, { email: 'b' }),
    member(2, { email: 'a' }, 'u', 5),
    // Row 2 gave this value up, and must not seem to have it again.
    member(3, { email: 'b' }, 'c', 6),
    late,
    member(7, { club: 9 }),
  );
  // An earlier delivery of a withheld event takes its place.
  await tenant.load({ ...late, received_at: '2026-11-01T00:00:00.000Z' });
  expect((await letters(tenant)).map(({ rule }) => rule)).toEqual(['one_email', 'club', 'team']);

  await tenant.configure(
    withMembers({ rules: [refers('team', 'squad'), refers('club', 'club', { severity: 'warning' })] }),
  );
  const replay = await request(tenant, { rule: 'team' });
  await work(tenant);
  expect(await replay()).toMatchObject({ records: { replayed: 1, loaded: 1 }, success_rate: 1 });
  expect(await accounts(tenant)).toMatchObject({ received: 7, loaded: 6, duplicate: 1, quarantined: 0 });
  expect(await ids(tenant)).toEqual([1, 2, 3, 4, 7]);
  expect((await tenant.rows('file_outcomes')).filter(({ records }) => records <= 0)).toEqual([]);

  for (const [path, body, status] of [
    ['/replays', {}, 400],
    ['/replays', { ids: [] }, 400],
    ['/dead-letters/nothing/replay', { body: '{}' }, 404],
    ['/queues/nothing/replay', { all: true }, 404],
  ])
    expect((await tenant.call('POST', path, { body })).status).toBe(status);
});
