import { SNSClient } from '@aws-sdk/client-sns';
import { DeleteMessageCommand, ReceiveMessageCommand } from '@aws-sdk/client-sqs';
import { expect, onTestFinished, test } from 'vitest';
import { CREDENTIALS, REGION } from '../../../lib/app/local/cloud.ts';
import { startTopics, topicArn } from '../../../lib/app/local/topics.ts';
import { onLoggedError } from '../../../lib/core/log.ts';
import { declareSchema } from '../../../lib/intake/schemas/registry.ts';
import { report } from '../../../lib/operations/alerts/report.ts';
import { kickOff } from '../../../lib/pipeline/clean/kickoff.ts';
import { openTopic } from '../../../lib/platform/aws/topic.ts';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { recordRun } from '../../../lib/platform/runs/record.ts';
import { alarmsOf, serviceFor } from '../../app/deploy/alarms.ts';
import { scratchFolder } from '../../support/scratch.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { order, shopify } from '../../support/webhooks.ts';
import { startSlack } from './slack.ts';

const services = useServices();
const orders = (count, total) => Array.from({ length: count }, (_, n) => order(n + 1, 'ann@example.com', total));
const broken = (count) => Array.from({ length: count }, () => shopify('orders/create', '{'));

async function start(alerts = {}, settings = {}) {
  const { cloud } = services;
  const tenant = await newTenant(services, {
    alerts: { daily_report: false, slack: { url: 'env:SLACK' }, ...alerts },
    ...settings,
  });
  const slack = await startSlack();
  onTestFinished(slack.stop);
  const [{ queue }] = await startTopics(cloud, [tenant.name], scratchFolder());
  const sns = new SNSClient({ endpoint: cloud.endpoint, region: REGION, credentials: CREDENTIALS });
  const clock = { at: Date.now() + 1000 };
  const platform = Object.assign(tenant.platform, {
    stage: 'test',
    now: () => new Date(clock.at),
    alertTopic: openTopic(topicArn(tenant.name), sns),
  });
  const job = (name, work) =>
    recordRun(platform, tenant.name, name, (run) => run.start(platform.db, 'id', []).then(work)).catch(() => {});

  /** Runs two passes at once, some minutes on, and returns the lines of what reached the topic. */
  async function pass(minutes = 5, changes = {}) {
    clock.at += minutes * 60_000;
    const once = () => report({ ...platform, secret: async () => slack.url, ...changes });
    await Promise.all(changes.alertTopic || slack.refusals.length > 0 ? [once()] : [once(), once()]);
    const QueueUrl = cloud.queueUrl(queue);
    const { Messages = [] } = await cloud.sqs.send(new ReceiveMessageCommand({ QueueUrl, MaxNumberOfMessages: 10 }));
    for (const { ReceiptHandle } of Messages)
      await cloud.sqs.send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle }));
    expect(Messages.length).toBeLessThan(2);
    return Messages.flatMap(({ Body }) => JSON.parse(Body).Message.split('\n'));
  }
  return { ...tenant, slack, clock, job, pass, add: async (webhooks) => tenant.clean(await tenant.seal(webhooks)) };
}

test('a flood of bad data is one message, and so is a fault that lasts', async () => {
  const checks = [{ type: 'compliance', min: 0.9 }];
  const sources = { shop: { ...SOURCES.shop, tables: { orders: { checks } } } };
  const { add, pass, slack, get } = await start({ max_dead_letters: 10, freshness_minutes: 9999 }, { sources });
  await add([...orders(19, '1.00'), ...broken(1)]);
  expect(await pass()).toEqual([]);
  expect(await pass(120)).toEqual([]);

  await add([...orders(10, '0.00'), ...broken(10)]);
  expect(await pass()).toEqual([
    '[Failure rate] shop: 10 of 20 records were quarantined, which is over 5%. See: tributary dlq list',
    '[Dead letters] shop: 11 records were quarantined in 24 hours, which is over 10. See: tributary dlq list',
    '[Quality] shop: The score is 0%, down from 95% in the week before. See: tributary warnings',
    '[Quality] shop: The compliance of orders is 0%, and must be at least 90%.',
  ]);
  await add(broken(1));
  for (const minutes of [5, 70, 70]) expect(await pass(minutes)).toEqual([]);
  expect(slack.messages).toHaveLength(1);
  expect((await get('/alerts?open=true')).alerts).toMatchObject([{ kind: 'dead_letters', unsent: [] }]);

  await add(broken(1));
  expect(await pass()).toEqual([expect.stringContaining('[Failure rate] shop: 1 of 1')]);
});

test('each channel is retried by itself, even after the fault has cleared', async () => {
  const { job, pass, slack, get } = await start();
  slack.refusals.push([404, 'no_service'], [429, 'rate_limited'], [500, 'rollup_error']);
  expect(await pass()).toEqual([]);
  await job('merge', () => Promise.reject(new Error('no room for ann@example.com')));
  // Nothing is missed because no pass ran for hours.
  expect(await pass(180)).toEqual(['[Failed job] merge failed once, last with: Error: no room for …']);
  expect((await get('/alerts')).alerts).toMatchObject([
    { unsent: ['slack'], send_error: 'Slack answered 404 no_service. Check the webhook in env:SLACK.' },
  ]);
  for (const minutes of [70, 70, 5]) expect(await pass(minutes)).toEqual([]);
  expect((await get('/alerts?open=false')).alerts).toMatchObject([{ unsent: [], send_error: null }]);
  expect(slack.messages).toHaveLength(1);
});

test('a send that fails is counted for its own alarm, and is no error for another', async () => {
  const { job, pass, slack } = await start();
  slack.refusals.push([500, 'rollup_error']);
  await job('merge', () => Promise.reject(new Error('no room')));
  const counted = [];
  await onLoggedError(
    () => counted.push('error'),
    () => pass(5, { count: (...metric) => counted.push(metric) }),
  );
  const { MetricName, Dimensions } = alarmsOf(serviceFor({ tenants: { acme: {} } })).UnsentAlertsAlarm;
  expect(counted.filter(([name]) => name !== 'OpenAlerts')).toEqual([[MetricName, {}]]);
  expect(Dimensions.map(({ Name }) => Name)).toEqual(['service', 'stage']);
});

test('a success notice that SNS refused goes later, and not to Slack again', async () => {
  const { job, pass, slack } = await start({ success: ['rebuild'] });
  for (const name of ['rebuild', 'merge']) await job(name, () => {});
  const sns = new SNSClient({ endpoint: services.cloud.endpoint, region: REGION, credentials: CREDENTIALS });
  expect(await pass(5, { alertTopic: openTopic(topicArn('missing'), sns) })).toEqual([]);
  expect(slack.messages).toHaveLength(1);
  expect(await pass()).toEqual(['[Success] rebuild succeeded once.']);
  expect(slack.messages).toHaveLength(1);
});

test('waiting files, gaps, deliveries, silences and parked files are told of', async () => {
  const destinations = {
    hook: { type: 'webhook', url: 'http://127.0.0.1/unused', secret: 'env:APP', segments: ['all'] },
  };
  const segments = { all: { where: { field: 'order_count', gte: 0 } } };
  const { platform, name, seal, pass } = await start({ max_silence_minutes: { app: 100 } }, { destinations, segments });
  for (const key of await seal(orders(2, '1.00'))) await kickOff(platform, key);
  await platform.db.query(`
    insert into ${viewsOf(name)}.row_gaps values ('s', 'crm', 'Account', '1', now());
    insert into tributary.deliveries (tenant, destination, number, id, segment, change, profile_count, correlation_id, created_at)
    values ('${name}', 'hook', 1, '${name}', 'all', 'entered', 1, 'id', now())`);
  expect(await pass()).toEqual([]);
  expect(await pass(110)).toEqual([expect.stringContaining('[Freshness] app: Nothing has arrived since')]);
  await platform.db.query(`update ${viewsOf(name)}.files set state = 'parked'`);
  expect((await pass(10)).map((line) => line.replace(/, since .*/, ''))).toEqual([
    '[Failed job] shop: Files are parked, with 2 of its records. See: tributary files --state parked',
    '[Freshness] shop: Waiting over 120 minutes for records to be loaded (2',
    '[Freshness] hook: Waiting over 120 minutes for deliveries to be taken (1',
    '[Freshness] crm: Waiting over 120 minutes for rows to be fetched again (1',
  ]);
});

test('hundreds of drifts fit one message, in which names are only text', async () => {
  const { platform, name, job, pass, slack } = await start();
  const names = [
    '<!channel>\n<https://example.com|pay>',
    '&'.repeat(4000),
    ...Array.from({ length: 300 }, (_, n) => `f${n}`),
  ];
  for (const fields of [names, []]) {
    const schema = { properties: Object.fromEntries(fields.map((field) => [field, {}])) };
    await declareSchema(platform, name, { source: 'app', stream: 'users', at: '2026-01-01T00:00:00.000Z', schema });
  }
  await job('merge', () => Promise.reject(new Error('full')));
  const lines = await pass();
  expect([lines.length, lines.at(-1)]).toEqual([41, 'And 263 more. See: tributary alerts']);
  const [{ text, blocks }] = slack.messages;
  expect(text).toBe(`Tributary ${name} (test): 303 alerts`);
  expect(new Set(blocks.map(({ text }) => text.type))).toEqual(new Set(['plain_text']));
  expect(blocks.map(({ text }) => text.text)).toContain(
    '[Schema drift] app: In version 2 of users, &lt;!channel&gt; &lt;https://example.com|pay&gt; was removed.',
  );
});

test("the daily report covers the tenant's day, of 23 hours here, and goes once", async () => {
  const alerts = { daily_report: true, max_failure_rate: 1 };
  const { platform, name, load, add, clock, pass } = await start(alerts, { timezone: 'America/New_York' });
  const enter = (at) =>
    platform.db.query(
      `update ${viewsOf(name)}.files set entered_at = $1 where entered_at > now() - interval '1 hour'`,
      [at],
    );
  const [first, ...rest] = orders(3, '1.00');
  await load(first, first, ...rest, ...broken(1));
  await enter('2026-03-09T03:59:00Z');
  await add(orders(7, '1.00'));
  await enter('2026-03-08T04:59:00Z');

  clock.at = Date.parse('2026-03-09T11:50:00Z');
  const reports = async (minutes) => (await pass(minutes)).filter((line) => line.startsWith('[Daily'));
  expect(await reports(5)).toEqual([]);
  expect(await reports(5)).toEqual([
    '[Daily report] shop on 2026-03-08: 5 received = 3 loaded + 1 duplicate + 1 quarantined. The score was 80%.',
    '[Daily report] Still open: 1. See: tributary alerts --open',
  ]);
  expect(await reports(600)).toEqual([]);
  expect(await reports(840)).toContain('[Daily report] shop on 2026-03-09: Nothing was received.');
});
