import { alarmChannels } from '../../operations/alerts/relay.ts';
import { rateSeconds } from '../../sources/taps/schedule.ts';
import type { Project } from '../project/schema.ts';
import type { FunctionDefinition, Resources, Service } from '../service/service.ts';
import { fillTemplate } from './template.ts';

const ALARM = 'AWS::CloudWatch::Alarm';

/**
 * An alarm's usual settings. One occurrence sets it off, and it clears only after an hour without any, so a fault that
 * comes and goes sends one message.
 */
const USUAL = {
  AlarmActions: [{ Ref: 'AlertTopic' }],
  Statistic: 'Sum',
  Period: 300,
  EvaluationPeriods: 12,
  DatapointsToAlarm: 1,
  ComparisonOperator: 'GreaterThanThreshold',
  Threshold: 0,
  TreatMissingData: 'notBreaching',
};

const HOUR = 3600;
const LONGEST_WARM_UP_MINUTES = 2880;

type Alarms = Record<string, Record<string, unknown>>;

/** Gives every function and queue its alarms, and every alarm its usual settings and its row in the runbook. */
export function addAlarms({ functions, resources: { Resources } }: Service, project: Project, stage: string): void {
  const alarms: Alarms = Object.assign(
    {},
    ...Object.entries(functions).map(([name, definition]) => functionAlarms(name, definition, stage)),
    ...idsOf(Resources, 'AWS::SQS::Queue').map(queueAlarm),
  );
  for (const [name, Properties] of Object.entries(alarms)) Resources[`${name}Alarm`] = { Type: ALARM, Properties };
  if (Resources.DatabaseInstance) Object.assign(Resources, fillTemplate('alarms/aurora.yml', {}).Resources);
  if (alarmChannels(project).length > 0) Object.assign(Resources, fillTemplate('alarms/slack.yml', {}).Resources);

  for (const id of idsOf(Resources, ALARM)) {
    const { Properties: own, ...rest } = Resources[id] as Resources[string];
    const AlarmDescription = `${own?.AlarmDescription} See ${rowOf(id)} in docs/operate/runbook.md.`;
    Resources[id] = { ...rest, Properties: { ...USUAL, ...own, AlarmDescription } };
  }
}

/** The name of an alarm's row in the runbook. The copies that `copyFor` makes share a row. */
function rowOf(logicalId: string): string {
  return logicalId.replace(/[0-9a-f]{10}(?=[A-Z])|Alarm$/g, '');
}

function idsOf(resources: Resources, type: string): string[] {
  return Object.keys(resources).filter((id) => resources[id]?.Type === type);
}

function functionAlarms(name: string, definition: FunctionDefinition, stage: string): Alarms {
  const id = `${name.charAt(0).toUpperCase()}${name.slice(1)}`;
  const Value = { Ref: `${id}LambdaFunction` };
  const ofLambda = { Namespace: 'AWS/Lambda', Dimensions: [{ Name: 'FunctionName', Value }] };
  const silence = silenceAlarm(name, definition);
  return {
    [`${id}Errors`]: { ...ofLambda, MetricName: 'Errors', AlarmDescription: `${name} failed or timed out.` },
    [`${id}CaughtErrors`]: {
      AlarmDescription: `${name} logged an error, and answered or went on.`,
      Namespace: 'Tributary',
      MetricName: 'CaughtErrors',
      Dimensions: [
        { Name: 'service', Value: 'tributary' },
        { Name: 'stage', Value: stage },
        { Name: 'function', Value },
      ],
    },
    ...(silence && { [`${id}Silent`]: { ...ofLambda, ...silence } }),
  };
}

/**
 * The alarm for a scheduled function that has stopped running. It allows for one missed run, and for Lambda counting a
 * run only when it has ended.
 */
function silenceAlarm(name: string, { events = [], timeout }: FunctionDefinition): object | undefined {
  const rates = events.flatMap(({ schedule = '' }) => {
    // The framework makes a rate into a list.
    const expressions = typeof schedule === 'string' ? [schedule] : [schedule.rate].flat();
    return expressions.flatMap((expression) => rateSeconds(expression) ?? []);
  });
  if (rates.length === 0) return undefined;
  const rate = Math.min(...rates);
  const Period = rate < HOUR ? USUAL.Period : HOUR;
  const periods = Math.ceil((rate + Math.min(rate, HOUR) + timeout) / Period) + (rate < HOUR ? 1 : 0);
  const minutes = (periods * Period) / 60;
  return {
    AlarmDescription: `${name} has not run for ${rate < HOUR ? `${minutes} minutes` : `${periods} hours`}.`,
    MetricName: 'Invocations',
    Period,
    EvaluationPeriods: periods,
    DatapointsToAlarm: periods,
    ComparisonOperator: 'LessThanOrEqualToThreshold',
    TreatMissingData: 'breaching',
    // A new alarm would otherwise go off at once, for the time before the function existed.
    WarmUpConfiguration: { WarmUpPeriodDurationInMinutes: Math.min(minutes + 30, LONGEST_WARM_UP_MINUTES) },
  };
}

function queueAlarm(id: string): Alarms {
  const ofQueue = {
    Namespace: 'AWS/SQS',
    Dimensions: [{ Name: 'QueueName', Value: { 'Fn::GetAtt': [id, 'QueueName'] } }],
    Statistic: 'Maximum',
    EvaluationPeriods: 1,
  };
  const name = id.replace(/Queue$/, '');
  if (name.endsWith('DeadLetter')) {
    const AlarmDescription = 'Messages were set aside, and will expire.';
    return { [`${name}s`]: { ...ofQueue, AlarmDescription, MetricName: 'ApproximateNumberOfMessagesVisible' } };
  }
  const AlarmDescription = 'A message has waited for an hour.';
  return {
    [`${name}Age`]: { ...ofQueue, AlarmDescription, MetricName: 'ApproximateAgeOfOldestMessage', Threshold: HOUR },
  };
}
