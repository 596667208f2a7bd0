import type { SNSEvent } from 'aws-lambda';
import type { Project } from '../../app/project/schema.ts';
import { log } from '../../core/log.ts';
import type { Platform } from '../../platform/platform.ts';
import { postToSlack } from './slack.ts';

type RelayPlatform = Pick<Platform, 'project' | 'secret' | 'fetch'> & { stage: string };

interface Alarm {
  AlarmName: string;
  AlarmDescription?: string | null;
  NewStateValue: string;
  NewStateReason?: string;
}

/** Slack's limit on a block, with room for escaping. */
const MAX_LINE = 500;

/** The secrets of the Slack channels that are to get the alarms. */
export function alarmChannels({ tenants }: Project): string[] {
  return [...new Set(Object.values(tenants).flatMap(({ alerts: { slack } }) => (slack?.alarms ? slack.url : [])))];
}

/** Posts CloudWatch's alarms to Slack. If one channel fails, the others still get them. */
export async function relayAlarms(platform: RelayPlatform, { Records }: SNSEvent): Promise<void> {
  const failures: unknown[] = [];
  for (const alarm of Records.flatMap(({ Sns }) => alarmIn(Sns.Message) ?? [])) {
    const { AlarmName, AlarmDescription, NewStateValue, NewStateReason } = alarm;
    const message = {
      subject: `Tributary (${platform.stage}): ${NewStateValue}`,
      lines: [AlarmDescription, AlarmName, NewStateReason].flatMap((line) => line?.slice(0, MAX_LINE) || []),
    };
    for (const channel of alarmChannels(platform.project)) {
      await postToSlack(platform, channel, message).then(
        () => log.info('Alarm posted to Slack', { alarm: AlarmName }),
        (error) => failures.push(error),
      );
    }
  }
  if (failures.length > 0) throw new AggregateError(failures);
}

/**
 * Parses a CloudWatch alarm. The topic also carries alerts, as plain text, which `report` has already sent to Slack.
 */
function alarmIn(message: string): Alarm | undefined {
  try {
    const parsed = JSON.parse(message);
    return parsed.AlarmName ? parsed : undefined;
  } catch {
    return undefined;
  }
}
