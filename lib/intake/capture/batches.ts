import type { KinesisStreamRecord, MSKRecord } from 'aws-lambda';
import { sortable } from '../../records/captured-tables/change.ts';
import { origin } from './claims.ts';

/** Records from a single topic, shard or bus, in the order that they have there. */
export interface StreamBatch {
  origins: string[];
  records: StreamRecord[];
}

export interface StreamRecord {
  /**
   * Where the record can be found again. Its key is left out, since a key repeats part of the body, encoded where
   * erasure would not look.
   */
  headers: Record<string, string>;
  position?: string;
  body: Buffer;
}

export interface KafkaEvent {
  /** Only Amazon MSK gives an ARN. */
  eventSourceArn?: string;
  bootstrapServers: string;
  records: Record<string, (Pick<MSKRecord, 'topic' | 'partition' | 'offset'> & { value?: string | null })[]>;
}

export function kafkaBatches({ eventSourceArn, bootstrapServers, records }: KafkaEvent): StreamBatch[] {
  const servers = eventSourceArn ? [eventSourceArn] : bootstrapServers.split(',');
  return [...Map.groupBy(Object.values(records).flat(), ({ topic }) => topic)].map(([topic, messages]) => ({
    origins: servers.map((server) => origin.kafka(topic, server)),
    records: messages.map(({ partition, offset, value }) => ({
      headers: { topic, partition: String(partition), offset: String(offset) },
      position: sortable(offset),
      body: Buffer.from(value ?? '', 'base64'),
    })),
  }));
}

/** An invocation holds the records of one shard. */
export function kinesisBatch(records: KinesisStreamRecord[]): StreamBatch {
  return {
    origins: records.slice(0, 1).map(({ eventSourceARN }) => origin.kinesis(eventSourceARN)),
    records: records.map(({ eventID, kinesis: { sequenceNumber, data } }) => ({
      headers: { shard: eventID.replace(/:.*/, ''), sequence_number: sequenceNumber },
      position: sortable(sequenceNumber),
      body: Buffer.from(data, 'base64'),
    })),
  };
}

/** A partner's event has its bus's name as its source. */
export function partnerBatch(event: string): StreamBatch {
  const { source } = JSON.parse(event);
  return { origins: [origin.eventbridge(source)], records: [{ headers: {}, body: Buffer.from(event) }] };
}
