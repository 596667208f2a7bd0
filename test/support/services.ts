import { randomUUID } from 'node:crypto';
import { EventBridgeClient } from '@aws-sdk/client-eventbridge';
import { CREDENTIALS, REGION, startCloud } from '../../lib/app/local/cloud.ts';
import { putEventsServer } from '../../lib/app/local/event-bridge.ts';
import { close, listen } from '../../lib/app/local/loopback.ts';
import { readWiring } from '../../lib/app/local/wiring.ts';
import { openScreen } from '../../lib/operations/privacy/erasure/screen.ts';
import { openBucket } from '../../lib/platform/aws/bucket.ts';
import { openBus } from '../../lib/platform/aws/bus.ts';
import { downloadLinks } from '../../lib/platform/aws/download-link.ts';
import { countMessages, openDeadLetterQueue, openQueue } from '../../lib/platform/aws/queue.ts';
import { openDatabase } from '../../lib/platform/db/database.ts';
import { scratchFolder } from './scratch.ts';

/** SQS and S3 with no notifications, so that nothing happens unless a test makes it. */
export function startBareCloud() {
  const { queues, buckets } = readWiring();
  return startCloud(scratchFolder(), { queues, buckets: buckets.map(({ name }) => ({ name, sendsEvents: false })) });
}

/** Real SQS, S3, EventBridge and PostgreSQL clients over loopback, with nothing consuming the queues. */
export async function startServices(postgresUrl, cloud) {
  const events = [];
  const busServer = putEventsServer((_bus, event) => events.push(event));
  const busClient = new EventBridgeClient({
    endpoint: await listen(busServer, 0),
    region: REGION,
    credentials: CREDENTIALS,
  });
  const opened = new Map();

  async function administer(sql) {
    const admin = openDatabase(async () => ({ connectionString: postgresUrl }));
    await admin.query(sql);
    await admin.close();
  }

  async function newDatabase() {
    const name = `test_${randomUUID().replaceAll('-', '')}`;
    await administer(`create database ${name}`);
    const url = postgresUrl.replace(/postgres$/, name);
    const db = openDatabase(async () => ({ connectionString: url }));
    opened.set(name, db);
    return Object.assign(db, { url });
  }

  const bucket = (name) => openBucket(name, cloud.s3);
  const queue = (name) => openQueue(cloud.queueUrl(name), cloud.sqs);
  const urlOf = (name, kind = '') => cloud.queueUrl(`${name}${kind}${name === 'merge' ? '.fifo' : ''}`);
  return {
    cloud,
    events,
    newDatabase,
    platform: {
      openScreen,
      now: () => new Date(),
      count: () => {},
      fetch,
      db: await newDatabase(),
      bus: openBus('event-bus', busClient),
      spool: bucket('spool'),
      spoolLink: downloadLinks('spool', cloud.s3),
      raw: bucket('raw'),
      processed: bucket('processed'),
      deadLetters: bucket('dead-letter'),
      journal: bucket('journal'),
      ingestQueue: queue('ingest'),
      realtimeQueue: queue('realtime'),
      cleanQueue: queue('clean'),
      mergeQueue: queue('merge.fifo'),
      activateQueue: queue('activate'),
      deadLetterQueue: (name) =>
        openDeadLetterQueue(urlOf(name, '-dead-letter'), openQueue(urlOf(name), cloud.sqs), cloud.sqs),
      async queueDepth(name) {
        if (name === 'partner') return undefined;
        const [waiting, dead] = await Promise.all(
          ['', '-dead-letter'].map((kind) => countMessages(urlOf(name, kind), cloud.sqs)),
        );
        return { waiting, dead };
      },
    },
    async stop() {
      await Promise.all([close(busServer), ...opened.values().map((db) => db.close())]);
      // Otherwise autovacuum would visit each of them every minute until the run ends.
      for (const name of opened.keys()) await administer(`drop database ${name} with (force)`);
    },
  };
}
