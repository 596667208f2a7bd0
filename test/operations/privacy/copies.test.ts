import { randomUUID } from 'node:crypto';
import { ReceiveMessageCommand } from '@aws-sdk/client-sqs';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { takeSnapshot } from '../../../lib/analytics/exports/take.ts';
import { publishLake } from '../../../lib/analytics/lake/publish.ts';
import { purgeVersions, scrubCopies } from '../../../lib/operations/privacy/copies/index.ts';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { advanceRebuild } from '../../../lib/pipeline/rebuild/advance.ts';
import { glueCluster } from '../../../lib/pipeline/spark/glue.ts';
import { keepTables } from '../../../lib/pipeline/spark/tables.ts';
import { download, readObject } from '../../../lib/platform/aws/bucket.ts';
import { openQueue } from '../../../lib/platform/aws/queue.ts';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { literal } from '../../../lib/platform/duckdb/duck-sql.ts';
import { withWorkspace } from '../../../lib/platform/duckdb/workspace.ts';
import { formatEnvelope } from '../../../lib/records/raw/envelope.ts';
import { startGlue } from '../../pipeline/spark/glue-server.ts';
import { NO_DEADLINE, newTenant, projectWith, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { order } from '../../support/webhooks.ts';

// The tests share one tenant, since each load is slow.
const services = useServices();
const [ANN, BOB] = ['ann@example.com', 'bob@example.com'];
const DONE = { waiting: [], counts: {} };
let [tenant, platform, clock] = [undefined, undefined, Date.now()];
const events = [];

const keysIn = (bucket, prefix) => Array.fromAsync(bucket.list(prefix));
const redact = (line) => (line.includes(ANN) ? formatEnvelope({ ...JSON.parse(line), body: '{}' }) : line);

/** An erasure that is clean in PostgreSQL as of now. A scan of real queues takes a second, so most tests have none. */
function erasure(parts = { deadLetterQueue: () => ({ receive: async () => [], release: async () => {} }) }) {
  const identifiers = [
    { type: 'email', value: ANN },
    { type: 'user_id', value: '7' },
  ];
  const person = {
    profile_ids: [],
    identifiers,
    redact,
    cleaned_at: new Date(++clock).toISOString(),
    correlation_id: 'test',
  };
  return () => scrubCopies({ ...platform, ...parts }, 'acme', person);
}

beforeAll(async () => {
  tenant = await newTenant(services, {}, 'acme');
  await tenant.load(order(1, ANN, '10.00'), order(2, BOB, '5.00'));
  const bus = { publish: async (published) => events.push(...published) };
  platform = Object.assign(tenant.platform, {
    stage: 'test',
    bucketName: 'processed',
    bus,
    now: () => new Date(clock),
  });
});

test('a tenant with no lake and no Spark is done at once, and a bucket with no versions is left as it is', async () => {
  expect([await erasure()(), events]).toEqual([DONE, []]);
  const keys = await keysIn(platform.raw, 'acme/');
  expect([await purgeVersions(platform, 'raw', keys), await keysIn(platform.raw, 'acme/')]).toEqual([0, keys]);
});

test("dead-letter messages lose the person's records, and nobody else's", async () => {
  const { cloud } = services;
  const line = (email, rest) => formatEnvelope(tenant.envelope({ ...order(3, email, '1.00'), ...rest }));
  const [ann, bob, elsewhere] = [line(ANN), line(BOB), line(ANN, { tenant: 'other' })];
  const cutShort = ann.slice(0, -5);
  const untouched = [bob, elsewhere, elsewhere.slice(0, -5)];
  for (const body of [`${bob}\n${ann}`, `7 from Ann@example.com to jo${ANN}`, cutShort, ...untouched])
    await openQueue(cloud.queueUrl('ingest-dead-letter'), cloud.sqs).send(body);
  async function bodiesIn(name) {
    const request = new ReceiveMessageCommand({
      QueueUrl: cloud.queueUrl(name),
      MaxNumberOfMessages: 10,
      WaitTimeSeconds: 5,
    });
    return (await cloud.sqs.send(request)).Messages.map(({ Body }) => Body).sort();
  }

  expect(await erasure({})()).toEqual({ waiting: [], counts: { queues: 3 } });
  expect(await bodiesIn('ingest')).toEqual(
    [`7 from [erased] to jo${ANN}`, `${bob}\n${redact(ann)}`, cutShort.replaceAll(ANN, '[erased]')].sort(),
  );
  expect(await bodiesIn('ingest-dead-letter')).toEqual(untouched.sort());
});

test("a partner's event of theirs goes back to be suppressed, and a queue that is being read is waited for", async () => {
  const source = 'aws.partner/salesforce.com/00D000000000001/0YL000000000001';
  const project = projectWith('acme', {
    sources: { ...SOURCES, crm: { type: 'debezium', eventbridge: { buses: [source] } } },
  });
  const held = [ANN, BOB].map((id) => ({ id, receipt: id, body: JSON.stringify({ source, detail: { email: id } }) }));
  const [sent, released] = [[], []];
  const deadLetterQueue = (name) => ({
    receive: async () => (name === 'partner' ? held.splice(0) : []),
    release: async (receipts) => released.push(...receipts),
    sendBack: async ({ id }) => sent.push(id),
  });
  const scrubbed = await platform.db.locked('dead-letter queue ingest', erasure({ project, deadLetterQueue }));
  expect([scrubbed, sent, released]).toEqual([{ waiting: ['queues'], counts: { queues: 1 } }, [ANN], [BOB]]);
});

test('older exports and uploads go, once the work on them has ended', async () => {
  const { db, spool } = platform;
  async function exported() {
    const { id } = (await tenant.call('POST', '/exports', { body: { table: 'profiles' } })).body;
    await takeSnapshot(platform, { tenant: 'acme', export_id: id });
    return id;
  }
  async function uploaded(status) {
    const { id } = (await tenant.call('POST', '/sources/files/imports', { body: { file: 'orders.csv' } })).body;
    if (!status) return id;
    await spool.put(`uploads/acme/${id}`, ANN);
    await db.query('update tributary.imports set (status, report) = ($2, $3) where id = $1', [
      id,
      status,
      { samples: [ANN] },
    ]);
    return id;
  }
  await tenant.configure({ sources: { ...SOURCES, files: { type: 'file' } } });
  const [old, slow] = [await exported(), await exported()];
  await db.query("update tributary.exports set status = 'running' where id = $1", [slow]);
  const neverRun = (await tenant.call('POST', '/person-exports', { body: { email: ANN } })).body.id;
  expect(JSON.stringify(await tenant.get(`/exports/${neverRun}`))).toContain(ANN);
  const [previewed, running, unsent] = [await uploaded('previewed'), await uploaded('running'), await uploaded()];
  await uploaded('awaiting_upload');
  for (const key of [`uploads/acme/${randomUUID()}`, 'uploads/acme-two/kept']) await spool.put(key, ANN);

  const scrub = erasure();
  const [newExport, newUpload] = [await exported(), await uploaded('previewed')];
  expect(await scrub()).toEqual({ waiting: ['uploads', 'exports'], counts: { uploads: 3, exports: 1 } });
  await db.query("update tributary.exports set status = 'succeeded' where id = $1", [slow]);
  await db.query("update tributary.imports set status = 'failed' where id = $1", [running]);
  expect([await scrub(), await scrub()]).toEqual([{ waiting: [], counts: { uploads: 1, exports: 1 } }, DONE]);

  expect(await keysIn(spool, 'exports/')).toEqual([`exports/acme/${newExport}.ndjson.gz`]);
  expect(await keysIn(spool, 'uploads/')).toEqual(['uploads/acme-two/kept', `uploads/acme/${newUpload}`]);
  expect(await tenant.get(`/exports/${old}`)).toMatchObject({
    status: 'failed',
    url: null,
    error: expect.stringContaining('again'),
  });
  expect(JSON.stringify(await db.query('table tributary.exports'))).not.toContain(ANN);
  expect(await tenant.get(`/imports/${previewed}`)).toMatchObject({
    status: 'expired',
    report: null,
    error: { code: 'removed_by_erasure' },
  });
  expect((await tenant.get(`/imports/${unsent}`)).status).toBe('awaiting_upload');
  await erasure()();
});

test('Spark: an old job is cancelled, and tables are purged by a run that began after the erasure', async () => {
  const { runs, client, stop } = await startGlue('models');
  onTestFinished(stop);
  const { db, processed } = platform;
  await tenant.configure({ spark: { tables: { format: 'delta' } } });
  const sparking = { ...platform, spark: glueCluster('models', processed, 's3://processed/tables', client) };
  const cleanQueue = { send: (job) => runCleanJob(platform, JSON.parse(job)) };
  const rebuild = () => advanceRebuild({ ...sparking, cleanQueue }, 'acme', NO_DEADLINE);
  /** Ends the last run, and returns what the job that is then running is to do. */
  async function endRun(JobRunState) {
    Object.assign(runs.at(-1), { JobRunState });
    await keepTables({ ...sparking, project: platform.project }, 'acme');
    if (!(await processed.head('spark/acme/tables/job.json'))) return undefined;
    const { tables } = JSON.parse(await readObject(processed, 'spark/acme/tables/job.json'));
    return [...new Set(tables.map(({ format, purge }) => `${purge ? 'purge' : 'merge'} ${format}`))].join();
  }
  const { id } = (await tenant.call('POST', '/rebuilds', { body: { engine: 'spark' } })).body;
  await rebuild();
  await keepTables(sparking, 'acme');

  // The tables stay behind when their settings go.
  await tenant.configure({ spark: {} });
  const scrub = erasure();
  expect(await scrub()).toEqual({
    waiting: ['spark_jobs', 'spark_tables'],
    counts: { spark_jobs: 1, spark_tables: 1 },
  });
  expect(events.at(-1).type).toBe('rebuild.continued');
  await rebuild();
  expect([runs[0].JobRunState, (await tenant.get(`/rebuilds/${id}`)).status]).toEqual(['STOPPED', 'cancelled']);
  await processed.put(`spark/acme/rebuilds/${id}/written-while-stopping`, ANN);

  expect([await endRun('RUNNING'), await endRun('SUCCEEDED'), await endRun('FAILED')]).toEqual([
    'merge delta',
    'purge delta',
    undefined,
  ]);
  expect(await scrub()).toEqual({ waiting: ['spark_tables'], counts: { spark_jobs: 1 } });
  clock += 3_600_000;
  expect([await endRun('FAILED'), await endRun('SUCCEEDED')]).toEqual(['purge delta', undefined]);
  expect([await scrub(), await keysIn(processed, 'spark/acme/')]).toEqual([DONE, []]);
  await db.query('delete from tributary.spark_tables');
});

test('the lake is published again where it changed, and replaced files lose their grace', async () => {
  const { db, processed } = platform;
  const publish = (since = new Date(++clock).toISOString()) =>
    publishLake(platform, { tenant: 'acme', correlation_id: 'test', since }, NO_DEADLINE);
  const files = async (table) =>
    (await keysIn(processed, `lake/acme/${table}/`)).filter((key) => key.endsWith('.parquet'));
  const traits = () =>
    withWorkspace(async (duck) => {
      const keys = await files('customers');
      for (const [at, key] of keys.entries()) await download(processed, key, duck.file(`${at}.parquet`));
      return JSON.stringify(await duck.rows(`select traits from read_parquet(${literal(duck.file('*.parquet'))})`));
    });
  const [profiles, { id }] = [`${viewsOf('acme')}.profiles`, await tenant.profile(ANN)];
  await publish();
  await db.query(`update ${profiles} set order_count = 2 where id = $1`, [id]);
  await publish();
  const orders = await files('orders');
  await db.query(`delete from ${profiles} where id = $1`, [id]);

  const scrub = erasure();
  expect([await scrub(), await traits()]).toEqual([{ waiting: ['lake'], counts: {} }, expect.stringContaining(ANN)]);
  expect(events.at(-1).type).toBe('lake.requested');
  await publish(events.at(-1).detail.since);
  expect(await scrub()).toEqual({ waiting: [], counts: { lake: 2 } });
  expect([(await traits()).includes(ANN), (await traits()).includes(BOB), await files('orders')]).toEqual([
    false,
    true,
    orders,
  ]);

  await db.query(`update ${profiles} set order_count = 3`);
  await publish();
  expect([await scrub(), (await files('customers')).length]).toEqual([DONE, 2]);

  await db.query('delete from tributary.lake_tables');
  expect((await scrub()).waiting).toEqual(['lake']);
});
