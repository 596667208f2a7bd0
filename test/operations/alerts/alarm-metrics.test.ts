// The real handlers, in an outage. Their log is read as CloudWatch would read it, against the alarms of the template.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { afterAll, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { signToken } from '../../../lib/activation/suppressions/token.ts';
import { startFunctions } from '../../../lib/app/local/functions.ts';
import { close, listen } from '../../../lib/app/local/loopback.ts';
import { readWiring } from '../../../lib/app/local/wiring.ts';
import { loadProject } from '../../../lib/app/project/load.ts';
import { KEEP_AWAKE } from '../../../lib/platform/aws/keep-awake.ts';
import { alarmsOf, EVERYTHING, serviceFor } from '../../app/deploy/alarms.ts';
import { scratchFile } from '../../support/scratch.ts';
import { sampleOf } from '../../support/stack.ts';
import { startSlack } from './slack.ts';

const service = serviceFor(EVERYTHING);
const wiring = readWiring();
const sample = (name) => ({ ...JSON.parse(readFileSync(sampleOf(name), 'utf8')), time: new Date().toISOString() });
const queued = (body) => ({ Records: [{ messageId: 'm1', eventSource: 'aws:sqs', body: JSON.stringify(body) }] });

let [connections, lines, answers] = [0, [], {}];
/** AWS refuses whatever `answers` has nothing for. It is the database's address too, and hangs up on that. */
const aws = createServer((request, response) => {
  const answer = answers[new URL(request.url, 'http://aws').pathname.replace(/\/$/, '')];
  response.writeHead(answer ? 200 : 403, { connection: 'close' }).end(answer);
})
  .on('connection', () => connections++)
  .on('clientError', (_error, socket) => socket.destroy());
let [functions, slack] = [];

beforeAll(async () => {
  const endpoint = await listen(aws, 0);
  slack = await startSlack();
  const project = loadProject('tributary.yml');
  const withSlack = (url, alarms) => ({ ...project.tenants.demo, sources: {}, alerts: { slack: { url, alarms } } });
  project.tenants.unset = withSlack('env:UNSET_SLACK', true);
  project.tenants.ops = withSlack('env:SLACK', true);
  project.tenants.client = withSlack('env:CLIENT_SLACK');
  const environment = {
    ...Object.fromEntries(
      Object.entries(wiring.environment).map(([name, value]) => [
        name,
        /_QUEUE$/.test(name) ? `${endpoint}/${value}` : value,
      ]),
    ),
    ...{ AWS_REGION: 'us-east-1', AWS_ACCESS_KEY_ID: 'test', AWS_SECRET_ACCESS_KEY: 'test' },
    ...{ AWS_ENDPOINT_URL: endpoint, AWS_EC2_METADATA_DISABLED: 'true' },
    ...{ DEMO_SHOPIFY_SECRET: 'demo-shopify-secret', DEMO_WRITE_KEY: 'demo-write-key' },
    ...{ SLACK: slack.url, CLIENT_SLACK: slack.url, STAGE: 'blue', STREAM_READER: 'capture' },
    DATABASE_URL: endpoint.replace('http://', 'postgres://test@'),
    TRIBUTARY_BUNDLE: scratchFile('tributary.json', JSON.stringify(project)),
  };
  functions = startFunctions(wiring, environment, (line) => lines.push(line));
});
afterAll(() => Promise.all([functions.stop(), close(aws), slack.stop()]));
beforeEach(() => {
  [connections, lines, answers] = [0, [], {}];
});

/** Those whose namespace, name and whole set of dimensions a line has published. Locally a function has its short name. */
function alarmsRaised() {
  const spell = (namespace, name, dimensions) => JSON.stringify([namespace, name, dimensions.sort()]);
  const published = lines
    .filter((line) => line.startsWith('{"_aws"'))
    .map((line) => JSON.parse(line))
    .flatMap(({ _aws, ...values }) =>
      _aws.CloudWatchMetrics.flatMap(({ Namespace, Metrics, Dimensions }) =>
        Metrics.filter(({ Name }) => values[Name] > 0).flatMap(({ Name }) =>
          Dimensions.map((names) =>
            spell(
              Namespace,
              Name,
              names.map((name) => [name, values[name]]),
            ),
          ),
        ),
      ),
    );
  const resolved = (value) => value.Ref?.replace('LambdaFunction', '').toLowerCase() ?? value;
  return Object.entries(alarmsOf(service)).flatMap(([id, { Namespace, MetricName, Dimensions = [] }]) => {
    const watched = spell(
      Namespace,
      MetricName,
      Dimensions.map(({ Name, Value }) => [Name, resolved(Value)]),
    );
    return published.includes(watched) ? id.replace(/Alarm$/, '') : [];
  });
}

/** The log comes by another pipe than the answer. */
const expectAlarms = (...names) => vi.waitFor(() => expect(alarmsRaised().sort()).toEqual(names), 30_000);

const handedBack = { batchItemFailures: [{ itemIdentifier: expect.any(String) }] };
const token = signToken(Buffer.from('key'), { tenant: 'demo', destination: 'mail', delivery: 1, profile_id: '1' });
const click = { pathParameters: { token }, requestContext: { http: { method: 'POST' } } };

test.each([
  ['webhook', sample('webhook'), { statusCode: 503 }, 'WebhookCaughtErrors'],
  ['track', sample('track'), { statusCode: 503 }, 'TrackCaughtErrors'],
  ['capture', queued({ source: 'aws.partner/salesforce.com/unknown' }), handedBack, 'CaptureCaughtErrors'],
  ['buffer', sample('buffer'), handedBack, 'BufferCaughtErrors'],
  ['clean', sample('clean'), handedBack, 'CleanCaughtErrors'],
  ['merge', sample('merge'), handedBack, 'MergeCaughtErrors'],
  ['activate', sample('activate'), handedBack, 'ActivateCaughtErrors'],
  ['suppress', click, { statusCode: 503 }, 'SuppressCaughtErrors'],
])('%s answers a failure without throwing, and its alarm sees that', async (name, event, answer, alarm) => {
  expect(await functions.invoke(name, event)).toMatchObject(answer);
  await expectAlarms(alarm);
});

test("a sender's mistake raises no alarm, and an unreadable secret its own", async () => {
  const unknown = { ...sample('webhook'), pathParameters: { tenant: 'nobody', source: 'shop' } };
  expect(await functions.invoke('webhook', unknown)).toMatchObject({ statusCode: 404 });
  const caller = { ...sample('api'), rawPath: '/api/demo/status', headers: { authorization: 'Bearer some-token' } };
  expect(await functions.invoke('api', caller)).toMatchObject({ statusCode: 503 });
  await expectAlarms('ApiCaughtErrors', 'UnreadableSecrets');
});

test('an event that has waited for an hour is counted, even if its work fails', async () => {
  const time = new Date(Date.now() - 3_660_000).toISOString();
  await expect(functions.invoke('batch', { ...sample('batch'), time })).rejects.toThrow('batch failed');
  await expectAlarms('LateEvents');
});

test('a part that sealing passes over is counted', async () => {
  const listing = '<Contents><Key>parts/v1/demo/shop/orders/renamed.ndjson.gz</Key></Contents>';
  answers['/spool'] = `<ListBucketResult>${listing}</ListBucketResult>`;
  await functions.invoke('batch', { 'detail-type': 'Scheduled Event', detail: {} });
  await expectAlarms('OverdueParts');
});

test('triggers that are not reading are counted, though the database is down', async () => {
  const EventSourceMappings = [
    { UUID: 'reading', State: 'Enabled', LastProcessingResult: 'No records processed' },
    { UUID: 'off', State: 'Disabled', LastProcessingResult: 'OK' },
    { UUID: 'cut-off', State: 'Enabled', LastProcessingResult: 'PROBLEM: Connection error.' },
  ];
  answers['/2015-03-31/event-source-mappings'] = JSON.stringify({ EventSourceMappings });
  await expect(functions.invoke('report', sample('report'))).rejects.toThrow('report failed');
  await expectAlarms('StoppedTriggers');
  await vi.waitFor(() => expect(lines.join().match(/(?<="trigger":")[^"]+/g)).toEqual(['off', 'cut-off']), 30_000);
});

test('an alarm reaches the Slack channels that ask for it, past one that fails, and an alert is not posted twice', async () => {
  await functions.invoke('relay', { Records: [{ Sns: { Message: '[Failed job] merge failed once.' } }] });
  await expect(functions.invoke('relay', sample('relay'))).rejects.toThrow('UNSET_SLACK');
  expect(slack.messages.map(({ blocks }) => blocks.slice(0, 2).map(({ text }) => text.text))).toEqual([
    ['Tributary (blue): ALARM', alarmsOf(service).CleanAgeAlarm.AlarmDescription],
  ]);
});

test('what keeps a function awake has it call nothing', async () => {
  for (const [name, { events = [] }] of Object.entries(service.functions)) {
    const input = events.find(({ schedule }) => schedule?.input === KEEP_AWAKE)?.schedule.input;
    if (input) expect(await functions.invoke(name, input), name).toEqual(KEEP_AWAKE);
  }
  expect(connections).toBe(0);
});
