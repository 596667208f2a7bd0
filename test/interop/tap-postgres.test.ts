import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openDatabase } from '../../lib/platform/db/database.ts';
import { isRunning } from '../intake/extract/tap.ts';
import { run, runStack } from '../support/stack.ts';
import { useServices } from '../support/use-services.ts';

const services = useServices();
const ROWS = 35_000;
const PASSWORD = 'the-club-password';
const PATIENT = { timeout: 240_000, interval: 100 };

/** The tap that the stack in this folder is running, and its runner. */
async function processesIn(dataDir) {
  const { stdout } = await run('ps', ['-A', '-ww', '-o', 'pid=,ppid=,args=']);
  const line = stdout.split('\n').find((one) => one.includes(dataDir) && /^[\s\d]+\S*python.* --catalog/.test(one));
  const [tap, runner] = line.trim().split(/\s+/).map(Number);
  return { tap, runner };
}

test('a real tap runs on a schedule, is killed midway, then its runner is, and no row is missing', async () => {
  const club = await services.newDatabase();
  await club.query(`
    create role club login password '${PASSWORD}';
    create table members (id bigint primary key, plan text, paid numeric(20, 2));
    insert into members select n, 'plan ' || n % 3, 9007199254740993.01 + n from generate_series(1, ${ROWS}) as n;
    create table unwanted as select 1 as id;
    grant select on members, unwanted to club`);
  const { port, pathname } = new URL(club.url);
  const extract = {
    tap: '.venv-tap-postgres/bin/tap-postgres',
    settings: {
      host: '127.0.0.1',
      port: Number(port),
      user: 'club',
      database: pathname.slice(1),
      filter_schemas: ['public'],
    },
    secrets: { password: 'env:CLUB_PASSWORD' },
    streams: { 'public-members': { replication_key: 'id' } },
    schedule: 'rate(1 hour)',
  };
  const sources = {
    club: { type: 'singer', extract, batch: { max_records: 5000 } },
    locked: { type: 'singer', extract: { ...extract, secrets: { password: 'env:SHOP' }, schedule: undefined } },
  };
  const config = { api: { tokens: [{ secret: 'env:ADMIN', role: 'admin' }] }, tenants: { acme: { sources } } };
  const stack = await runStack({ config, variables: { CLUB_PASSWORD: PASSWORD } });
  onTestFinished(() => stack.stop());
  const last = async () => (await stack.api('GET', '/sources/club/extractions')).body.extractions[0];

  // The count moves when a state is saved.
  await vi.waitUntil(async () => (await last())?.records > 0, PATIENT);
  process.kill((await processesIn(stack.dataDir)).tap, 'SIGKILL');
  await vi.waitUntil(async () => (await last()).retry_at, PATIENT);
  const killed = await last();
  expect([killed.error, killed.records < ROWS]).toEqual(['tap-postgres was killed by SIGKILL.', true]);

  // While that waits for its retry.
  expect(await stack.cli('extract', '--source', 'locked')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('password authentication failed'),
  });
  expect(await stack.cli('extract', '--source', 'locked')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--resume'),
  });
  expect((await stack.cli('extract', '--source', 'locked', '--list')).stdout).toMatch(/^Paused since.*failed/s);
  expect((await stack.cli('extract', '--source', 'locked', '--reset')).stdout).toContain('from the beginning');

  await vi.waitUntil(async () => (await last()).records > killed.records, PATIENT);
  const { tap, runner } = await processesIn(stack.dataDir);
  process.kill(runner, 'SIGKILL');
  await vi.waitUntil(() => !isRunning(tap), PATIENT);

  const { code, stdout } = await stack.cli('extract', '--source', 'club', '--json');
  expect([code, JSON.parse(stdout)]).toMatchObject([0, { id: killed.id, status: 'succeeded', attempts: 3 }]);
  const [resumed] = (await stack.api('GET', '/runs?job=extract')).body.runs;
  expect(resumed.counts.records, 'It went on from its state').toBeLessThan(ROWS);

  expect((await stack.api('POST', '/flush')).status).toBe(200);
  const { environment } = JSON.parse(readFileSync(join(stack.dataDir, 'stack.json'), 'utf8'));
  const warehouse = openDatabase(async () => ({ connectionString: environment.DATABASE_URL }));
  const rows = await warehouse.query(
    "select data ->> 'id' as id, data ->> 'paid' as paid from tenant_acme.row_versions where is_current order by (data ->> 'id')::int",
  );
  await warehouse.close();
  expect(rows).toEqual(await club.query('select id::text, paid::text from members order by members.id'));
  expect((await stack.api('GET', '/status')).body.records).toMatchObject({ quarantined: 0, pending: 0 });
  const log = readFileSync(join(stack.dataDir, 'functions.log'), 'utf8');
  expect([log.includes('Tap says'), log.includes(PASSWORD)]).toEqual([true, false]);
});
