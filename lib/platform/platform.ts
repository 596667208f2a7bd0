import type { Project } from '../app/project/schema.ts';
import type { Converse } from './aws/bedrock.ts';
import type { Bucket } from './aws/bucket.ts';
import type { Bus } from './aws/bus.ts';
import type { DownloadLink } from './aws/download-link.ts';
import type { DeadLetterQueue, Queue, QueueDepth, QueueName } from './aws/queue.ts';
import type { ReadSecret } from './aws/secrets.ts';
import type { Database } from './db/database.ts';

/** Everything outside the process. Each capability picks what it needs, and its function in functions/ supplies that. */
export interface Platform {
  project: Project;
  now: () => Date;
  secret: ReadSecret;
  count: (metric: string, dimensions: Record<string, string>) => void;
  fetch: typeof fetch;
  db: Database;
  bus: Bus;
  converse: Converse;

  spool: Bucket;
  raw: Bucket;
  processed: Bucket;
  deadLetters: Bucket;
  journal: Bucket;
  spoolLink: DownloadLink;

  ingestQueue: Queue;
  realtimeQueue: Queue;
  cleanQueue: Queue;
  mergeQueue: Queue;
  activateQueue: Queue;
  deadLetterQueue: (name: QueueName) => DeadLetterQueue;
  queueDepth: (name: QueueName) => Promise<QueueDepth | undefined>;
}
