import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { bufferMessages } from '../../../lib/intake/ingest/buffer.ts';
import { countOverdueParts } from '../../../lib/intake/ingest/overdue-parts.ts';
import { sealWaiting } from '../../../lib/intake/ingest/seal.ts';
import { formatEnvelope } from '../../../lib/records/raw/envelope.ts';
import { readLines } from '../../../lib/records/raw/raw-file.ts';
import { fullOrder, seeded } from '../../support/full-order.ts';
import { testSeeds } from '../../support/properties.ts';
import { scratchFile } from '../../support/scratch.ts';
import { NO_DEADLINE, projectWith, SOURCES } from '../../support/tenant.ts';
import { textAt } from '../../support/text.ts';
import { useServices } from '../../support/use-services.ts';

const services = useServices();
const START = Date.UTC(2026, 2, 1, 12);

function setUp(batch) {
  const tenant = `t${randomUUID().slice(0, 8)}`;
  const platform = {
    ...services.platform,
    project: projectWith(tenant, { sources: { shop: { ...SOURCES.shop, batch } } }),
  };
  let sent = 0;
  const messages = (count, { stream = 'orders', body = (number) => JSON.stringify({ note: textAt(number) }) } = {}) =>
    Array.from({ length: count }, () => {
      const [id, received_at] = [String(sent), new Date(START + sent++).toISOString()];
      return {
        messageId: id,
        body: formatEnvelope({
          v: 1,
          id,
          tenant,
          source: 'shop',
          stream,
          topic: '',
          received_at,
          headers: {},
          body: body(sent),
        }),
      };
    });
  return {
    tenant,
    platform,
    messages,
    buffer: (count, options) => bufferMessages(platform, messages(count, options), NO_DEADLINE),
    seal: ({ seconds = 0, all = false, ...parts } = {}) =>
      sealWaiting(
        { ...platform, now: () => new Date(START + seconds * 1000), ...parts },
        { tenant, all, deadline: NO_DEADLINE },
      ),
    parts: () => Array.fromAsync(platform.spool.list(`parts/v1/${tenant}/`)),
    async files() {
      const keys = await Array.fromAsync(platform.raw.list(`${tenant}/`));
      const idsIn = async (key) =>
        (await Array.fromAsync(readLines(platform.raw, key))).flat().map((line) => Number(JSON.parse(line).id));
      return Promise.all(keys.map(async (key) => ({ key, ids: await idsIn(key) })));
    },
  };
}

const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const sizes = (files) => files.map(({ ids }) => ids.length);
const allIds = (files) => files.flatMap(({ ids }) => ids).sort((a, b) => a - b);

test('files hold exactly 20,000 records, and the rest is sealed before it is five minutes old', async () => {
  const { tenant, buffer, seal, files, parts } = setUp();
  for (const count of [9000, 9000, 9000, 9000, 4500]) await buffer(count);
  await buffer(7, { stream: 'customers' });

  await seal({ seconds: 60 });
  expect(sizes(await files())).toEqual([20_000, 20_000]);
  await seal({ seconds: 180 });
  expect(sizes(await files())).toEqual([20_000, 20_000]);
  await seal({ seconds: 280 });

  const sealed = await files();
  expect(sizes(sealed)).toEqual([7, 20_000, 20_000, 500]);
  expect(sealed[1].key).toMatch(
    new RegExp(`^${tenant}/shop/year=2026/month=03/day=01/orders_batch_[\\w-]+\\.ndjson\\.gz$`),
  );
  expect(allIds(sealed)).toEqual(upTo(40_507));
  expect(await parts()).toEqual([]);
});

test('a real-time source is sealed as it is buffered', async () => {
  const { buffer, files } = setUp({ max_seconds: 10 });
  await buffer(3);
  expect(sizes(await files())).toEqual([3]);
});

test('buffer hands back only the messages that it could not keep', async () => {
  const { platform, messages } = setUp();
  const put = (key, body) =>
    key.includes('/refunds/') ? Promise.reject(new Error('S3 is down')) : platform.spool.put(key, body);
  const batch = [...messages(2), ...messages(2, { stream: 'refunds' }), { messageId: 'stray', body: 'hello' }];
  const { batchItemFailures } = await bufferMessages(
    { ...platform, spool: { ...platform.spool, put } },
    batch,
    NO_DEADLINE,
  );
  expect(batchItemFailures.map(({ itemIdentifier }) => itemIdentifier).sort()).toEqual(['2', '3', 'stray']);
});

/** Buckets whose every call first passes through `gate`, and again once it has taken effect. */
function gated({ spool, raw }, gate) {
  const wrap = (bucket) => ({
    ...Object.fromEntries(
      Object.entries(bucket).map(([name, call]) => [
        name,
        async (...args) => {
          await gate();
          const result = await call(...args);
          await gate();
          return result;
        },
      ]),
    ),
    async *list(...args) {
      await gate();
      const keys = await Array.fromAsync(bucket.list(...args));
      await gate();
      yield* keys;
    },
  });
  return { spool: wrap(spool), raw: wrap(raw) };
}

test('a crash before or after any call to S3 neither loses nor repeats a record', { tags: 'long' }, async () => {
  let hasCrashed = true;
  for (let crashAt = 0; hasCrashed; crashAt++) {
    const { platform, buffer, seal, files, parts } = setUp({ max_records: 5 });
    for (const count of [3, 8]) await buffer(count);
    let calls = 0;
    const gate = () => (calls++ < crashAt ? undefined : Promise.reject(new Error('killed')));
    hasCrashed = await seal({ ...gated(platform, gate), all: true }).then(
      () => false,
      () => true,
    );

    await seal({ all: true });
    const sealed = await files();
    expect([sizes(sealed), allIds(sealed), await parts()], `crash at ${crashAt}`).toEqual([[5, 5, 1], upTo(11), []]);
    expect(hasCrashed || crashAt > 30).toBe(true);
  }
});

testSeeds('runs at once, with parts still arriving, seal each record once', { quick: 1, long: 7 }, async (seed) => {
  const { platform, buffer, seal, files, parts } = setUp({ max_records: 7 });
  const random = seeded(seed);
  const gate = () => new Promise((resolve) => setTimeout(resolve, random(4) === 0 ? random(25) : 0));
  const counts = upTo(8).map(() => 1 + random(12));
  const runs = [];
  for (const count of counts) {
    await buffer(count);
    runs.push(seal(gated(platform, gate)), seal(gated(platform, gate)));
  }
  await Promise.all(runs);
  await seal({ all: true });

  const sealed = await files();
  expect(allIds(sealed)).toEqual(upTo(counts.reduce((a, b) => a + b)));
  expect(new Set(sizes(sealed).slice(0, -1))).toEqual(new Set([7]));
  expect(await parts()).toEqual([]);
});

test('20,000 orders of 11 KB seal within 512 MB', { tags: 'long' }, async () => {
  const { tenant, platform, buffer } = setUp();
  const orders = upTo(450).map((number) => fullOrder(number));
  expect(orders.join('').length / orders.length).toBeGreaterThan(11_000);
  for (let part = 0; part < 45; part++) await buffer(450, { body: (number) => orders[number % 450] });

  const run = `
    const { handler } = await import('./functions/batch.ts');
    await handler({ detail: { tenant: '${tenant}' } }, { getRemainingTimeInMillis: () => 600_000 });
    console.log(process.resourceUsage().maxRSS / 1024);`;
  const env = {
    ...process.env,
    ...{ AWS_ENDPOINT_URL_S3: services.cloud.endpoint, SPOOL_BUCKET: 'spool', RAW_BUCKET: 'raw' },
    TRIBUTARY_BUNDLE: scratchFile('bundle.json', JSON.stringify(platform.project)),
  };
  // Through a shell that stays, since on Linux a process counts its parent's memory toward its own peak.
  const command = ['-c', '"$0" "$@"; exit', process.execPath, '--input-type=module', '-e', run];
  const { stdout: megabytes } = await promisify(execFile)('sh', command, { env });

  const [key] = await Array.fromAsync(platform.raw.list(`${tenant}/`));
  let lines = 0;
  for await (const some of readLines(platform.raw, key)) lines += some.length;
  expect(lines).toBe(20_000);
  expect(Number(megabytes)).toBeLessThan(512);
});

test("a part is overdue a quarter of an hour after its source's own limit, until it is sealed", async () => {
  const { tenant, platform, buffer, seal } = setUp({ max_seconds: 3600 });
  await buffer(1);
  async function overdueAfter(seconds) {
    const counts = [];
    // The bucket also holds the other tests' parts.
    const spool = { list: (prefix) => platform.spool.list(`${prefix}${tenant}/`) };
    const now = () => new Date(START + seconds * 1000);
    await countOverdueParts({ ...platform, spool, now, count: (...metric) => counts.push(metric) });
    return counts;
  }
  expect([await overdueAfter(4500), await overdueAfter(4501)]).toEqual([[], [['OverdueParts', {}, 1]]]);
  await seal({ seconds: 4501 });
  expect(await overdueAfter(4501)).toEqual([]);
});
