import { randomUUID } from 'node:crypto';
import { createServer, type Server } from 'node:http';
import type { EventBridgeEvent, S3Event } from 'aws-lambda';
import { isObject } from '../../core/values/json.ts';
import { ACCOUNT, REGION } from './cloud.ts';
import { readBody } from './loopback.ts';

export type BusEvent = EventBridgeEvent<string, unknown>;

export function busEvent(source: string, type: string, detail: unknown): BusEvent {
  const time = new Date().toISOString();
  return {
    version: '0',
    id: randomUUID(),
    account: ACCOUNT,
    region: REGION,
    time,
    resources: [],
    source,
    'detail-type': type,
    detail,
  };
}

/** The part of EventBridge's patterns that serverless.yml uses: nested fields, each with a list of exact values. */
export function matchesPattern(pattern: unknown, value: unknown): boolean {
  if (Array.isArray(pattern)) return pattern.includes(value);
  return (
    isObject(pattern) &&
    isObject(value) &&
    Object.entries(pattern).every(([key, part]) => matchesPattern(part, value[key]))
  );
}

/** The events that S3 would have sent to EventBridge, given the notification that it sent to a queue. */
export function objectEvents({ Records = [] }: Partial<S3Event>): BusEvent[] {
  return Records.map(({ s3: { bucket, object } }) =>
    busEvent('aws.s3', 'Object Created', {
      bucket: { name: bucket.name },
      object: { key: decodeURIComponent(object.key.replaceAll('+', ' ')), size: object.size },
    }),
  );
}

/** Answers the SDK's PutEvents. */
export function putEventsServer(publish: (bus: string, event: BusEvent) => void): Server {
  return createServer(async (request, response) => {
    response.setHeader('content-type', 'application/x-amz-json-1.1');
    try {
      const { Entries } = JSON.parse(String(await readBody(request, 2 ** 20)));
      if (request.headers['x-amz-target'] !== 'AWSEvents.PutEvents' || Entries.length > 10) throw new RangeError();
      const accepted = Entries.map(({ EventBusName = 'default', Source = '', DetailType = '', Detail = '' }) => {
        const event = busEvent(Source, DetailType, JSON.parse(Detail));
        publish(EventBusName, event);
        return { EventId: event.id };
      });
      response.end(JSON.stringify({ FailedEntryCount: 0, Entries: accepted }));
    } catch {
      const message = 'Only PutEvents is served, with up to 10 entries and 1 MB.';
      response.writeHead(400).end(JSON.stringify({ __type: 'ValidationException', message }));
    }
  });
}
