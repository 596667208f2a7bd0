import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { KEEP_AWAKE } from '../../../lib/platform/aws/keep-awake.ts';
import { parseSchedule } from '../../../lib/sources/taps/schedule.ts';
import { alarmsOf, EVERYTHING, serviceFor } from './alarms.ts';

const service = serviceFor(EVERYTHING);
const { Resources } = service.resources;
const alarms = alarmsOf(service);
const functions = Object.entries(service.functions);
const ofType = (type) => Object.entries(Resources).filter(([, { Type }]) => Type === `AWS::${type}`);
const idIn = (value) => value?.Ref?.split('.')[0] ?? value?.['Fn::GetAtt']?.[0];

test('each alarm names its one row of the runbook, and each row an alarm', () => {
  const tables = readFileSync('docs/operate/runbook.md', 'utf8').match(/^\| Alarm .*\n(\|.*\n)+/gm);
  const rows = tables.flatMap((table) => table.trim().split('\n').slice(2));
  const cells = rows.map((row) => row.split('|').slice(1, -1));
  expect(cells.filter((row) => row.length !== 4 || row.some((cell) => !cell.trim()))).toEqual([]);
  const listed = cells.flatMap(([names]) => names.split(',').map((name) => name.trim().replaceAll('`', '')));
  const named = Object.values(alarms).map(
    ({ AlarmDescription }) => /^\w.+ See (\w+) in docs\/operate\/runbook/.exec(AlarmDescription)[1],
  );
  expect(listed.sort()).toEqual([...new Set(named)].sort());
});

test('that template has the alarms of every file under resources', () => {
  const files = readdirSync('resources', { recursive: true }).filter((file) => file.endsWith('.yml'));
  const written = files.flatMap(
    (file) => readFileSync(`resources/${file}`, 'utf8').match(/\w+(?=:\n +Type: AWS::CloudWatch::\w*Alarm)/g) ?? [],
  );
  expect(written).toContain('RawReplicationAlarm');
  expect(written.filter((id) => !Object.keys(alarms).some((one) => one.endsWith(id)))).toEqual([]);
});

/** From AWS's documentation of each service. An alarm on any other name or set of dimensions would never go off. */
const PUBLISHED = {
  'AWS/ApiGateway ApiId': ['5xx'],
  'AWS/Events RuleName': ['FailedInvocations', 'MatchedEvents'],
  'AWS/Lambda FunctionName': ['Errors', 'Invocations', 'IteratorAge', 'OffsetLag', 'Throttles'],
  'AWS/RDS DBInstanceIdentifier': ['ACUUtilization', 'DatabaseConnections'],
  'AWS/S3 DestinationBucket,RuleId,SourceBucket': ['OperationsFailedReplication'],
  'AWS/SQS QueueName': ['ApproximateAgeOfOldestMessage', 'ApproximateNumberOfMessagesVisible'],
};

test.each(Object.entries(alarms).filter(([, { Namespace }]) => Namespace.startsWith('AWS/')))(
  '%s watches a metric that AWS publishes',
  (_id, { Namespace, MetricName, Dimensions }) => {
    expect(PUBLISHED[`${Namespace} ${Dimensions.map(({ Name }) => Name).sort()}`]).toContain(MetricName);
    // The metrics of a rule on any other bus have the bus as a second dimension.
    if (Namespace === 'AWS/Events')
      expect(Resources[idIn(Dimensions[0].Value)].Properties.EventBusName).toBeUndefined();
  },
);

test('an event that cannot be delivered reaches a queue with an alarm, or is counted by one', () => {
  const watched = Object.values(alarms).flatMap(({ Dimensions = [] }) => Dimensions.map(({ Value }) => idIn(Value)));
  for (const [id, { Properties }] of [...ofType('Events::Rule'), ...ofType('Scheduler::Schedule')]) {
    for (const { DeadLetterConfig } of Properties.Targets ?? [Properties.Target ?? {}])
      expect(watched, id).toContain(idIn(DeadLetterConfig?.Arn) ?? id);
  }
  for (const [name, { events = [], onError, role }] of functions) {
    const rules = events.flatMap(({ eventBridge }) => eventBridge ?? []);
    if (rules.length === 0) continue;
    for (const arn of [onError, ...rules.map((rule) => rule.deadLetterQueueArn)])
      expect(watched, name).toContain(idIn(arn));
    expect(JSON.stringify(Resources[role]), name).toContain(idIn(onError));
  }
});

test('a schedule that stops is missed, but not one late run, nor the time before a first deploy', () => {
  const silences = Object.entries(alarms).filter(([, { TreatMissingData }]) => TreatMissingData === 'breaching');
  const minutesOf = ({ Period, DatapointsToAlarm }) => (Period * DatapointsToAlarm) / 60;
  expect(Object.fromEntries(silences.map(([id, alarm]) => [id, minutesOf(alarm)]))).toMatchObject({
    BatchSilentAlarm: 20,
    ReportSilentAlarm: 20,
    SweepSilentAlarm: 30,
    ExpireSilentAlarm: 3 * 60,
    MatchSilentAlarm: 26 * 60,
  });
  for (const [id, alarm] of silences)
    expect(alarm.WarmUpConfiguration.WarmUpPeriodDurationInMinutes, id).toBeGreaterThan(minutesOf(alarm));
});

test('every function in the VPC is called at least daily, and those kept awake take turns', () => {
  const start = new Date('2026-03-14T00:00:00Z');
  const nextRuns = ({ events = [] }) =>
    events.flatMap(({ schedule }) => (schedule ? parseSchedule(String(schedule.rate ?? schedule))(start) - start : []));
  const idle = functions.filter(([, one]) => one.vpc && !nextRuns(one).some((wait) => wait <= 86_400_000));
  expect(idle.map(([name]) => name)).toEqual([]);

  const woken = functions.filter(([, { events = [] }]) =>
    events.some(({ schedule }) => schedule?.input === KEEP_AWAKE),
  );
  expect(woken.map(([name]) => name)).toEqual(expect.arrayContaining(['suppress', 'api', 'export', 'erase']));
  expect(new Set(woken.flatMap(([, one]) => nextRuns(one))).size).toBe(woken.length);
});

test('a stack has nothing for what it does not use', () => {
  const plain = serviceFor({ database: { url: 'env:DATABASE' }, tenants: { acme: {} } });
  expect(JSON.stringify(plain)).not.toMatch(
    /keep_awake|AWS\/RDS|IteratorAge|OffsetLag|STREAM_READER|SNS::Subscription/,
  );
});
