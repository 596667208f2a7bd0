// An estimate of the monthly bill, from the invocations and calls that a local stack is seen to make.
import assert from 'node:assert/strict';
import { resolve } from 'node:path';
import pg from 'pg';
import { findLocalStack } from '../../lib/app/local/discovery.ts';
import { busEvent } from '../../lib/app/local/event-bridge.ts';
import { startFunctions } from '../../lib/app/local/functions.ts';
import { readService, readWiring } from '../../lib/app/local/wiring.ts';
import { alarmsOf, serviceFor } from '../app/deploy/alarms.ts';
import { notedIn } from '../app/deploy/roles.ts';
import { seeded } from '../support/full-order.ts';
import { runStack } from '../support/stack.ts';
import { SECRETS } from '../support/tenant.ts';
import { count } from './measure.ts';
import { FILE } from './orders.ts';

/** US dollars in us-east-1, as of June 2026, before any free tier. */
const PRICES = {
  gatewayRequest: 1e-6,
  invocation: 0.2e-6,
  gigabyteSecond: 16.6667e-6,
  sqsRequest: 0.4e-6,
  s3Write: 5e-6,
  s3Read: 0.4e-6,
  busEvent: 1e-6,
  logGigabyte: 0.5,
  alarm: 0.1,
  metric: 0.3,
  dashboard: 3,
  capacityUnitHour: 0.12,
  databaseGigabyte: 0.1,
  natHour: 0.045 + 0.005,
  secret: 0.4,
};
const HOURS = 730;
/** Assumed: on loopback a call takes next to no time, and on AWS it is paid for. */
const CALL_SECONDS = 0.02;
/** Lambda gives a whole core at this many MB, and a share of one below it. */
const CORE_MEMORY = 1769;
/** Lambda keeps up to five long polls of 20 seconds open on an idle queue. */
const IDLE_POLLS = 5 * 3 * 60 * HOURS;
/** A stream that fills no file still has one sealed about every four minutes. */
const QUIET_FILES = 15 * HOURS;

/** Three for the source's files, and the tenant's open alerts. Those of faults are paid for only while they are sent. */
const METRICS = 4;
/** A line of API Gateway's access log, with the 26 bytes that CloudWatch adds to each. */
const ACCESS_LOG_BYTES = 92;

const [service, wiring] = [readService(), readWiring()];

export default async function cost() {
  const tenant = {
    sources: { app: { type: 'tracking', write_keys: ['env:STRIPE'] } },
    segments: { known: { where: { field: 'order_count', gte: 0 } } },
    destinations: { files: { type: 'csv', segments: ['known'] } },
  };
  const config = { api: { tokens: [{ secret: 'env:ADMIN', role: 'admin' }] }, tenants: { acme: tenant } };
  const stack = await runStack({ config });
  const { environment } = await findLocalStack(stack.url);
  const db = new pg.Pool({ connectionString: environment.DATABASE_URL });

  async function priced(work, isCounted) {
    const [entries, lines] = [notedIn(stack.dataDir).length, stack.logs().length];
    await work();
    const logs = stack
      .logs()
      .slice(lines)
      .filter(({ function_name }) => isCounted(function_name));
    const noted = notedIn(stack.dataDir)
      .slice(entries)
      .filter(({ name }) => isCounted(name));
    return noted.reduce((sum, entry) => sum + priceOf(entry), (JSON.stringify(logs).length / 1e9) * PRICES.logGigabyte);
  }
  // A flush stands in for waiting, so what only it runs is left out.
  const isPipeline = (name) => !['api', 'sweep', 'enrich'].includes(name);
  const loadFile = (events) =>
    priced(() => sendEvents(stack, events).then(() => stack.api('POST', '/flush')), isPipeline);
  const databaseBytes = async () =>
    Number((await db.query('select pg_database_size(current_database()) as n')).rows[0].n);

  await loadFile(1);
  const perFile = await loadFile(1);
  const bytesBefore = await databaseBytes();
  const perEvent = ((await loadFile(FILE)) - perFile) / FILE;
  const bytesPerEvent = ((await databaseBytes()) - bytesBefore) / FILE;
  assert.equal((await stack.api('GET', '/status')).body.records.loaded, FILE + 2);

  let schedules = 0;
  const NODE_OPTIONS = `--import ${resolve('test/app/deploy/note-calls.ts')}`;
  const functions = startFunctions(wiring, { ...environment, NODE_OPTIONS }, () => {});
  for (const { target, expression, input = busEvent('aws.events', 'Scheduled Event', {}) } of wiring.schedules) {
    const invoke = () => functions.invoke(target, input);
    await invoke();
    schedules += runsAMonth(expression) * (await priced(invoke, (name) => name === target));
  }
  functions.stop();
  await db.end();
  await stack.stop();

  // S3's are made only with a replica.
  const alarms = Object.values(alarmsOf(serviceFor(config))).filter(({ Namespace }) => Namespace !== 'AWS/S3');
  const standing = {
    'Aurora at its least, and the NAT gateway': HOURS * (PRICES.capacityUnitHour / 2 + PRICES.natHour) + PRICES.secret,
    [`${alarms.length} alarms, metrics and the dashboard`]:
      alarms.length * PRICES.alarm + METRICS * PRICES.metric + PRICES.dashboard,
    'Schedules and idle queues': schedules + wiring.consumers.length * IDLE_POLLS * PRICES.sqsRequest,
  };
  console.log(`cost: an estimate in US dollars a month. An event takes ${count(bytesPerEvent)} bytes of PostgreSQL.`);
  const columns = [0, 1e6, 1e7, 1e8].map((events) => {
    const parts = {
      ...standing,
      'For each file': events && Math.max(QUIET_FILES, events / FILE) * perFile,
      'For each event': events * perEvent,
      "A month's database storage": ((events * bytesPerEvent) / 1e9) * PRICES.databaseGigabyte,
    };
    const rows = Object.entries({ ...parts, Total: Object.values(parts).reduce((sum, part) => sum + part) });
    return [`${count(events)} events`, Object.fromEntries(rows.map(([name, dollars]) => [name, Math.round(dollars)]))];
  });
  console.table(Object.fromEntries(columns));
}

function priceOf({ name, seconds, action }) {
  const { memorySize = service.provider.memorySize } = service.functions[name];
  const running = (time) => ((time * memorySize) / 1024) * PRICES.gigabyteSecond;
  if (!action) {
    const request = PRICES.gatewayRequest + (ACCESS_LOG_BYTES / 1e9) * PRICES.logGigabyte;
    const gateway = wiring.routes.some(({ target }) => target === name) ? request : 0;
    return gateway + PRICES.invocation + running(seconds * Math.max(1, CORE_MEMORY / memorySize));
  }
  const request = {
    // Each message is also received and deleted, ten at a time at best.
    'sqs:SendMessage': 1.2 * PRICES.sqsRequest,
    's3:PutObject': PRICES.s3Write,
    's3:ListBucket': PRICES.s3Write,
    's3:GetObject': PRICES.s3Read,
    'events:PutEvents': PRICES.busEvent,
  }[action];
  return request ? request + running(CALL_SECONDS) : 0;
}

/** One to a request and one at a time, which is the dearest way. */
async function sendEvents({ url }, events) {
  const random = seeded(events);
  const headers = { authorization: `Basic ${btoa(`${SECRETS['env:STRIPE']}:`)}` };
  for (let sent = 0; sent < events; sent++) {
    const properties = { sku: `tea-${random(200)}`, price: random(5000) / 100 };
    const body = JSON.stringify({ userId: `u${random(2000)}`, event: 'Product Viewed', properties });
    const response = await fetch(`${url}/v1/track`, { method: 'POST', headers, body });
    assert.equal(response.status, 200, await response.text());
  }
}

function runsAMonth(expression) {
  const [, every, unit] = /^rate\((\d+) (minute|hour|day)/.exec(expression);
  return (HOURS * { minute: 60, hour: 1, day: 1 / 24 }[unit]) / every;
}
