import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inflateRawSync } from 'node:zlib';
import { expect, test, vi } from 'vitest';
import { localCluster } from '../../lib/app/local/spark.ts';
import { scrubCopies } from '../../lib/operations/privacy/copies/index.ts';
import { databaseOf } from '../../lib/pipeline/spark/formats.ts';
import { keepTables } from '../../lib/pipeline/spark/tables.ts';
import { readObject } from '../../lib/platform/aws/bucket.ts';
import { literal } from '../../lib/platform/duckdb/duck-sql.ts';
import { withWorkspace } from '../../lib/platform/duckdb/workspace.ts';
import { scratchFolder } from '../support/scratch.ts';
import { run } from '../support/stack.ts';
import { newTenant } from '../support/tenant.ts';
import { useServices } from '../support/use-services.ts';
import { order } from '../support/webhooks.ts';

const services = useServices();

const READ_ICEBERG = `
import json, sys
from pyiceberg.table import StaticTable
table = StaticTable.from_metadata(sys.argv[1])
commits, snapshots = table.last_sequence_number, len(table.snapshots())
print(json.dumps({"rows": table.scan().to_arrow().to_pylist(), "commits": commits, "snapshots": snapshots}, default=str))`;

/** It is short and sorts last, so a file's statistics would hold all of it. */
const ERASED = 'zoe@example.com';

/** As an earlier run left them: one order is missing, one has changed since, and one was someone's who is now erased. */
const EARLIER_ORDERS = `
  select * from orders where id = '1'
  union all select '${ERASED}', * except (subject) from orders where id = '1'
  union all select (select subject from orders where id = '2'), * except (subject) from orders where id = '1'`;

/** The files under the folder that hold the erased person, compressed or not. */
async function holders(folder) {
  const found = [];
  for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    if (entry.isFile() && (readFileSync(path).includes(ERASED) || (await unpacked(path)).includes(ERASED)))
      found.push(path);
  }
  return found;
}

async function unpacked(path) {
  if (path.endsWith('.parquet'))
    return JSON.stringify(
      await withWorkspace((duck) => duck.rows(`select r::text from read_parquet(${literal(path)}) as r`)),
    );
  if (!path.endsWith('.avro')) return '';
  // The header and each block end with the same 16 bytes. A block is two variable-length numbers and deflated data.
  const text = readFileSync(path, 'latin1');
  const blocks = text.split(text.slice(-16)).slice(1, -1);
  return blocks
    .map((block) => inflateRawSync(Buffer.from(block.replace(/^([\x80-\xff]*[^\x80-\xff]){2}/, ''), 'latin1')))
    .join();
}

/**
 * One run, for an erasure. To start Spark only once, its job is first made to write the earlier orders: to the table,
 * and to a control that is never purged.
 */
async function mergedTables(format, shorten = (job) => job) {
  const tenant = await newTenant(services, { spark: { tables: { format } } });
  await tenant.load(
    order(1, 'ann@example.com', '10.10'),
    order(2, 'ann@example.com', '5.00'),
    order(3, 'bob@example.com', '0.07'),
  );
  const { processed, db } = tenant.platform;
  const cluster = localCluster(tenant.platform, scratchFolder());
  const database = databaseOf('test', tenant.name);
  const folder = join(cluster.warehouse, format, database);
  if (format === 'iceberg') {
    mkdirSync(join(folder, 'orders/data'), { recursive: true });
    writeFileSync(join(folder, 'orders/data/left-by-a-failed-run.parquet'), ERASED);
  }
  async function start(request) {
    const job = shorten(JSON.parse(await readObject(processed, `${request.folder}/job.json`)));
    job.plan.push({ table: 'earlier_orders', sql: EARLIER_ORDERS });
    // Each purge takes seconds, and only the orders have a past.
    for (const step of job.tables) step.purge &&= step.table === 'orders';
    const earlier = { ...job.tables.find(({ table }) => table === 'orders'), table: 'earlier_orders', purge: false };
    job.tables.unshift(earlier, JSON.parse(JSON.stringify(earlier).replaceAll(database, 'control')));
    await processed.put(`${request.folder}/job.json`, JSON.stringify(job));
    return cluster.start(request);
  }
  const person = {
    profile_ids: [],
    identifiers: [],
    cleaned_at: new Date().toISOString(),
    redact: (line) => line,
    correlation_id: 'test',
  };
  const waiting = async () => (await scrubCopies(tenant.platform, tenant.name, person)).waiting;
  expect(await waiting()).toEqual(['spark_tables']);
  const ended = await vi.waitUntil(
    async () => {
      await keepTables({ ...tenant.platform, stage: 'test', spark: { ...cluster, start } }, tenant.name);
      return (
        await db.query("select error from tributary.runs where tenant = $1 and job = 'spark_tables'", [tenant.name])
      )[0];
    },
    { timeout: 600_000, interval: 1000 },
  );
  expect(ended.error).toBeNull();
  expect(await waiting()).toEqual([]);
  expect(await holders(join(folder, '../control'))).toEqual([expect.stringMatching(/\.parquet$/)]);
  expect(await holders(folder)).toEqual([]);
  return { tenant, folder };
}

test('pyiceberg reads what a run has merged and purged, with the ids and figures that PostgreSQL has', async () => {
  const { tenant, folder } = await mergedTables('iceberg');
  const compared = {
    orders: { commits: 2, line: (row) => [row.subject, row.id, row.profile_id, Number(row.tenant_spent)].join() },
    profiles: { commits: 1, line: (row) => [row.id, row.order_count, Number(row.total_spent)].join() },
  };
  for (const [table, { commits, line }] of Object.entries(compared)) {
    const version = readFileSync(join(folder, table, 'metadata/version-hint.text'), 'utf8');
    const metadata = join(folder, table, 'metadata', `v${version}.metadata.json`);
    const { stdout, stderr } = await run('.venv/bin/python', ['-c', READ_ICEBERG, metadata]);
    expect(stdout, stderr).not.toBe('');
    const read = JSON.parse(stdout);
    expect(read.snapshots).toBe(1);
    expect([read.commits, read.rows.map(line).sort()]).toEqual([commits, (await tenant.rows(table)).map(line).sort()]);
  }
});

test('Delta Lake is merged and purged in the same way', async () => {
  // The models have been shown to run, so this takes the orders straight from their facts.
  const { folder } = await mergedTables('delta', (job) => ({
    ...job,
    plan: [{ table: 'orders', sql: 'select subject, id from orders_facts' }],
    tables: job.tables.filter(({ table }) => table === 'orders'),
  }));
  const log = join(folder, 'orders/_delta_log');
  const commits = readdirSync(log).filter((name) => /^\d+\.json$/.test(name));
  const actions = commits
    .flatMap((name) => readFileSync(join(log, name), 'utf8').trim().split('\n'))
    .map((line) => JSON.parse(line));
  const files = actions
    .flatMap(({ add }) => add?.path ?? [])
    .filter((path) => !actions.some(({ remove }) => remove?.path === path));
  const paths = files.map((path) => literal(join(folder, 'orders', path)));
  const rows = await withWorkspace((duck) => duck.rows(`select id from read_parquet([${paths}]) order by id`));
  const writes = actions.filter(({ commitInfo }) => commitInfo && !commitInfo.operation.startsWith('VACUUM'));
  expect([writes.length, rows.map(({ id }) => id)]).toEqual([2, ['1', '2', '3']]);
});
