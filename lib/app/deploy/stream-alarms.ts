import { subscribers } from '../../intake/capture/claims.ts';
import type { Project } from '../project/schema.ts';
import { type Addition, fillTemplate, joinAdditions } from './template.ts';

/**
 * The alarms for Kafka and Kinesis, and what `report` needs to look at their triggers. Empty if no source reads either.
 */
export function streamAlarms(project: Project, Stage: string): Addition {
  const reads = (kind: 'kafka' | 'kinesis'): boolean => subscribers(project).some(({ settings }) => settings[kind]);
  if (!reads('kafka') && !reads('kinesis')) return joinAdditions([]);
  const piece = fillTemplate('alarms/streams.yml', { Stage });
  if (!reads('kafka')) delete piece.Resources.KafkaLagAlarm;
  if (!reads('kinesis')) delete piece.Resources.KinesisLagAlarm;
  return { ...piece, environment: { STREAM_READER: { Ref: 'CaptureLambdaFunction' } } };
}
