import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { CreateBucketCommand, PutBucketNotificationConfigurationCommand, S3Client } from '@aws-sdk/client-s3';
import { CreateQueueCommand, SetQueueAttributesCommand, SQSClient } from '@aws-sdk/client-sqs';
import { type FauxqsServer, startFauxqs } from 'fauxqs';
import type { Wiring } from './wiring.ts';

/** SQS, SNS and S3, played by fauxqs. */
export interface Cloud {
  endpoint: string;
  s3: S3Client;
  sqs: SQSClient;
  queueUrl(name: string): string;
  /** The send times of the queue's messages that are ready, in flight or delayed for just a moment. */
  backlog(queue: string): number[];
  stop(): Promise<void>;
}

export const REGION = 'us-east-1';
export const ACCOUNT = '000000000000';
export const CREDENTIALS = { accessKeyId: 'local', secretAccessKey: 'local' };

/** fauxqs cannot notify EventBridge, so buckets notify this queue and the runner passes that on. */
export const BUCKET_EVENTS = 'bucket-events';

/** Covers the delay of one second with which a message for a busy destination goes back in its queue. */
const MOMENT_MS = 1500;

export async function startCloud(
  dataDir: string,
  { buckets, queues }: Pick<Wiring, 'buckets' | 'queues'>,
): Promise<Cloud> {
  const folders = { dataDir: join(dataDir, 'sqs'), s3StorageDir: join(dataDir, 's3') };
  releaseMessages(join(folders.dataDir, 'fauxqs.db'));
  removeTornFiles(folders.s3StorageDir);
  const server = await onLoopback(() => startFauxqs({ ...folders, port: 0, logger: false, defaultRegion: REGION }));

  const cloud: Cloud = {
    ...cloudAt(`http://127.0.0.1:${server.port}`),
    backlog(queue) {
      const { ready = [], inflight = [], delayed = [] } = server.inspectQueue(queue)?.messages ?? {};
      const soon = delayed.filter(({ sentTimestamp, delayUntil = 0 }) => delayUntil - sentTimestamp < MOMENT_MS);
      return [...ready, ...soon, ...inflight.map(({ message }) => message)].map(({ sentTimestamp }) => sentTimestamp);
    },
    async stop() {
      cloud.s3.destroy();
      cloud.sqs.destroy();
      await server.stop();
    },
  };

  // Dead-letter queues first, since the others name them.
  const ordered = queues.toSorted(
    (a, b) => Number('RedrivePolicy' in a.settings) - Number('RedrivePolicy' in b.settings),
  );
  for (const queue of [{ name: BUCKET_EVENTS, settings: {} }, ...ordered]) await ensureQueue(cloud, server, queue);
  for (const bucket of buckets) await ensureBucket(cloud, bucket);
  return cloud;
}

export function cloudAt(endpoint: string): Omit<Cloud, 'backlog' | 'stop'> {
  const settings = { endpoint, region: REGION, credentials: CREDENTIALS };
  return {
    endpoint,
    s3: new S3Client({ ...settings, forcePathStyle: true }),
    sqs: new SQSClient({ ...settings, useQueueUrlAsEndpoint: false }),
    queueUrl: (name) => `${endpoint}/${ACCOUNT}/${name}`,
  };
}

export function queueArn(name: string): string {
  return `arn:aws:sqs:${REGION}:${ACCOUNT}:${name}`;
}

/** Confines fauxqs to 127.0.0.1. It has no authentication, and listens on every interface with no option not to. */
async function onLoopback(start: () => Promise<FauxqsServer>): Promise<FauxqsServer> {
  function confine(message: unknown): void {
    const { fastify } = message as { fastify: { listen(options: object): Promise<string> } };
    const listen = fastify.listen.bind(fastify);
    fastify.listen = (options) => listen({ ...options, host: '127.0.0.1' });
  }
  subscribe('fastify.initialization', confine);
  return start().finally(() => unsubscribe('fastify.initialization', confine));
}

/**
 * Makes in-flight messages visible again. Their handlers died with the last run, and they would stay hidden for
 * minutes.
 */
function releaseMessages(file: string): void {
  if (!existsSync(file)) return;
  using database = new DatabaseSync(file);
  if (!database.prepare("select 1 from sqlite_master where name = 'sqs_messages'").get()) return;
  database.exec(
    'update sqs_messages set receipt_handle = null, visibility_deadline = null, approximate_receive_count = 0',
  );
}

/** A write that kill -9 cut short was never acknowledged, but its half of a JSON file would stop fauxqs from starting. */
function removeTornFiles(folder: string): void {
  if (!existsSync(folder)) return;
  for (const path of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
    if (/(^|[\\/])_multipart$/.test(path)) rmSync(join(folder, path), { recursive: true });
    if (!path.endsWith('.json')) continue;
    try {
      JSON.parse(readFileSync(join(folder, path), 'utf8'));
    } catch (error) {
      if (error instanceof SyntaxError) rmSync(join(folder, path));
    }
  }
}

async function ensureQueue(
  cloud: Cloud,
  server: FauxqsServer,
  { name, settings }: Wiring['queues'][number],
): Promise<void> {
  const { FifoQueue, RedrivePolicy, ...plain } = settings;
  const Attributes = Object.fromEntries(Object.entries(plain).map(([key, value]) => [key, String(value)]));
  if (RedrivePolicy) {
    const { deadLetterTargetArn, maxReceiveCount } = RedrivePolicy as Record<string, string>;
    Attributes.RedrivePolicy = JSON.stringify({
      deadLetterTargetArn: queueArn(deadLetterTargetArn ?? ''),
      maxReceiveCount,
    });
  }
  if (server.inspectQueue(name)) {
    await cloud.sqs.send(new SetQueueAttributesCommand({ QueueUrl: cloud.queueUrl(name), Attributes }));
  } else {
    await cloud.sqs.send(
      new CreateQueueCommand({
        QueueName: name,
        Attributes: FifoQueue ? { ...Attributes, FifoQueue: 'true' } : Attributes,
      }),
    );
  }
}

async function ensureBucket({ s3 }: Cloud, { name: Bucket, sendsEvents }: Wiring['buckets'][number]): Promise<void> {
  await s3.send(new CreateBucketCommand({ Bucket }));
  if (!sendsEvents) return;
  const QueueConfigurations = [{ QueueArn: queueArn(BUCKET_EVENTS), Events: ['s3:ObjectCreated:*' as const] }];
  await s3.send(
    new PutBucketNotificationConfigurationCommand({ Bucket, NotificationConfiguration: { QueueConfigurations } }),
  );
}
